/* Finds the closed shells (connected surfaces) of a mesh by pairing its half-edges, and orients each shell by
 * its signed volume. */
#include "server/builder/mesh/orient.h"

#include "common/interner.h"
#include "common/union_find.h"
#include "server/builder/mesh/half_edge.h"
#include "server/builder/mesh/weld.h"

/* Fills `shells` with a union-find forest of the triangles, and returns whether every half-edge has a twin.
 *
 * Each half-edge is paired with the most recent unpaired one that runs in the opposite direction. Source
 * files list one shell after another, so this keeps apart two shells that touch along an edge. That matters
 * because only one of them may be inside out. */
static bool find_shells(const welded *mesh, size_t count, uint32_t *shells, arena *memory) {
    interner edges = interner_create(3 * count, memory); /* numbers the edges as they are first met */
    /* Each edge has a linked stack of its unpaired half-edges, which all run in the same direction. */
    uint32_t *tops = ARENA_ARRAY(memory, uint32_t, 3 * count);  /* for each edge, the top of its stack */
    uint32_t *below = ARENA_ARRAY(memory, uint32_t, 3 * count); /* for each half-edge, the one under it */
    size_t unpaired_count = 0;
    for (uint32_t i = 0; i < count; i++) shells[i] = i;

    /* A half-edge has the number of the corner that it starts at, which is 3t + k in triangle t. */
    for (uint32_t corner = 0; corner < 3 * count; corner++) {
        uint32_t from = mesh->indices[corner];
        uint32_t to = mesh->indices[corner_after(corner)];
        if (from == to) continue;
        tops[edges.count] = NO_CORNER; /* in case the edge is new */
        uint32_t *top = &tops[intern(&edges, undirected_edge_key(from, to))];
        if (*top != NO_CORNER && mesh->indices[*top] == to) {
            union_find_join(shells, corner / 3, *top / 3);
            *top = below[*top];
            unpaired_count--;
        } else {
            below[corner] = *top;
            *top = corner;
            unpaired_count++;
        }
    }
    return unpaired_count == 0;
}

/* Reverses the shells whose signed volume is negative. Each triangle adds six times the volume of the
 * tetrahedron that it forms with the mesh's first corner. */
static void orient_outward(triangle *triangles, size_t count, uint32_t *shells, arena *memory) {
    double *volumes = arena_alloc(memory, count * sizeof *volumes);
    for (uint32_t i = 0; i < count; i++)
        volumes[union_find_root(shells, i)] +=
            v3_dot(v3_sub(triangles[i].corners[0], triangles[0].corners[0]), triangle_normal(&triangles[i]));
    for (uint32_t i = 0; i < count; i++)
        if (volumes[union_find_root(shells, i)] < 0) triangle_reverse(&triangles[i]);
}

bool shells_orient(triangle *triangles, size_t count) {
    if (count < 4) return false; /* the smallest solid is a tetrahedron */
    arena_buffer buffer;
    arena memory = arena_with_buffer(&buffer);
    welded mesh = weld_in(triangles, count, &memory);
    uint32_t *shells = ARENA_ARRAY(&memory, uint32_t, count);
    bool is_closed = find_shells(&mesh, count, shells, &memory);
    if (is_closed) orient_outward(triangles, count, shells, &memory);
    arena_free(&memory);
    return is_closed;
}
