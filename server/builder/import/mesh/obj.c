/* The first pass shelves the vertices, which tells the up axis, and the second reads the faces. */
#include "common/temp_file.h"
#include "server/builder/import/core/numbers.h"
#include "server/builder/import/core/spill_array.h"
#include "server/builder/import/mesh/mesh.h"
#include "server/builder/import/mesh/mtl.h"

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
    spill_array vertices, places;
    size_t seen[2]; /* of each, so far in the second pass */
    v3 first;
    mtl_library library;
    bool has_objects, y_is_up;
    const crs_transform *route;
    const mtl_material *material;
    feature_type material_type;
    char *name;
    feature_builder shape;
} obj;

typedef bool line_reader(obj *o, const char *word, const char *rest, error_message *err);

static bool read_line(obj *o, const byte_array *raw, byte_array *text, line_reader *read,
                      error_message *err) {
    text->count = 0;
    text_decode(TEXT_BYTES, raw->items, raw->count, true, text);
    array_push(text, 0);
    char *rest = (char *)text->items;
    const char *word = line_keyword(&rest);
    return read(o, word, rest, err);
}

static bool each_line(obj *o, line_reader *read, double share_before, error_message *err) {
    const input *in = o->in;
    uint8_t *block = allocate(BLOCK + 1, 1);
    uint8_t before = 0;
    byte_array raw = {0};
    byte_array text = {0};
    bool ok = true;
    unsigned long long line = 1;
    for (uint64_t at = in->start; ok && at < in->size; at += BLOCK) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK, in->size - at);
        ok = file_read_at(in->file, block, size, at, err);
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

static bool read_vertices(obj *o, const char *word, const char *rest, error_message *err) {
    o->has_objects |= strcmp(word, "o") == 0;
    if (strcmp(word, "mtllib") == 0) return mtl_load(&o->library, o->in, rest, err);
    bool is_vertex = strcmp(word, "v") == 0;
    if (!is_vertex && strcmp(word, "vt") != 0) return true;
    double n[6] = {0};
    int count = 0;
    while (count < 6 && number_next(&rest, &n[count])) count++;
    if (count < (is_vertex ? 3 : 1)) return fail(err, "a vertex has too few numbers");
    if (!is_vertex) return spill_array_append(&o->places, &(uv_point){n[0], n[1]}, sizeof(uv_point), err);
    for (int i = 3, bytes = n[3] > 1 || n[4] > 1 || n[5] > 1; bytes && i < 6; i++) n[i] /= 255;
    obj_vertex v = {v3_make(n[0], n[1], n[2]), count == 6 ? palette_from_floats(n + 3, 0) : MATERIAL_UNSET,
                    0};
    if (!o->vertices.size) o->first = v.place;
    return spill_array_append(&o->vertices, &v, sizeof v, err);
}

/* From 1, or backward from the latest. NULL when there is no such item. */
static const void *item_at(const spill_array *s, size_t size, size_t seen, long long index) {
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
        const uv_point *at =
            *end == '/' ? item_at(&o->places, sizeof *at, o->seen[1], strtoll(end + 1, &end, 10)) : NULL;
        const mtl_material *m = o->material;
        if (at && m)
            array_push(&p->uvs, (uv_point){at->u * m->scale[0] + m->offset[0],
                                           1 - (at->v * m->scale[1] + m->offset[1])});
        rest = end + strcspn(end, " \t");
        rest += strspn(rest, " \t");
    }
    polygon_end_ring(p);
    crs_convert(o->route, p->points.items, p->points.count);
    return true;
}

static bool read_face(obj *o, const char *rest, error_message *err) {
    feature_builder *builder = &o->shape;
    const mtl_material *m = o->material;
    if (!builder->triangles.count) {
        builder->type =
            mesh_type_named(o->name) != FEATURE_BUILDING ? mesh_type_named(o->name) : o->material_type;
        builder->seed = palette_seed(o->name);
    }
    material_mean colour = {0};
    if (!read_corners(o, rest, &colour)) {
        error_message what;
        fail(&what, "in %s, skipped a face whose vertex is missing: %.60s", o->name, rest);
        return input_skip(o->in, "bad_geometry", what.text, err);
    }
    const image *picture = NULL;
    if (m && m->texture.reference && !texture_take(o->in, m->texture, &builder->textures, &picture, err))
        return false;
    material look = picture && builder->polygon.uvs.count ? MATERIAL_UNSET
                    : colour.weight > 0                   ? material_mean_of(&colour)
                    : m && m->has_colour                  ? palette_from_floats(m->colour, m->transparency)
                                                          : MATERIAL_UNSET;
    feature_builder_add_face(builder, SURFACE_UNKNOWN, look, picture);
    return true;
}

static bool end_object(obj *o, error_message *err) {
    bool ok = !o->shape.triangles.count || feature_builder_emit(o->in, &o->shape, o->name, err);
    feature_builder_free(o->in, &o->shape);
    o->shape = (feature_builder){0};
    return ok;
}

static bool read_faces(obj *o, const char *word, const char *rest, error_message *err) {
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

bool obj_read(const input *in, error_message *err) {
    const import_desc *desc = in->importer->desc;
    obj o = {.in = in,
             .vertices.folder = desc->scratch,
             .places.folder = desc->scratch,
             .name = copy_text(input_file_name(in))};
    bool ok = each_line(&o, read_vertices, 0, err) && spill_array_seal(&o.vertices, err) &&
              spill_array_seal(&o.places, err);
    bool on_map = desc->crs || fabs(o.first.x) > MAP_COORDINATE || fabs(o.first.y) > MAP_COORDINATE;
    o.y_is_up =
        desc->up ? *desc->up == 'y' : !on_map || fabs(o.first.z) > fmax(fabs(o.first.y), MAP_COORDINATE);
    if (ok) o.route = input_crs_transform(in, NULL, AXES_EAST_FIRST, mesh_upright(o.first, o.y_is_up), err);
    ok = o.route && each_line(&o, read_faces, 0.5, err) && end_object(&o, err);
    feature_builder_free(in, &o.shape);
    spill_array_free(&o.vertices);
    spill_array_free(&o.places);
    mtl_free(&o.library);
    free(o.name);
    return ok;
}
