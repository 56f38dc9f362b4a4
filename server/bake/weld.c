#include "server/bake/weld.h"

#include "common/random.h"
#include "common/table.h"
#include "protocol/chunk.h"

#define WELD_STEP 1e-3

welded weld(const triangle *triangles, size_t count) {
    welded w = {allocate(3 * count, sizeof *w.indices), allocate(3 * count, sizeof *w.corners), 0};
    table seen = {0};
    for (size_t corner = 0; corner < 3 * count; corner++) {
        const triangle *t = &triangles[corner / 3];
        grid_point p = grid_snap(t->corners[corner % 3], WELD_STEP);
        uint64_t key = 1;
        for (int axis = 0; axis < 3; axis++) key = mix64(key) + (uint64_t)p.at[axis];
        w.indices[corner] = *table_slot(&seen, key, (uint32_t)w.vertex_count);
        if (w.indices[corner] == w.vertex_count) w.corners[w.vertex_count++] = (uint32_t)corner;
    }
    table_free(&seen);
    return w;
}

void welded_free(welded *w) {
    free(w->indices);
    free(w->corners);
}
