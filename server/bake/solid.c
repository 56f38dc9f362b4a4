#include "server/bake/solid.h"

#include "common/table.h"
#include "server/bake/weld.h"

static uint64_t edge_key(const welded *w, size_t corner, bool reversed) {
    uint64_t a = w->indices[corner], b = w->indices[corner - corner % 3 + (corner + 1) % 3];
    return reversed ? b << 32 | a : a << 32 | b;
}

/* Pairs each edge with the latest open one that runs the other way. Sources list one shell after another, so
 * shells that touch stay apart, and one of them may be inside out. */
static bool find_shells(const welded *w, size_t count, uint32_t *parents) {
    table open = {0};
    uint32_t *below = allocate(3 * count, sizeof *below);
    for (uint32_t i = 0; i < count; i++) parents[i] = i;
    for (uint32_t corner = 0; corner < 3 * count; corner++) {
        uint64_t key = edge_key(w, corner, false), reverse = edge_key(w, corner, true);
        if (key == reverse) continue;
        uint32_t mate = table_get(&open, reverse);
        if (mate == TABLE_NONE) {
            below[corner] = table_get(&open, key);
            *table_slot(&open, key, corner) = corner;
            continue;
        }
        group_join(parents, corner / 3, mate / 3);
        if (below[mate] == TABLE_NONE)
            table_remove(&open, reverse);
        else
            *table_slot(&open, reverse, 0) = below[mate];
    }
    bool closed = open.count == 0;
    table_free(&open);
    free(below);
    return closed;
}

bool solid_orient(triangle *triangles, size_t count) {
    welded w = weld(triangles, count);
    uint32_t *parents = allocate(count, sizeof *parents);
    double *volumes = allocate(count, sizeof *volumes);
    bool closed = count >= 4 && find_shells(&w, count, parents);
    for (uint32_t i = 0; closed && i < count; i++)
        volumes[group_of(parents, i)] +=
            v3_dot(v3_sub(triangles[i].corners[0], triangles[0].corners[0]), triangle_normal(&triangles[i]));
    for (uint32_t i = 0; closed && i < count; i++)
        if (volumes[group_of(parents, i)] < 0) triangle_reverse(&triangles[i]);
    welded_free(&w);
    free(parents);
    free(volumes);
    return closed;
}
