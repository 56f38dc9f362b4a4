/* Reads CityGML of any size in three passes. A member is a child of the root element, such as a
 * cityObjectMember or an appearanceMember. An appearance is a set of materials and textures, each of which
 * names the ids of its target surfaces. Each city object becomes one feature, the unit that a viewer can
 * select.
 *
 * 1. The XML is parsed as a stream. Each member is converted to the flat form of element.h, and appended to a
 *    spill array, which goes to disk when it is large.
 * 2. The elements that one member needs from another, through an XLink or an appearance, are indexed for the
 *    whole file. References may therefore point forward as well as backward.
 * 3. The members are read in place, on every thread, and member.c makes their features. References within a
 *    member are indexed only while it is read. */
#include "server/builder/import/citygml/citygml.h"

#include "common/parallel.h"
#include "server/builder/import/citygml/member.h"
#include "server/builder/import/citygml/surfaces.h"
#include "server/builder/import/core/spill_array.h"

#include <assert.h>

/* The fraction of a file's progress that is put down to the first pass. */
#define PARSE_PROGRESS 0.6

enum {
    MAX_MEMBER_BYTES = 2000 << 20, /* offsets within an element have 32 bits */
    /* How often the mapped members are dropped from memory. It trades resident size against page faults. */
    MEMBERS_PER_PAGE_RELEASE = 64,
};

typedef struct member {
    uint64_t offset;          /* in citygml_file.store */
    bool has_outside_targets; /* it has an appearance for a surface that is not in it */
} member;

typedef struct citygml_file {
    const input *in;
    element_writer writer; /* holds the member that is being parsed */
    int depth;             /* open XML elements */
    spill_array store;     /* the members, one after another */
    ARRAY(member) members;
    char *crs; /* the first srsName in the file; or NULL */
    bool has_sample;
    v3 sample;                /* a point of the model, for choosing the CRS transform */
    hash_map wanted_ids;      /* the keys of XLinks that lead out of their member */
    xlink_index shared_index; /* the elements that members need from each other */
} citygml_file;

static bool check_member_size(size_t bytes, error_message *err) {
    return bytes < MAX_MEMBER_BYTES || fail(err, "one city object is larger than 2 GB");
}

static bool on_open(void *user, const char *name, const xml_attribute *attributes, size_t count,
                    error_message *err) {
    citygml_file *file = user;
    const char *crs = xml_attribute_of(attributes, count, "srsName");
    if (crs && *crs && !file->crs) file->crs = copy_text(crs);

    /* The root is not stored, unless it is itself a city object. That is then wrapped in a made-up member. */
    bool is_root = file->depth == 0;
    file->depth++;
    if (is_root && feature_type_named(name) == FEATURE_OTHER) return true;
    if (is_root) element_open(&file->writer, "member", NULL, 0);

    if (file->writer.depth == XML_MAX_DEPTH)
        return fail(err, "the XML is nested more than %d deep", XML_MAX_DEPTH);
    element_open(&file->writer, name, attributes, count);
    return check_member_size(file->writer.bytes.count, err);
}

static bool on_text(void *user, const char *text, size_t size, error_message *err) {
    citygml_file *file = user;
    element_writer *writer = &file->writer;
    if (writer->depth) array_append(&writer->text, text, size);
    return check_member_size(writer->bytes.count + writer->text.count, err);
}

/* Finds the first point in or below an element that is in the file's CRS. Appearances are passed over, and so
 * are the templates of implicit geometry, whose coordinates are relative. */
static bool find_sample(const element *e, v3 *out) {
    if (element_is(e, "posList") || element_is(e, "pos") || element_is(e, "lowerCorner"))
        return element_numbers(e, out->at, 3) >= 2;
    EACH_CHILD(child, e) {
        bool is_template = strncmp(child->name, "relative", strlen("relative")) == 0;
        bool is_appearance = strstr(child->name, "ppearance") != NULL; /* with or without a capital */
        if (!is_template && !is_appearance && find_sample(child, out)) return true;
    }
    return false;
}

/* Moves the finished member from the writer to the store, and records what it needs from other members. */
static bool store_member(citygml_file *file, error_message *err) {
    byte_array *bytes = &file->writer.bytes;
    const element *e = (const element *)bytes->items;
    assert(e->size == bytes->count);
    if (!file->has_sample && !element_is(e, "boundedBy")) file->has_sample = find_sample(e, &file->sample);

    xlink_index own_ids = {0};
    xlinks_add_ids(&own_ids, e, NULL);
    bool has_outside_targets = xlinks_find_unresolved(&own_ids, e, &file->wanted_ids);
    xlinks_free(&own_ids);
    array_push(&file->members,
               (member){.offset = file->store.size, .has_outside_targets = has_outside_targets});

    bool ok = spill_array_append(&file->store, bytes->items, bytes->count, err);
    bytes->count = 0;
    return ok;
}

