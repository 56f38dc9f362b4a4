#include "server/builder/mesh/orient.h"

#include "common/interner.h"
#include "server/builder/mesh/weld.h"

#define NO_CORNER UINT32_MAX

/* Pairs each half-edge with the latest open one that runs the other way, and joins their triangles' groups.
 * Sources list one shell after another, so shells that touch stay apart, and one of them may be inside out.
 * Gives whether all were paired. */
static bool find_shells(const welded *w, size_t count, uint32_t *shells, arena *memory) {
    interner edges = interner_create(3 * count, memory);
    /* For each edge, a stack of its open half-edges. They all run the same way, or they would be paired. */
    uint32_t *tops = ARENA_ARRAY(memory, uint32_t, 3 * count);
    uint32_t *below = ARENA_ARRAY(memory, uint32_t, 3 * count);
    size_t open = 0;
    for (uint32_t i = 0; i < count; i++) shells[i] = i;
    for (uint32_t corner = 0; corner < 3 * count; corner++) {
        uint64_t from = w->indices[corner];
        uint64_t to = w->indices[corner % 3 == 2 ? corner - 2 : corner + 1];
        if (from == to) continue;
        tops[edges.count] = NO_CORNER; /* in case the edge is new */
        uint32_t *top = &tops[intern(&edges, MIN_OF(from, to) << 32 | MAX_OF(from, to))];
        if (*top != NO_CORNER && w->indices[*top] == to) {
            union_find_join(shells, corner / 3, *top / 3);
            *top = below[*top];
            open--;
        } else {
            below[corner] = *top;
            *top = corner;
            open++;
        }
    }
    return open == 0;
}

/* A shell that is inside out has a negative volume. */
static void turn_outward(triangle *triangles, size_t count, uint32_t *shells, arena *memory) {
    double *volumes = arena_alloc(memory, count * sizeof *volumes);
    for (uint32_t i = 0; i < count; i++)
        volumes[union_find_root(shells, i)] +=
            v3_dot(v3_sub(triangles[i].corners[0], triangles[0].corners[0]), triangle_normal(&triangles[i]));
    for (uint32_t i = 0; i < count; i++)
        if (volumes[union_find_root(shells, i)] < 0) triangle_reverse(&triangles[i]);
}

bool shells_orient(triangle *triangles, size_t count) {
    if (count < 4) return false;
    arena_buffer buffer;
    arena memory = arena_with_buffer(&buffer);
    welded w = weld_in(triangles, count, &memory);
    uint32_t *shells = ARENA_ARRAY(&memory, uint32_t, count);
    bool closed = find_shells(&w, count, shells, &memory);
    if (closed) turn_outward(triangles, count, shells, &memory);
    arena_free(&memory);
    return closed;
}
