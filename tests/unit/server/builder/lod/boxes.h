/* boxes.h: builds simple extruded buildings for the tests of the baker. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Adds a closed building with a flat roof, as a patch (one feature's triangles) of its own. The footprint
 * runs counter-clockwise, and is triangulated as a fan, so every corner must be visible from the first. */
static inline void add_building(lod_model *model, const double (*footprint)[2], int corners, double floor,
                                double roof) {
    size_t first = model->triangles.count;
    for (int i = 0; i < corners; i++) {
        const double *start = footprint[0];
        const double *a = footprint[i];
        const double *b = footprint[(i + 1) % corners];
        add_quad(&model->triangles,
                 (v3[]){v3_make(a[0], a[1], floor), v3_make(b[0], b[1], floor), v3_make(b[0], b[1], roof),
                        v3_make(a[0], a[1], roof)},
                 0xc0c0c0);
        if (i == 0 || i == corners - 1) continue;
        triangle cap = {.corners = {v3_make(start[0], start[1], roof), v3_make(a[0], a[1], roof),
                                    v3_make(b[0], b[1], roof)},
                        .material = 0x4040c0};
        array_push(&model->triangles, cap);
        for (int k = 0; k < 3; k++) cap.corners[k].z = floor;
        triangle_reverse(&cap);
        array_push(&model->triangles, cap);
    }
    model_end_patch(
        model, first,
        (provenance){.feature = (uint32_t)model->patches.count, .layer = LAYER_PLAIN, .one_sided = true}, 0);
}

/* Adds a box that runs from `west` to `east` in x, and from 0 to 10 m in y. */
static inline void add_house(lod_model *model, double west, double east, double floor, double roof) {
    add_building(model, (const double[][2]){{west, 0}, {east, 0}, {east, 10}, {west, 10}}, 4, floor, roof);
}
