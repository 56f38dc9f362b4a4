#include "protocol/codec/mesh_vertices.h"

/* Everything else is shaded flat. A smooth surface also needs a fraction of the vertices. */
static bool is_smooth(const vertex_maker *m, uint8_t type) {
    return type == FEATURE_TERRAIN || (type == FEATURE_TREE && m->one_sided);
}

static bool is_textured(const vertex_maker *m) {
    return m->texture_steps[0] > 0;
}

static uint64_t flat_shading(material colour, v3 normal) {
    int8_t stored[3];
    normal_store(v3_normalise(normal), stored);
    uint64_t shading = colour;
    for (int i = 0; i < 3; i++) shading |= (uint64_t)(uint8_t)stored[i] << (32 + 8 * i);
    return shading;
}

static uint32_t uv_of(const vertex_maker *m, texel_uv place) {
    uint32_t uv = 0;
    for (int axis = 0; axis < 2; axis++) {
        double share = place.at[axis] / m->texture_steps[axis];
        uv |= (uint32_t)lrint(UINT16_MAX * MIN_OF(share, 1)) << 16 * axis;
    }
    return uv;
}

static inline void store_vertex(vertex_maker *m, v3 at, vertex_attributes attributes, feature_tag o) {
    vertex *v = array_extend(&m->out->vertices, 1);
    *v = (vertex){.material = (material)attributes.shading, .type = o.type, .feature = o.feature};
    for (int i = 0; i < 3; i++) {
        v->position[i] = (float)((at.at[i] - m->origin.at[i]) * m->step);
        v->normal[i] = (int8_t)(attributes.shading >> (32 + 8 * i));
    }
    for (int axis = 0; is_textured(m) && axis < 2; axis++)
        array_push(&m->out->uvs, (uint16_t)(attributes.uv >> 16 * axis));
}

/* Triangles that meet at a position and look the same there share a vertex. A face's first use of a point
 * seldom finds one, and the point's filter tells so without a search. */
static inline uint16_t vertex_at(vertex_maker *m, const mesh_face *face, int corner, uint64_t shading,
                                 feature_tag o) {
    enum { MAX_TRIES = 6 };
    vertex_attributes attributes = {shading, is_textured(m) ? uv_of(m, face->uvs[corner]) : 0};
    shaded_point *p = &m->points.items[face->points[corner]];
    uint32_t bit = 1u << ((shading + attributes.uv) * 0x9e3779b97f4a7c15u >> 59);
    uint32_t filter = p->filter & -(uint32_t)(p->vertex > m->first);
    uint32_t at = p->vertex;
    for (int tries = 0; filter & bit && at > m->first && tries < MAX_TRIES; tries++) {
        const vertex_source *source = &m->sources.items[at - 1];
        if (source->attributes.shading == shading && source->attributes.uv == attributes.uv)
            return (uint16_t)(at - 1);
        at = source->before;
    }
    array_push(&m->sources, (vertex_source){face->points[corner], p->vertex, attributes});
    if (m->out) store_vertex(m, face->corners[corner], attributes, o);
    *p = (shaded_point){(uint32_t)m->sources.count, filter | bit};
    return (uint16_t)(p->vertex - 1);
}

static v3 normal_of(const mesh_face *face, size_t t) {
    const uint8_t *corners = face->triangles[t];
    return v3_face_normal(face->corners[corners[0]], face->corners[corners[1]], face->corners[corners[2]]);
}

/* A point's sum starts again with each owner. */
static void add_smooth_triangle(vertex_maker *m, const mesh_face *face, size_t t, feature_tag o,
                                uint16_t indices[3]) {
    v3 normal = normal_of(face, t);
    for (int i = 0; i < 3; i++) {
        int corner = face->triangles[t][i];
        uint32_t point = face->points[corner];
        v3 *sum = &m->normal_sums.items[point];
        *sum = m->points.items[point].vertex > m->first ? v3_add(*sum, normal) : normal;
        indices[i] = vertex_at(m, face, corner, face->material, o);
    }
}

void vertices_add_face(vertex_maker *m, const mesh_face *face, size_t point_count, feature_tag o) {
    enum { SPARE_POINTS = 256 };
    if (m->out && !m->triangles) {
        m->origin = face->corners[0];
        m->out->origin = v3_scale(m->origin, m->step);
    }
    if (m->points.count < point_count) {
        size_t more = point_count - m->points.count + SPARE_POINTS;
        memset(array_extend(&m->points, more), 0, more * sizeof *m->points.items);
    }
    size_t triangles = (size_t)face->count - 2;
    m->triangles += triangles;
    uint16_t unused[3 * FACE_MAX_CORNERS];
    uint16_t *indices = m->out ? array_extend(&m->out->indices, 3 * triangles) : unused;
    if (is_smooth(m, o.type)) {
        array_reserve(&m->normal_sums, point_count);
        for (size_t t = 0; t < triangles; t++) add_smooth_triangle(m, face, t, o, indices + 3 * t);
        return;
    }
    /* In a loop of their own, the square roots and divisions overlap. */
    uint64_t shadings[FACE_MAX_CORNERS];
    for (size_t t = 0; t < triangles; t++) shadings[t] = flat_shading(face->material, normal_of(face, t));
    for (size_t t = 0; t < triangles; t++) {
        *indices++ = vertex_at(m, face, face->triangles[t][0], shadings[t], o);
        *indices++ = vertex_at(m, face, face->triangles[t][1], shadings[t], o);
        *indices++ = vertex_at(m, face, face->triangles[t][2], shadings[t], o);
    }
}

void vertices_end_owner(vertex_maker *m, feature_tag o) {
    for (size_t i = m->first; m->out && is_smooth(m, o.type) && i < m->sources.count; i++)
        normal_store(v3_normalise(m->normal_sums.items[m->sources.items[i].point]),
                     m->out->vertices.items[i].normal);
    m->first = m->sources.count;
}

size_t vertices_memory(const vertex_maker *m) {
    decoded_chunk sizes = {.vertices.count = m->sources.count,
                           .indices.count = 3 * m->triangles,
                           .uvs.count = is_textured(m) ? 2 * m->sources.count : 0};
    return decoded_chunk_memory(&sizes);
}

void vertices_free(vertex_maker *m) {
    array_free(&m->points);
    array_free(&m->normal_sums);
    array_free(&m->sources);
}
