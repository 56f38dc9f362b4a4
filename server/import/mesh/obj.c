/* The first pass shelves the vertices, which tells the up axis, and the second reads the faces. */
#include "common/scratch.h"
#include "server/import/core/numbers.h"
#include "server/import/core/shelf.h"
#include "server/import/mesh/mesh.h"
#include "server/import/mesh/mtl.h"

/* Metres: coordinates beyond this are on a map. */
#define MAP_COORDINATE 2e4

enum { BLOCK = 256 << 10, LONGEST_LINE = 16 << 20 };

typedef struct obj_vertex {
    v3 place;
    material colour;
    uint32_t unused;
} obj_vertex;

typedef struct obj {
    const input *in;
    shelf vertices, places;
    size_t seen[2]; /* of each, so far in the second pass */
    v3 first;
    mtl_library library;
    bool has_objects, y_is_up;
    const crs_route *route;
    const mtl_material *material;
    feature_type material_type;
    char *name;
    shape shape;
} obj;

typedef bool line_reader(obj *o, const char *word, const char *rest, failure *err);

static bool read_line(obj *o, const byte_array *raw, byte_array *text, line_reader *read, failure *err) {
    text->count = 0;
    text_decode(TEXT_BYTES, raw->items, raw->count, true, text);
    array_push(text, 0);
    char *rest = (char *)text->items;
    const char *word = line_keyword(&rest);
    return read(o, word, rest, err);
}

static bool each_line(obj *o, line_reader *read, double share_before, failure *err) {
    const input *in = o->in;
    uint8_t *block = allocate(BLOCK + 1, 1), before = 0;
    byte_array raw = {0}, text = {0};
    bool ok = true;
    unsigned long long line = 1;
    for (uint64_t at = in->start; ok && at < in->size; at += BLOCK) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK, in->size - at);
        ok = scratch_read(in->file, block, size, at, err);
        if (at + size == in->size) block[size++] = '\n';
        for (size_t i = 0; ok && i < size; before = block[i++]) {
            if (block[i] != '\n' && block[i] != '\r') {
                array_push(&raw, block[i]);
                ok = raw.count <= LONGEST_LINE || fail(err, "the line is longer than 16 MiB");
            } else if (block[i] != '\n' || before != '\r') {
                if (before == '\\' && raw.count) raw.items[raw.count - 1] = ' ';
                if (before != '\\' && raw.count) ok = read_line(o, &raw, &text, read, err);
                if (before != '\\') raw.count = 0;
                line += ok;
            }
        }
        input_progress(in, share_before + 0.5 * (double)at / (double)in->size);
    }
    free(block);
    array_free(&raw);
    array_free(&text);
    return ok || fail(err, "%s, line %llu: %s", in->name, line, err->text);
}

static bool read_vertices(obj *o, const char *word, const char *rest, failure *err) {
    o->has_objects |= strcmp(word, "o") == 0;
    if (strcmp(word, "mtllib") == 0) return mtl_load(&o->library, o->in, rest, err);
    bool is_vertex = strcmp(word, "v") == 0;
    if (!is_vertex && strcmp(word, "vt") != 0) return true;
    double n[6] = {0};
    int count = 0;
    while (count < 6 && number_next(&rest, &n[count])) count++;
    if (count < (is_vertex ? 3 : 1)) return fail(err, "a vertex has too few numbers");
    if (!is_vertex) return shelf_append(&o->places, &(texture_place){n[0], n[1]}, sizeof(texture_place), err);
    for (int i = 3, bytes = n[3] > 1 || n[4] > 1 || n[5] > 1; bytes && i < 6; i++) n[i] /= 255;
    obj_vertex v = {v3_make(n[0], n[1], n[2]), count == 6 ? palette_from_shares(n + 3, 0) : MATERIAL_UNSET,
                    0};
    if (!o->vertices.size) o->first = v.place;
    return shelf_append(&o->vertices, &v, sizeof v, err);
}

/* From 1, or backward from the latest. NULL when there is no such item. */
static const void *item_at(const shelf *s, size_t size, size_t seen, long long index) {
    uint64_t place = index > 0 ? (uint64_t)index - 1 : seen + (uint64_t)index;
    return index && place < s->size / size ? s->bytes + place * size : NULL;
}

