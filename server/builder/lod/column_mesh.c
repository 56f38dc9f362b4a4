/* Welds the triangles of several buildings into one indexed mesh, and links the vertices that share x and y
 * into columns. A patch is one building's triangles. */
#include "server/builder/lod/column_mesh.h"

#include "common/random.h"

/* A hash table that finds a column by its x and y, with linear probing. It is created large enough for a
 * column at every corner, and never grows. */
typedef struct column_index {
    uint32_t *slots;      /* the index of a column plus 1, or 0 if the slot is free */
    size_t mask;          /* the number of slots, a power of two, minus 1 */
    ARRAY(uint64_t) keys; /* the key of each column */
} column_index;

/* Rounds a coordinate to the welding grid. The offset makes it positive, so that truncation rounds down. */
static uint64_t weld_steps(double metres) {
    return (uint64_t)(int64_t)((metres + FEATURE_MAX_COORDINATE) * WELD_STEPS_PER_METRE + 0.5);
}

static uint32_t find_or_add_column(column_mesh *mesh, column_index *index, v3 position) {
    uint64_t key = weld_steps(position.x) << 32 ^ weld_steps(position.y);
    size_t slot = mix64(key) & index->mask;
    while (index->slots[slot] && index->keys.items[index->slots[slot] - 1] != key)
        slot = (slot + 1) & index->mask;
    if (!index->slots[slot]) {
        array_push(&index->keys, key);
        array_push(&mesh->columns, NO_INDEX);
        index->slots[slot] = (uint32_t)mesh->columns.count;
    }
    return index->slots[slot] - 1;
}

static uint32_t find_or_add_vertex(column_mesh *mesh, column_index *index, v3 position,
                                   uint32_t patch_index) {
    uint32_t column = find_or_add_column(mesh, index, position);
    uint32_t *first = &mesh->columns.items[column];
    /* The newest vertices come first, so the search ends at the first vertex of an earlier patch. */
    for (uint32_t v = *first; v != NO_INDEX && mesh->vertices.items[v].patch == patch_index;
         v = mesh->vertices.items[v].next_in_column)
        if (fabs(mesh->vertices.items[v].position.z - position.z) < 1 / WELD_STEPS_PER_METRE) return v;

    column_vertex added = {.position = position,
                           .patch = patch_index,
                           .column = column,
                           .next_in_column = *first,
                           .first_corner = NO_INDEX};
    *first = (uint32_t)mesh->vertices.count;
    array_push(&mesh->vertices, added);
    return *first;
}

static void add_face(column_mesh *mesh, column_index *index, const triangle *t, uint32_t face,
                     uint32_t patch_index) {
    column_corner *corners = &mesh->corners[3 * (size_t)face];
    for (int k = 0; k < 3; k++)
        corners[k].vertex = find_or_add_vertex(mesh, index, t->corners[k], patch_index);

    v3 normal = triangle_normal(t);
    double twice_area = v3_length(normal);
    bool is_degenerate = corners[0].vertex == corners[1].vertex || corners[1].vertex == corners[2].vertex ||
                         corners[2].vertex == corners[0].vertex;
    mesh->faces[face] = (column_face){.normal = twice_area > 0 ? v3_scale(normal, 1 / twice_area) : normal,
                                      .size = sqrtf((float)twice_area),
                                      .material = t->material,
                                      .is_removed = is_degenerate};
    if (is_degenerate) return;

    for (uint32_t k = 0; k < 3; k++) {
        column_vertex *v = &mesh->vertices.items[corners[k].vertex];
        corners[k].next_at_vertex = v->first_corner;
        v->first_corner = 3 * face + k;
    }
}

column_mesh column_mesh_build(const lod_model *source, const u32_array *patches) {
    size_t count = 0;
    for (size_t i = 0; i < patches->count; i++) count += source->patches.items[patches->items[i]].count;
    column_mesh mesh = {.corners = allocate(3 * count, sizeof *mesh.corners),
                        .faces = allocate(count, sizeof *mesh.faces)};
    array_reserve(&mesh.vertices, count);

    column_index index = {.mask = 63};
    /* There are at least 64 slots, and more slots than corners. */
    while (index.mask <= 3 * count) index.mask = 2 * index.mask + 1;
    index.slots = allocate(index.mask + 1, sizeof *index.slots);
    array_reserve(&index.keys, count);

    uint32_t face = 0;
    for (uint32_t i = 0; i < patches->count; i++) {
        const patch *p = &source->patches.items[patches->items[i]];
        for (size_t k = 0; k < p->count; k++)
            add_face(&mesh, &index, &source->triangles.items[p->first + k], face++, i);
    }
    free(index.slots);
    array_free(&index.keys);
    return mesh;
}

void column_mesh_free(column_mesh *mesh) {
    array_free(&mesh->vertices);
    array_free(&mesh->columns);
    free(mesh->corners);
    free(mesh->faces);
}
