/* boxes.h: buildings for the tests of the baker. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Adds a closed building with a flat roof, as a patch of its own. The plan runs counter-clockwise, and every
 * corner can be seen from the first. */
static inline void add_building(lod_model *model, const double (*plan)[2], int corners, double floor,
                                double roof) {
    size_t first = model->triangles.count;
    for (int i = 0; i < corners; i++) {
        const double *start = plan[0], *a = plan[i], *b = plan[(i + 1) % corners];
        add_quad(&model->triangles,
                 (v3[]){v3_make(a[0], a[1], floor), v3_make(b[0], b[1], floor), v3_make(b[0], b[1], roof),
                        v3_make(a[0], a[1], roof)},
                 0xc0c0c0);
        if (i == 0 || i == corners - 1) continue;
        triangle lid = {.corners = {v3_make(start[0], start[1], roof), v3_make(a[0], a[1], roof),
                                    v3_make(b[0], b[1], roof)},
                        .material = 0x4040c0};
        array_push(&model->triangles, lid);
        for (int k = 0; k < 3; k++) lid.corners[k].z = floor;
        triangle_reverse(&lid);
        array_push(&model->triangles, lid);
    }
    model_end_patch(model, first,
                    (provenance){(uint32_t)model->patches.count, .layer = LAYER_PLAIN, .one_sided = true}, 0);
}

/* A house that is 10 m deep. */
static inline void add_house(lod_model *model, double west, double east, double floor, double roof) {
    add_building(model, (const double[][2]){{west, 0}, {east, 0}, {east, 10}, {west, 10}}, 4, floor, roof);
}
