#include "protocol/mesh_vertices.h"

/* Everything else is shaded flat. A smooth surface also needs a fraction of the vertices. */
static bool is_smooth(const decoded_chunk *c, uint8_t type) {
    return type == FEATURE_TERRAIN || (type == FEATURE_TREE && c->one_sided);
}

/* Triangles that meet at a position and look the same there share a vertex. */
static uint16_t vertex_at(vertex_maker *m, const mesh_face *f, int corner, vertex v) {
    enum { MOST_TRIES = 6 };
    decoded_chunk *out = m->out;
    bool textured = m->texture_steps[0] > 0;
    uint16_t share[2] = {0};
    for (int axis = 0; textured && axis < 2; axis++)
        share[axis] =
            (uint16_t)lrint(UINT16_MAX * fmin(f->places[corner].at[axis] / m->texture_steps[axis], 1));
    shaded_point *p = &m->points.items[f->points[corner]];
    uint32_t at = p->vertex;
    for (int tries = 0; at > m->first && tries < MOST_TRIES; tries++, at = m->sources.items[at - 1].before) {
        const vertex *other = &out->vertices.items[at - 1];
        if (other->material == v.material && memcmp(other->normal, v.normal, sizeof v.normal) == 0 &&
            (!textured || memcmp(out->places.items + 2 * (at - 1), share, sizeof share) == 0))
            return (uint16_t)(at - 1);
    }
    for (int i = 0; i < 3; i++)
        v.position[i] = (float)((f->corners[corner].at[i] - m->origin.at[i]) * m->step);
    array_push(&m->sources, (vertex_source){f->points[corner], p->vertex});
    array_push(&out->vertices, v);
    if (textured) array_append(&out->places, share, 2);
    p->vertex = (uint32_t)out->vertices.count;
    return (uint16_t)(p->vertex - 1);
}

void vertices_add_face(vertex_maker *m, const mesh_face *f, owner o) {
    if (!m->out->indices.count) {
        m->origin = f->corners[0];
        m->out->origin = v3_scale(m->origin, m->step);
    }
    for (int i = 0; i < f->count; i++)
        while (m->points.count <= f->points[i]) array_push(&m->points, (shaded_point){0});
    bool smooth = is_smooth(m->out, o.type);
    vertex v = {.material = f->material, .type = o.type, .feature = o.feature};
    for (int t = 0; t < f->count - 2; t++) {
        const uint8_t *corners = f->triangles[t];
        v3 normal = v3_normal(f->corners[corners[0]], f->corners[corners[1]], f->corners[corners[2]]);
        if (!smooth) normal_store(v3_unit(normal), v.normal);
        for (int i = 0; i < 3; i++) {
            shaded_point *p = &m->points.items[f->points[corners[i]]];
            if (smooth) p->normal_sum = p->vertex > m->first ? v3_add(p->normal_sum, normal) : normal;
            array_push(&m->out->indices, vertex_at(m, f, corners[i], v));
        }
    }
}

void vertices_end_owner(vertex_maker *m, owner o) {
    for (size_t i = m->first; is_smooth(m->out, o.type) && i < m->sources.count; i++)
        normal_store(v3_unit(m->points.items[m->sources.items[i].point].normal_sum),
                     m->out->vertices.items[i].normal);
    m->first = m->sources.count;
}

void vertices_free(vertex_maker *m) {
    array_free(&m->points);
    array_free(&m->sources);
}
