#include "protocol/mesh_vertices.h"

/* Everything else is shaded flat. A smooth surface also needs a fraction of the vertices. */
static bool is_smooth(const vertex_maker *m, uint8_t type) {
    return type == FEATURE_TERRAIN || (type == FEATURE_TREE && m->one_sided);
}

static bool is_textured(const vertex_maker *m) {
    return m->texture_steps[0] > 0;
}

static void store_vertex(vertex_maker *m, v3 at, const vertex_attributes *attributes, owner o) {
    vertex *v = array_extend(&m->out->vertices, 1);
    *v = (vertex){.material = attributes->material, .type = o.type, .feature = o.feature};
    memcpy(v->normal, attributes->normal, sizeof v->normal);
    for (int i = 0; i < 3; i++) v->position[i] = (float)((at.at[i] - m->origin.at[i]) * m->step);
    if (is_textured(m)) array_append(&m->out->places, attributes->uv, 2);
}

/* Triangles that meet at a position and look the same there share a vertex. */
static inline uint16_t vertex_at(vertex_maker *m, const mesh_face *f, int corner,
                                 vertex_attributes attributes, owner o) {
    enum { MOST_TRIES = 6 };
    for (int axis = 0; is_textured(m) && axis < 2; axis++) {
        double share = f->places[corner].at[axis] / m->texture_steps[axis];
        attributes.uv[axis] = (uint16_t)lrint(UINT16_MAX * MIN_OF(share, 1));
    }
    shaded_point *p = &m->points.items[f->points[corner]];
    uint32_t at = p->vertex;
    for (int tries = 0; at > m->first && tries < MOST_TRIES; tries++, at = m->sources.items[at - 1].before)
        if (memcmp(&m->sources.items[at - 1].attributes, &attributes, sizeof attributes) == 0)
            return (uint16_t)(at - 1);
    array_push(&m->sources, (vertex_source){f->points[corner], p->vertex, attributes});
    if (m->out) store_vertex(m, f->corners[corner], &attributes, o);
    p->vertex = (uint32_t)m->sources.count;
    return (uint16_t)(p->vertex - 1);
}

void vertices_add_face(vertex_maker *m, const mesh_face *f, size_t point_count, owner o) {
    if (m->out && !m->triangles) {
        m->origin = f->corners[0];
        m->out->origin = v3_scale(m->origin, m->step);
    }
    while (m->points.count < point_count) array_push(&m->points, (shaded_point){0});
    size_t triangles = (size_t)f->count - 2;
    m->triangles += triangles;
    uint16_t *indices = m->out ? array_extend(&m->out->indices, 3 * triangles) : NULL;
    bool smooth = is_smooth(m, o.type);
    for (size_t t = 0; t < triangles; t++) {
        const uint8_t *corners = f->triangles[t];
        v3 normal = v3_normal(f->corners[corners[0]], f->corners[corners[1]], f->corners[corners[2]]);
        vertex_attributes attributes = {.material = f->material};
        if (!smooth) normal_store(v3_unit(normal), attributes.normal);
        for (int i = 0; i < 3; i++) {
            shaded_point *p = &m->points.items[f->points[corners[i]]];
            if (smooth) p->normal_sum = p->vertex > m->first ? v3_add(p->normal_sum, normal) : normal;
            uint16_t index = vertex_at(m, f, corners[i], attributes, o);
            if (indices) *indices++ = index;
        }
    }
}

void vertices_end_owner(vertex_maker *m, owner o) {
    for (size_t i = m->first; m->out && is_smooth(m, o.type) && i < m->sources.count; i++)
        normal_store(v3_unit(m->points.items[m->sources.items[i].point].normal_sum),
                     m->out->vertices.items[i].normal);
    m->first = m->sources.count;
}

size_t vertices_memory(const vertex_maker *m) {
    decoded_chunk sizes = {.vertices.count = m->sources.count,
                           .indices.count = 3 * m->triangles,
                           .places.count = is_textured(m) ? 2 * m->sources.count : 0};
    return decoded_chunk_memory(&sizes);
}

void vertices_free(vertex_maker *m) {
    array_free(&m->points);
    array_free(&m->sources);
}
