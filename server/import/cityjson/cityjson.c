#include "server/import/cityjson/cityjson.h"

#include "common/parallel.h"
#include "server/import/cityjson/objects.h"
#include "server/import/cityjson/outline.h"

enum { FEATURES_PER_REST = 512 };

typedef struct file {
    outline outline;
    document document;
} file;

typedef ARRAY(city_object) object_array;

static void note_progress(const file *f, size_t done, size_t count) {
    input_progress(f->document.in, 0.3 + 0.7 * (double)done / (double)count);
}

static bool read_root(void *user, size_t index, failure *err) {
    const file *f = user;
    const outline *o = &f->outline;
    arena memory = {0};
    object_array objects = {0};
    bool ok = true;
    for (uint32_t i = o->family.roots.items[index]; ok && i != TABLE_NONE;
         i = o->family.members.items[i].next) {
        const json *value = outline_parse(f->document.in, o->objects.items[i].span, &memory, err);
        array_push(&objects, (city_object){o->objects.items[i].id, value});
        ok = value;
    }
    ok = ok && objects_emit(&f->document, objects.items, objects.count, err);
    array_free(&objects);
    arena_free(&memory);
    if (index % FEATURES_PER_REST == 0) {
        shelf_rest(&o->vertices);
        shelf_rest(&o->texture_vertices);
    }
    note_progress(f, index, o->family.roots.count);
    return ok;
}

static void meet_family(const json *all, family *kin) {
    for (const json *object = all->items; object < all->items + all->count; object++) {
        const json *parents = json_get(object, "parents"), *children = json_get(object, "children");
        family_add(kin, object->key);
        family_set_type(kin, json_string_or(json_get(object, "type"), ""));
        for (size_t i = 0; i < json_length(parents); i++)
            family_link(kin, object->key, json_string_or(json_at(parents, i), ""));
        for (size_t i = 0; i < json_length(children); i++)
            family_link(kin, json_string_or(json_at(children, i), ""), object->key);
    }
    family_resolve(kin);
}

static bool emit_all(const document *d, const json *all, failure *err) {
    family kin = {0};
    object_array objects = {0};
    meet_family(all, &kin);
    bool ok = true;
    for (size_t root = 0; ok && root < kin.roots.count; root++) {
        objects.count = 0;
        for (uint32_t i = kin.roots.items[root]; i != TABLE_NONE; i = kin.members.items[i].next)
            array_push(&objects, (city_object){all->items[i].key, &all->items[i]});
        ok = objects_emit(d, objects.items, objects.count, err);
    }
    array_free(&objects);
    family_free(&kin);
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

static bool read_line(void *user, size_t index, failure *err) {
    const file *f = user;
    span where = f->outline.features.items[index];
    arena memory = {0};
    const json *root = outline_parse(f->document.in, where, &memory, err),
               *all = json_get(root, "CityObjects");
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
    enum { MOST_TRIES = 100 };
    v3 p = f->document.translate;
    failure ignored;
    bool found = document_vertex(&f->document, 0, &p);
    for (size_t i = 0; !found && i < MIN_OF(f->outline.features.count, (size_t)MOST_TRIES); i++) {
        document d = document_of_feature(
            f, outline_parse(f->document.in, f->outline.features.items[i], &f->outline.memory, &ignored));
        found = document_vertex(&d, 0, &p);
    }
    return p;
}

static bool read_head(const input *in, file *f, failure *err) {
    outline *o = &f->outline;
    if (o->type && strcmp(o->type, "CityJSONFeature") == 0)
        return fail(err, "%s lacks the first line of a CityJSONSeq, which holds its transform and CRS",
                    in->name);
    if (!o->type || strcmp(o->type, "CityJSON") != 0)
        return fail(err, "%s is JSON, but not CityJSON", in->name);
    const json *parts[OUTLINE_PARTS];
    for (int i = 0; i < OUTLINE_PARTS; i++) {
        parts[i] = outline_parse(in, o->parts[i], &o->memory, err);
        if (!parts[i]) return false;
    }
    document *d = &f->document;
    *d = (document){
        .in = in,
        .scale = v3_make(1, 1, 1),
        .vertices = {(const double *)o->vertices.bytes, o->vertices.size / (3 * sizeof(double)), NULL},
        .appearance = {parts[PART_MATERIALS],
                       parts[PART_TEXTURES],
                       o->material_theme,
                       o->texture_theme,
                       {(const double *)o->texture_vertices.bytes,
                        o->texture_vertices.size / (2 * sizeof(double)), NULL}},
        .templates = json_get(parts[PART_TEMPLATES], "templates"),
        .template_vertices = json_get(parts[PART_TEMPLATES], "vertices-templates"),
        .template_appearance = &d->appearance};
    const json *transform = parts[PART_TRANSFORM];
    if (transform->kind != JSON_NULL && !(json_numbers(json_get(transform, "scale"), d->scale.at, 3) &&
                                          json_numbers(json_get(transform, "translate"), d->translate.at, 3)))
        return input_fail_at(in, o->parts[PART_TRANSFORM].start,
                             "the transform needs three numbers each in scale and translate", err);
    const char *crs = json_string_or(json_get(parts[PART_METADATA], "referenceSystem"), NULL);
    d->route = input_route(in, crs, AXES_EAST_FIRST, first_vertex(f), err);
    return d->route;
}

bool cityjson_read(const input *in, failure *err) {
    file f;
    int threads = in->importer->desc->threads;
    bool ok = outline_scan(in, &f.outline, err) && read_head(in, &f, err);
    if (ok) family_resolve(&f.outline.family);
    ok = ok && parallel_for(threads, f.outline.family.roots.count, read_root, &f, err) &&
         parallel_for(threads, f.outline.features.count, read_line, &f, err);
    outline_free(&f.outline);
    return ok;
}
