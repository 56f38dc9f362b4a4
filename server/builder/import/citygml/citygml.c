/* One pass streams the members onto a shelf. They are then read in place on every core, so an xlink may point
 * forward as well as backward. Only what is linked from another member is indexed for the whole file. */
#include "server/builder/import/citygml/citygml.h"

#include "common/parallel.h"
#include "server/builder/import/citygml/member.h"
#include "server/builder/import/citygml/surfaces.h"
#include "server/builder/import/core/spill_array.h"

#define SCAN_SHARE 0.6

enum { LARGEST_MEMBER = 2000 << 20, MEMBERS_PER_REST = 64 };

typedef struct member {
    uint64_t offset;
    bool has_stray_targets;
} member;

typedef struct file {
    const input *in;
    element_writer writer;
    spill_array shelf;
    ARRAY(member) members;
    int depth;
    char *crs;
    bool has_sample;
    v3 sample;
    hash_map wanted;
    xlink_index links;
} file;

static bool on_open(void *user, const char *name, const xml_attribute *attributes, size_t count,
                    error_message *err) {
    file *f = user;
    const char *crs = xml_attribute_of(attributes, count, "srsName");
    if (crs && *crs && !f->crs) f->crs = copy_text(crs);
    /* A file of one object has no members around it. */
    if (f->depth++ == 0 && feature_type_named(name) == FEATURE_OTHER) return true;
    if (f->depth == 1) element_open(&f->writer, "member", NULL, 0);
    if (f->writer.depth == XML_MAX_DEPTH)
        return fail(err, "the XML is nested more than %d deep", XML_MAX_DEPTH);
    element_open(&f->writer, name, attributes, count);
    return f->writer.bytes.count < LARGEST_MEMBER || fail(err, "one city object is larger than 2 GB");
}

static bool on_text(void *user, const char *text, size_t size, error_message *err) {
    element_writer *w = &((file *)user)->writer;
    if (w->depth) array_append(&w->text, text, size);
    return w->bytes.count + w->text.count < LARGEST_MEMBER ||
           fail(err, "one city object is larger than 2 GB");
}

/* A template's points are not on the map. */
static bool find_sample(const element *e, v3 *out) {
    if (element_is(e, "posList") || element_is(e, "pos") || element_is(e, "lowerCorner"))
        return element_numbers(e, out->at, 3) >= 2;
    EACH_CHILD(child, e) {
        if (strncmp(child->name, "relative", 8) != 0 && !strstr(child->name, "ppearance") &&
            find_sample(child, out))
            return true;
    }
    return false;
}

static bool on_close(void *user, const char *name, error_message *err) {
    (void)name;
    file *f = user;
    element_writer *w = &f->writer;
    if (!w->depth) return true;
    element_close(w);
    if (--f->depth == 0) element_close(w);
    if (w->depth) return true;
    const element *e = (const element *)w->bytes.items;
    if (!f->has_sample && !element_is(e, "boundedBy")) f->has_sample = find_sample(e, &f->sample);
    xlink_index own = {0};
    xlinks_add_ids(&own, e, NULL);
    array_push(&f->members, (member){f->shelf.size, xlinks_find_unresolved(&own, e, &f->wanted)});
    xlinks_free(&own);
    size_t size = w->bytes.count;
    w->bytes.count = 0;
    return spill_array_append(&f->shelf, w->bytes.items, size, err);
}

static const element *member_at(const file *f, size_t index) {
    if (index % MEMBERS_PER_REST == 0) spill_array_release_pages(&f->shelf);
    return (const element *)(f->shelf.bytes + f->members.items[index].offset);
}

static bool emit_objects(const file *f, const element *property, const xlink_index *xlinks, size_t number,
                         error_message *err) {
    EACH_CHILD(object, property) {
        if (element_is(object, "Appearance") || strncmp(object->name, "Version", 7) == 0) continue;
        if (!member_emit(f->in, object, xlinks, f->crs, number, err)) return false;
        EACH_CHILD(inner, object) {
            if (!element_is(inner, "groupMember")) continue;
            const element *role = element_child(inner, "Role");
            if (!emit_objects(f, role ? element_child(role, "groupMember") : inner, xlinks, number, err))
                return false;
        }
    }
    return true;
}

static bool read_member(void *user, size_t index, error_message *err) {
    const file *f = user;
    const element *e = member_at(f, index);
    if (!strcasestr(e->name, "member")) return true;
    xlink_index own = {.outer = &f->links};
    xlinks_add_ids(&own, e, NULL);
    xlinks_add_appearances(&own, e);
    bool ok = emit_objects(f, e, &own, index, err);
    xlinks_free(&own);
    input_progress(f->in, SCAN_SHARE + (1 - SCAN_SHARE) * (double)index / (double)f->members.count);
    return ok;
}

static void link_members(file *f) {
    for (size_t i = 0; i < f->members.count; i++) {
        if (!f->wanted.count && !f->members.items[i].has_stray_targets) continue;
        const element *e = member_at(f, i);
        size_t before = f->links.elements.count;
        if (f->wanted.count) xlinks_add_ids(&f->links, e, &f->wanted);
        /* A template that others use takes its appearance along. */
        if (f->members.items[i].has_stray_targets || f->links.elements.count > before)
            xlinks_add_appearances(&f->links, e);
    }
}

bool citygml_read(const input *in, error_message *err) {
    file *f = allocate(1, sizeof *f);
    f->in = in;
    f->shelf.folder = in->importer->desc->scratch;
    bool ok = xml_stream(in, &(xml_handler){on_open, on_text, on_close, f}, SCAN_SHARE, err) &&
              spill_array_seal(&f->shelf, err);
    array_free(&f->writer.bytes);
    array_free(&f->writer.text);
    if (ok && f->has_sample) ok = input_crs_transform(in, f->crs, gml_axis_order(f->crs), f->sample, err);
    if (ok && f->has_sample && !f->crs) input_note_no_crs(in);
    if (ok) link_members(f);
    ok = ok && parallel_for(in->importer->desc->threads, f->members.count, read_member, f, err);
    spill_array_free(&f->shelf);
    array_free(&f->members);
    hash_map_free(&f->wanted);
    xlinks_free(&f->links);
    free(f->crs);
    free(f);
    return ok;
}
