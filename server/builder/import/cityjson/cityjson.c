#include "server/builder/import/cityjson/cityjson.h"

#include "common/parallel.h"
#include "server/builder/import/cityjson/file_index.h"
#include "server/builder/import/cityjson/objects.h"

enum { FEATURES_PER_REST = 512 };

typedef struct file {
    file_index outline;
    document document;
} file;

typedef ARRAY(city_object) object_array;

static void note_progress(const file *f, size_t done, size_t count) {
    input_progress(f->document.in, 0.3 + 0.7 * (double)done / (double)count);
}

static bool read_root(void *user, size_t index, error_message *err) {
    const file *f = user;
    const file_index *o = &f->outline;
    arena memory = {0};
    object_array objects = {0};
    bool ok = true;
    for (uint32_t i = o->hierarchy.roots.items[index]; ok && i != NO_INDEX;
         i = o->hierarchy.members.items[i].next) {
        const json *value = file_index_parse(f->document.in, o->objects.items[i].span, &memory, err);
        array_push(&objects, (city_object){o->objects.items[i].id, value});
        ok = value;
    }
    ok = ok && objects_emit(&f->document, objects.items, objects.count, err);
    array_free(&objects);
    arena_free(&memory);
    if (index % FEATURES_PER_REST == 0) {
        spill_array_release_pages(&o->vertices);
        spill_array_release_pages(&o->texture_vertices);
    }
    note_progress(f, index, o->hierarchy.roots.count);
    return ok;
}

static void meet_family(const json *all, object_hierarchy *kin) {
    for (const json *object = all->items; object < all->items + all->count; object++) {
        const json *parents = json_get(object, "parents");
        const json *children = json_get(object, "children");
        object_hierarchy_add(kin, object->key);
        object_hierarchy_set_type(kin, json_string_or(json_get(object, "type"), ""));
        for (size_t i = 0; i < json_length(parents); i++)
            object_hierarchy_link(kin, object->key, json_string_or(json_at(parents, i), ""));
        for (size_t i = 0; i < json_length(children); i++)
            object_hierarchy_link(kin, json_string_or(json_at(children, i), ""), object->key);
    }
    object_hierarchy_resolve(kin);
}

static bool emit_all(const document *d, const json *all, error_message *err) {
    object_hierarchy kin = {0};
    object_array objects = {0};
    meet_family(all, &kin);
    bool ok = true;
    for (size_t root = 0; ok && root < kin.roots.count; root++) {
        objects.count = 0;
        for (uint32_t i = kin.roots.items[root]; i != NO_INDEX; i = kin.members.items[i].next)
            array_push(&objects, (city_object){all->items[i].key, &all->items[i]});
        ok = objects_emit(d, objects.items, objects.count, err);
    }
    array_free(&objects);
    object_hierarchy_free(&kin);
    return ok;
}

/* A CityJSONFeature has vertices of its own, and may have its own appearance. */
static document document_of_feature(const file *f, const json *root) {
    document d = f->document;
    d.vertices = (vertex_list){.array = json_get(root, "vertices")};
    const json *own = json_get(root, "appearance");
    appearance *a = &d.appearance;
    if (json_get(own, "materials")) a->materials = json_get(own, "materials");
    if (json_get(own, "textures")) a->textures = json_get(own, "textures");
    if (json_get(own, "vertices-texture"))
        a->texture_vertices = (vertex_list){.array = json_get(own, "vertices-texture")};
    return d;
}

static bool read_line(void *user, size_t index, error_message *err) {
    const file *f = user;
    span where = f->outline.features.items[index];
    arena memory = {0};
    const json *root = file_index_parse(f->document.in, where, &memory, err);
    const json *all = json_get(root, "CityObjects");
    bool ok = root;
    if (ok && (strcmp(json_string_or(json_get(root, "type"), ""), "CityJSONFeature") != 0 || !all ||
               all->kind != JSON_OBJECT)) {
        ok = input_fail_at(f->document.in, where.start, "expected a CityJSONFeature with CityObjects", err);
    } else if (ok) {
        document d = document_of_feature(f, root);
        ok = emit_all(&d, all, err);
    }
    arena_free(&memory);
    note_progress(f, index, f->outline.features.count);
    return ok;
}

static v3 first_vertex(file *f) {
    enum { MAX_TRIES = 100 };
    v3 p = f->document.translate;
    error_message ignored;
    bool found = document_vertex(&f->document, 0, &p);
    for (size_t i = 0; !found && i < MIN_OF(f->outline.features.count, (size_t)MAX_TRIES); i++) {
        document d = document_of_feature(
            f, file_index_parse(f->document.in, f->outline.features.items[i], &f->outline.memory, &ignored));
        found = document_vertex(&d, 0, &p);
    }
    return p;
}

static bool read_head(const input *in, file *f, error_message *err) {
    file_index *o = &f->outline;
    if (o->type && strcmp(o->type, "CityJSONFeature") == 0)
        return fail(err, "%s lacks the first line of a CityJSONSeq, which holds its transform and CRS",
                    in->name);
    if (!o->type || strcmp(o->type, "CityJSON") != 0)
        return fail(err, "%s is JSON, but not CityJSON", in->name);
    const json *parts[FILE_SECTIONS];
    for (int i = 0; i < FILE_SECTIONS; i++) {
        parts[i] = file_index_parse(in, o->sections[i], &o->memory, err);
        if (!parts[i]) return false;
    }
    document *d = &f->document;
    *d = (document){
        .in = in,
        .scale = v3_make(1, 1, 1),
        .vertices = {(const double *)o->vertices.bytes, o->vertices.size / (3 * sizeof(double)), NULL},
        .appearance = {parts[SECTION_MATERIALS],
                       parts[SECTION_TEXTURES],
                       o->material_theme,
                       o->texture_theme,
                       {(const double *)o->texture_vertices.bytes,
                        o->texture_vertices.size / (2 * sizeof(double)), NULL}},
        .templates = json_get(parts[SECTION_TEMPLATES], "templates"),
        .template_vertices = json_get(parts[SECTION_TEMPLATES], "vertices-templates"),
        .template_appearance = &d->appearance};
    const json *transform = parts[SECTION_TRANSFORM];
    if (transform->kind != JSON_NULL && !(json_numbers(json_get(transform, "scale"), d->scale.at, 3) &&
                                          json_numbers(json_get(transform, "translate"), d->translate.at, 3)))
        return input_fail_at(in, o->sections[SECTION_TRANSFORM].start,
                             "the transform needs three numbers each in scale and translate", err);
    const char *crs = json_string_or(json_get(parts[SECTION_METADATA], "referenceSystem"), NULL);
    d->transform = input_crs_transform(in, crs, AXES_EAST_FIRST, first_vertex(f), err);
    return d->transform;
}

bool cityjson_read(const input *in, error_message *err) {
    file f;
    int threads = in->importer->desc->threads;
    bool ok = file_index_scan(in, &f.outline, err) && read_head(in, &f, err);
    if (ok) object_hierarchy_resolve(&f.outline.hierarchy);
    ok = ok && parallel_for(threads, f.outline.hierarchy.roots.count, read_root, &f, err) &&
         parallel_for(threads, f.outline.features.count, read_line, &f, err);
    file_index_free(&f.outline);
    return ok;
}