static bool on_close(void *user, const char *name, error_message *err) {
    (void)name;
    citygml_file *file = user;
    element_writer *writer = &file->writer;
    if (writer->depth == 0) return true; /* the root, which is not stored */
    element_close(writer);
    file->depth--;
    if (file->depth == 0) element_close(writer); /* the made-up member around a lone object */
    return writer->depth > 0 || store_member(file, err);
}

/* Returns a stored member. Now and then it also drops the store's pages from memory. */
static const element *load_member(const citygml_file *file, size_t index) {
    assert(index < file->members.count);
    if (index % MEMBERS_PER_PAGE_RELEASE == 0) spill_array_release_pages(&file->store);
    return (const element *)(file->store.bytes + file->members.items[index].offset);
}

/* Emits the city objects that a member holds, or that a group's groupMember does. Those that a group holds
 * inline become features of their own. */
static bool emit_objects(const citygml_file *file, const element *property, const xlink_index *xlinks,
                         size_t member_index, error_message *err) {
    EACH_CHILD(object, property) {
        if (element_is(object, "Appearance") || strncmp(object->name, "Version", strlen("Version")) == 0)
            continue;
        if (!member_emit(file->in, object, xlinks, file->crs, member_index, err)) return false;
        EACH_CHILD(child, object) {
            if (!element_is(child, "groupMember")) continue;
            /* CityGML 3 has a Role in between. */
            const element *role = element_child(child, "Role");
            const element *group_member = role ? element_child(role, "groupMember") : child;
            if (!emit_objects(file, group_member, xlinks, member_index, err)) return false;
        }
    }
    return true;
}

/* A parallel job: the third pass for one member. */
static bool read_member(void *user, size_t index, error_message *err) {
    const citygml_file *file = user;
    const element *e = load_member(file, index);
    if (!strcasestr(e->name, "member")) return true; /* such as the model's name or envelope */

    xlink_index xlinks = {.fallback = &file->shared_index};
    xlinks_add_ids(&xlinks, e, NULL);
    xlinks_add_appearances(&xlinks, e);
    bool ok = emit_objects(file, e, &xlinks, index, err);
    xlinks_free(&xlinks);
    input_progress(file->in,
                   PARSE_PROGRESS + (1 - PARSE_PROGRESS) * (double)index / (double)file->members.count);
    return ok;
}

/* The second pass. If no member refers to another, it reads none of them. */
static void build_shared_index(citygml_file *file) {
    xlink_index *shared = &file->shared_index;
    for (size_t i = 0; i < file->members.count; i++) {
        bool has_outside_targets = file->members.items[i].has_outside_targets;
        if (!file->wanted_ids.count && !has_outside_targets) continue;
        const element *e = load_member(file, i);
        size_t count_before = shared->elements.count;
        if (file->wanted_ids.count) xlinks_add_ids(shared, e, &file->wanted_ids);

        /* Geometry that other members use, such as a template, takes its appearance along. */
        bool is_used_by_others = shared->elements.count > count_before;
        if (has_outside_targets || is_used_by_others) xlinks_add_appearances(shared, e);
    }
}

static bool run_passes(citygml_file *file, error_message *err) {
    const input *in = file->in;
    xml_handler handler = {.open = on_open, .text = on_text, .close = on_close, .user = file};
    bool ok = xml_stream(in, &handler, PARSE_PROGRESS, err) && spill_array_seal(&file->store, err);
    array_free(&file->writer.bytes);
    array_free(&file->writer.text);
    if (!ok) return false;

    /* Make the transform now, so that the city's CRS does not depend on which thread reads a point first. */
    if (file->has_sample) {
        if (!input_crs_transform(in, file->crs, gml_axis_order(file->crs), file->sample, err)) return false;
        if (!file->crs) input_warn_no_crs(in);
    }

    build_shared_index(file);
    return parallel_for(in->importer->desc->threads, file->members.count, read_member, file, err);
}

bool citygml_read(const input *in, error_message *err) {
    citygml_file *file = allocate(1, sizeof *file);
    file->in = in;
    file->store.folder = in->importer->desc->scratch;
    bool ok = run_passes(file, err);
    spill_array_free(&file->store);
    array_free(&file->members);
    hash_map_free(&file->wanted_ids);
    xlinks_free(&file->shared_index);
    free(file->crs);
    free(file);
    return ok;
}
