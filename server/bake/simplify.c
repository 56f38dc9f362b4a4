/* meshoptimizer collapses edges by quadric error (Garland and Heckbert, 1997). It is given one vertex for
 * each position and material, so it takes a change of material for a seam, and keeps it. */
#include "server/bake/simplify.h"

#include "server/bake/weld.h"

#include <meshoptimizer.h>

/* A quadric measures the mean distance to the planes that it has gathered; the worst is about twice that. */
#define WORST_OVER_MEAN 2.0

void simplify_patch(const model *from, const patch *p, double error, model *out) {
    const triangle *source = from->triangles.items + p->first;
    double area = 0;
    for (size_t i = 0; i < p->count && area <= error * error; i++) area += triangle_area(&source[i]);
    if (area <= error * error && p->origin.type != FEATURE_TERRAIN) return;
    if (error <= p->error) {
        model_add_patch(out, from, p);
        return;
    }
    welded w = weld(source, p->count, true);
    float *positions = allocate(3 * w.vertex_count, sizeof *positions);
    for (size_t i = 0; i < w.vertex_count; i++) {
        v3 at = v3_sub(source[w.corners[i] / 3].corners[w.corners[i] % 3], source[0].corners[0]);
        for (size_t axis = 0; axis < 3; axis++) positions[3 * i + axis] = (float)at.at[axis];
    }
    size_t stride = 3 * sizeof *positions;
    double scale = WORST_OVER_MEAN * meshopt_simplifyScale(positions, w.vertex_count, stride);
    /* Terrain continues in the next patch, and must still meet it. */
    unsigned options = p->origin.type == FEATURE_TERRAIN ? meshopt_SimplifyLockBorder : 0;
    float reached = 0;
    size_t count = meshopt_simplify(w.indices, w.indices, 3 * p->count, positions, w.vertex_count, stride, 0,
                                    (float)((error - p->error) / scale), options, &reached);
    size_t first = out->triangles.count;
    for (size_t i = 0; i < count; i += 3) {
        triangle t = source[w.corners[w.indices[i]] / 3];
        for (size_t k = 0; k < 3; k++) {
            uint32_t corner = w.corners[w.indices[i + k]];
            t.corners[k] = source[corner / 3].corners[corner % 3];
        }
        array_push(&out->triangles, t);
    }
    model_end_patch(out, first, p->origin, p->error + reached * scale);
    free(positions);
    welded_free(&w);
}
