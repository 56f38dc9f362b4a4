/* Layout: varint triangles, u8 flags, owners, a section of u32 materials, a section with a varint for each
 * triangle (0: the next material of that list; n: the n-th latest), a section with a varint for each corner
 * (0: a new position, predicted by the corner before; n: the n-th latest position), positions.
 * A textured mesh goes on: two varints, the steps across the texture and down it; a section with a varint for
 * each corner, as for positions; a section with two zigzags for each new place, less the corner before.
 * Normals are not stored. */
#include "protocol/mesh_codec.h"

#include "common/random.h"
#include "common/table.h"

enum { FLAG_ONE_SIDED = 1, FLAG_TEXTURED = 2 };

/* Writes the reference to `key`, and says whether it is new. */
static bool put_reference(table *seen, uint64_t key, byte_array *codes) {
    uint32_t count = (uint32_t)seen->count, index = *table_slot(seen, key, count);
    wire_put_varint(codes, count - index);
    return index == count;
}

static void encode_places(const mesh_triangle *triangles, size_t count, mesh_form form, byte_array *out) {
    byte_array codes = {0}, steps = {0};
    table seen = {0};
    const uint16_t *last = (uint16_t[2]){0};
    for (size_t i = 0; i < 3 * count; i++) {
        const uint16_t *place = triangles[i / 3].places[i % 3];
        bool is_new = put_reference(&seen, (uint64_t)place[0] << 16 | place[1], &codes);
        for (int axis = 0; is_new && axis < 2; axis++) wire_put_zigzag(&steps, place[axis] - last[axis]);
        last = place;
    }
    for (int axis = 0; axis < 2; axis++) wire_put_varint(out, form.texture_steps[axis]);
    section_flush(&codes, out);
    section_flush(&steps, out);
    table_free(&seen);
}

void mesh_encode(const mesh_triangle *triangles, size_t count, mesh_form form, byte_array *out) {
    owner_writer owners = {0};
    position_writer positions = {0};
    byte_array materials = {0}, material_codes = {0}, corner_codes = {0};
    table seen_materials = {0}, seen_positions = {0};
    grid_point origin = triangles[0].corners[0], last = origin;
    for (const mesh_triangle *t = triangles; t < triangles + count; t++) {
        owner_put(&owners, t->owner);
        if (put_reference(&seen_materials, t->material, &material_codes))
            wire_put_u32(&materials, t->material);
        for (int i = 0; i < 3; i++) {
            grid_point p = t->corners[i];
            uint64_t key = t->owner.feature + 1u;
            for (int axis = 0; axis < 3; axis++) key = mix64(key) + (uint64_t)p.at[axis];
            if (put_reference(&seen_positions, key, &corner_codes)) position_put(&positions, p, last);
            last = p;
        }
    }
    wire_put_varint(out, count);
    wire_put_u8(out, (form.one_sided ? FLAG_ONE_SIDED : 0) | (form.texture_steps[0] ? FLAG_TEXTURED : 0));
    owner_flush(&owners, out);
    section_flush(&materials, out);
    section_flush(&material_codes, out);
    section_flush(&corner_codes, out);
    position_flush(&positions, form.step, origin, out);
    if (form.texture_steps[0]) encode_places(triangles, count, form, out);
    table_free(&seen_materials);
    table_free(&seen_positions);
}

typedef struct corner {
    grid_point point;
    int32_t vertex; /* the latest made at this position, or -1 */
    v3 normal_sum;
} corner;

typedef struct mesh_reader {
    owner_reader owners;
    wire_reader materials, material_codes, corner_codes;
    position_reader positions;
    u32_array palette;
    ARRAY(corner) corners;
    grid_point last;
    /* For each vertex: its corner, and the vertex made there before it. */
    u32_array vertex_corner, vertex_before;
    bool textured;
    double texture_steps[2];
    wire_reader place_codes, place_steps;
    u32_array places;
    uint16_t place[2], share[2]; /* of the latest corner: in steps, and in 65535ths */
} mesh_reader;

static material read_material(mesh_reader *m) {
    uint64_t back = wire_varint(&m->material_codes);
    if (back == 0) return array_push(&m->palette, wire_u32(&m->materials));
    if (back <= m->palette.count) return m->palette.items[m->palette.count - back];
    m->material_codes.failed = true;
    return 0;
}

static size_t read_corner(mesh_reader *m) {
    uint64_t back = wire_varint(&m->corner_codes);
    if (back > m->corners.count) m->corner_codes.failed = true;
    if (back == 0 || back > m->corners.count) {
        array_push(&m->corners, (corner){.point = position_get(&m->positions, m->last), .vertex = -1});
        back = 1;
    }
    m->last = m->corners.items[m->corners.count - back].point;
    return m->corners.count - back;
}

