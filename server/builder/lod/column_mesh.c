#include "server/builder/lod/column_mesh.h"

#include "common/random.h"

/* An open-addressed table of columns, by their place. It is made large enough at the start. */
typedef struct column_index {
    uint32_t *slots; /* a column plus 1, or 0 */
    size_t mask;
    ARRAY(uint64_t) keys; /* by column */
} column_index;

static uint64_t weld_steps(double metres) {
    return (uint64_t)(int64_t)((metres + FEATURE_MAX_COORDINATE) * WELDS_PER_METRE + 0.5);
}

static uint32_t column_at(column_mesh *m, column_index *index, v3 position) {
    uint64_t key = weld_steps(position.x) << 32 ^ weld_steps(position.y);
    size_t slot = mix64(key) & index->mask;
    while (index->slots[slot] && index->keys.items[index->slots[slot] - 1] != key)
        slot = (slot + 1) & index->mask;
    if (!index->slots[slot]) {
        array_push(&index->keys, key);
        array_push(&m->columns, NO_INDEX);
        index->slots[slot] = (uint32_t)m->columns.count;
    }
    return index->slots[slot] - 1;
}

static uint32_t vertex_at(column_mesh *m, column_index *index, v3 position, uint32_t part) {
    uint32_t column = column_at(m, index, position);
    uint32_t *first = &m->columns.items[column];
    /* The newest come first, so the search ends at the first vertex of an earlier patch. */
    for (uint32_t v = *first; v != NO_INDEX && m->vertices.items[v].patch == part;
         v = m->vertices.items[v].next_in_column)
        if (fabs(m->vertices.items[v].position.z - position.z) < 1 / WELDS_PER_METRE) return v;
    array_push(&m->vertices, (column_vertex){position, part, column, *first, NO_INDEX});
    return *first = (uint32_t)m->vertices.count - 1;
}

static void add_face(column_mesh *m, column_index *index, const triangle *t, uint32_t face, uint32_t part) {
    column_corner *corners = &m->corners[3 * (size_t)face];
    for (int k = 0; k < 3; k++) corners[k].vertex = vertex_at(m, index, t->corners[k], part);
    v3 normal = triangle_normal(t);
    double twice_area = v3_length(normal);
    bool is_degenerate = corners[0].vertex == corners[1].vertex || corners[1].vertex == corners[2].vertex ||
                         corners[2].vertex == corners[0].vertex;
    m->faces[face] = (column_face){.normal = twice_area > 0 ? v3_scale(normal, 1 / twice_area) : normal,
                                   .size = sqrtf((float)twice_area),
                                   .material = t->material,
                                   .is_gone = is_degenerate};
    for (uint32_t k = 0; k < 3 && !is_degenerate; k++) {
        column_vertex *v = &m->vertices.items[corners[k].vertex];
        corners[k].next_at_vertex = v->first_corner;
        v->first_corner = 3 * face + k;
    }
}

column_mesh column_mesh_build(const lod_model *from, const u32_array *patches) {
    size_t count = 0;
    for (size_t i = 0; i < patches->count; i++) count += from->patches.items[patches->items[i]].count;
    column_mesh m = {.corners = allocate(3 * count, sizeof *m.corners),
                     .faces = allocate(count, sizeof *m.faces)};
    array_reserve(&m.vertices, count);
    column_index index = {.mask = 63};
    while (index.mask <= 3 * count) index.mask = 2 * index.mask + 1;
    index.slots = allocate(index.mask + 1, sizeof *index.slots);
    array_reserve(&index.keys, count);
    uint32_t face = 0;
    for (uint32_t i = 0; i < patches->count; i++) {
        const patch *p = &from->patches.items[patches->items[i]];
        for (size_t k = 0; k < p->count; k++)
            add_face(&m, &index, &from->triangles.items[p->first + k], face++, i);
    }
    free(index.slots);
    array_free(&index.keys);
    return m;
}

void column_mesh_free(column_mesh *m) {
    array_free(&m->vertices);
    array_free(&m->columns);
    free(m->corners);
    free(m->faces);
}
