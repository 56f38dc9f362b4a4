#include "server/builder/mesh/weld.h"

#include "common/interner.h"
#include "protocol/codec/payload.h"

#define STEPS_PER_METRE 1e3

/* A 64-bit hash stands for the position: two of one patch will not collide in practice. */
static void number_corners(const triangle *triangles, size_t count, welded *w, arena *scratch) {
    interner vertices = interner_create(3 * count, scratch);
    for (uint32_t t = 0; t < count; t++)
        for (uint32_t k = 0; k < 3; k++) {
            grid_point p = grid_snap(v3_scale(triangles[t].corners[k], STEPS_PER_METRE), 1);
            w->corners[vertices.count] = 3 * t + k; /* it stays only if the vertex is new */
            w->indices[3 * t + k] = intern(&vertices, grid_hash(p));
        }
    w->vertex_count = vertices.count;
}

welded weld_in(const triangle *triangles, size_t count, arena *memory) {
    welded w = {ARENA_ARRAY(memory, uint32_t, 3 * count), ARENA_ARRAY(memory, uint32_t, 3 * count), 0};
    number_corners(triangles, count, &w, memory);
    return w;
}

welded weld(const triangle *triangles, size_t count) {
    welded w = {allocate_uninitialised(3 * count, sizeof *w.indices),
                allocate_uninitialised(3 * count, sizeof *w.corners), 0};
    arena_buffer buffer;
    arena scratch = arena_with_buffer(&buffer);
    number_corners(triangles, count, &w, &scratch);
    arena_free(&scratch);
    return w;
}

void welded_free(welded *w) {
    free(w->indices);
    free(w->corners);
}