static void read_place(mesh_reader *m) {
    uint64_t back = wire_varint(&m->place_codes);
    if (back > m->places.count) m->place_codes.failed = true;
    bool is_new = back == 0 || back > m->places.count;
    for (int axis = 0; axis < 2; axis++) {
        m->place[axis] = (uint16_t)(is_new ? m->place[axis] + (uint16_t)wire_zigzag(&m->place_steps)
                                           : m->places.items[m->places.count - back] >> 16 * axis);
        m->share[axis] = (uint16_t)lrint(UINT16_MAX * fmin(m->place[axis] / m->texture_steps[axis], 1));
    }
    if (is_new) array_push(&m->places, m->place[0] | (uint32_t)m->place[1] << 16);
}

/* Triangles that meet at a position and look the same there share a vertex. */
static uint16_t vertex_at(mesh_reader *m, size_t index, vertex v, decoded_chunk *out) {
    enum { MOST_TRIES = 6 };
    corner *c = &m->corners.items[index];
    int32_t at = c->vertex;
    for (int tries = 0; at >= 0 && tries < MOST_TRIES; tries++, at = (int32_t)m->vertex_before.items[at]) {
        const vertex *other = &out->vertices.items[at];
        if (other->material == v.material && other->feature == v.feature &&
            memcmp(other->normal, v.normal, sizeof v.normal) == 0 &&
            (!m->textured || memcmp(out->places.items + 2 * at, m->share, sizeof m->share) == 0))
            return (uint16_t)at;
    }
    position_store(&m->positions, c->point, v.position);
    array_push(&m->vertex_corner, (uint32_t)index);
    array_push(&m->vertex_before, (uint32_t)c->vertex);
    c->vertex = (int32_t)out->vertices.count;
    array_push(&out->vertices, v);
    if (m->textured) array_append(&out->places, m->share, 2);
    return (uint16_t)c->vertex;
}

/* Everything else is shaded flat. A smooth surface also needs a fraction of the vertices. */
static bool is_smooth(const decoded_chunk *c, uint8_t type) {
    return type == FEATURE_TERRAIN || (type == FEATURE_TREE && c->one_sided);
}

static void read_triangle(mesh_reader *m, decoded_chunk *out) {
    owner o = owner_get(&m->owners);
    vertex v = {.material = read_material(m), .type = o.type, .feature = o.feature};
    size_t index[3];
    v3 p[3];
    for (int i = 0; i < 3; i++) {
        index[i] = read_corner(m);
        p[i] = grid_place(m->last, 1);
    }
    v3 normal = v3_normal(p[0], p[1], p[2]);
    if (!is_smooth(out, o.type)) normal_store(v3_unit(normal), v.normal);
    for (int i = 0; i < 3; i++) {
        corner *c = &m->corners.items[index[i]];
        c->normal_sum = v3_add(c->normal_sum, normal);
        if (m->textured) read_place(m);
        array_push(&out->indices, vertex_at(m, index[i], v, out));
    }
}

bool mesh_decode(wire_reader *r, decoded_chunk *out) {
    uint64_t count = wire_varint(r);
    uint8_t flags = wire_u8(r);
    out->one_sided = flags & FLAG_ONE_SIDED;
    mesh_reader m = {.owners.runs = wire_section(r)};
    m.materials = wire_section(r);
    m.material_codes = wire_section(r);
    m.corner_codes = wire_section(r);
    m.positions = position_open(r);
    m.textured = flags & FLAG_TEXTURED;
    if (m.textured) {
        for (int axis = 0; axis < 2; axis++) m.texture_steps[axis] = fmax((double)wire_varint(r), 1);
        m.place_codes = wire_section(r);
        m.place_steps = wire_section(r);
    }
    if (r->failed || count > MESH_MAX_TRIANGLES) return false;
    out->origin = m.positions.origin;
    for (uint64_t i = 0; i < count; i++) read_triangle(&m, out);
    for (size_t i = 0; i < m.vertex_corner.count; i++)
        if (is_smooth(out, out->vertices.items[i].type))
            normal_store(v3_unit(m.corners.items[m.vertex_corner.items[i]].normal_sum),
                         out->vertices.items[i].normal);
    array_free(&m.palette);
    array_free(&m.corners);
    array_free(&m.places);
    array_free(&m.vertex_corner);
    array_free(&m.vertex_before);
    return !(m.owners.runs.failed || m.materials.failed || m.material_codes.failed || m.corner_codes.failed ||
             m.place_codes.failed || m.place_steps.failed || position_failed(&m.positions));
}