static bool read_corners(obj *o, const char *rest, material_mean *colour) {
    polygon *p = &o->shape.polygon;
    polygon_clear(p);
    while (*rest && *rest != '#') {
        char *end;
        const obj_vertex *v = item_at(&o->vertices, sizeof *v, o->seen[0], strtoll(rest, &end, 10));
        if (!v) return false;
        array_push(&p->points, mesh_upright(v->place, o->y_is_up));
        if (v->colour != MATERIAL_UNSET) material_mean_add(colour, v->colour, 1);
        const texture_place *at =
            *end == '/' ? item_at(&o->places, sizeof *at, o->seen[1], strtoll(end + 1, &end, 10)) : NULL;
        const mtl_material *m = o->material;
        if (at && m)
            array_push(&p->places, (texture_place){at->u * m->scale[0] + m->offset[0],
                                                   1 - (at->v * m->scale[1] + m->offset[1])});
        rest = end + strcspn(end, " \t");
        rest += strspn(rest, " \t");
    }
    polygon_end_ring(p);
    crs_convert(o->route, p->points.items, p->points.count);
    return true;
}

static bool read_face(obj *o, const char *rest, failure *err) {
    shape *s = &o->shape;
    const mtl_material *m = o->material;
    if (!s->triangles.count) {
        s->type = mesh_type_named(o->name) != FEATURE_BUILDING ? mesh_type_named(o->name) : o->material_type;
        s->seed = palette_seed(o->name);
    }
    material_mean colour = {0};
    if (!read_corners(o, rest, &colour)) {
        failure what;
        fail(&what, "in %s, skipped a face whose vertex is missing: %.60s", o->name, rest);
        return input_skip(o->in, "bad_geometry", what.text, err);
    }
    const image *picture = NULL;
    if (m && m->texture.reference && !texture_take(o->in, m->texture, &s->textures, &picture, err))
        return false;
    material look = picture && s->polygon.places.count ? MATERIAL_UNSET
                    : colour.weight > 0                ? material_mean_of(&colour)
                    : m && m->has_colour               ? palette_from_shares(m->colour, m->transparency)
                                                       : MATERIAL_UNSET;
    shape_add_face(s, SURFACE_UNKNOWN, look, picture);
    return true;
}

static bool end_object(obj *o, failure *err) {
    bool ok = !o->shape.triangles.count || shape_emit(o->in, &o->shape, o->name, err);
    shape_free(o->in, &o->shape);
    o->shape = (shape){0};
    return ok;
}

static bool read_faces(obj *o, const char *word, const char *rest, failure *err) {
    o->seen[0] += strcmp(word, "v") == 0;
    o->seen[1] += strcmp(word, "vt") == 0;
    if (strcmp(word, "f") == 0) return read_face(o, rest, err);
    if (strcmp(word, "usemtl") == 0) {
        o->material = mtl_find(&o->library, rest);
        o->material_type = mesh_type_named(rest);
    }
    if (strcmp(word, o->has_objects ? "o" : "g") != 0 || !*rest || strcmp(rest, o->name) == 0) return true;
    bool ok = end_object(o, err);
    free(o->name);
    o->name = copy_text(rest);
    return ok;
}

bool obj_read(const input *in, failure *err) {
    const import_desc *desc = in->importer->desc;
    obj o = {.in = in,
             .vertices.folder = desc->scratch,
             .places.folder = desc->scratch,
             .name = copy_text(input_file_name(in))};
    bool ok =
        each_line(&o, read_vertices, 0, err) && shelf_seal(&o.vertices, err) && shelf_seal(&o.places, err);
    bool on_map = desc->crs || fabs(o.first.x) > MAP_COORDINATE || fabs(o.first.y) > MAP_COORDINATE;
    o.y_is_up =
        desc->up ? *desc->up == 'y' : !on_map || fabs(o.first.z) > fmax(fabs(o.first.y), MAP_COORDINATE);
    if (ok) o.route = input_route(in, NULL, AXES_EAST_FIRST, mesh_upright(o.first, o.y_is_up), err);
    ok = o.route && each_line(&o, read_faces, 0.5, err) && end_object(&o, err);
    shape_free(in, &o.shape);
    shelf_free(&o.vertices);
    shelf_free(&o.places);
    mtl_free(&o.library);
    free(o.name);
    return ok;
}
