#include "server/nut/summary.h"

#include "server/nut/frame.h"
#include "server/nut/kit.h"

/* The share of its cell that a shape covers, seen along an axis. */
static double shape_coverage(unsigned shape, int axis) {
    unsigned axes = shape & SHAPE_AXES;
    bool is_inverse = shape & SHAPE_INVERSE;
    if (!axes || (axes >> axis & 1 && (axes != SHAPE_AXES || is_inverse))) return 1;
    double share = shape & SHAPE_ROUND ? M_PI / 4 : 0.5;
    return is_inverse ? 1 - share : share;
}

/* The share of the side of its cell that a grid reaches across, if it does not repeat. */
static double pose_coverage(const nut *n, nut_box window, nut_cell link, int axis) {
    nut_tiling t = nut_tiling_of(n, window, link);
    v3 size = v3_make((double)t.size[0] * t.count[0], (double)t.size[1] * t.count[1],
                      (double)t.size[2] * t.count[2]);
    v3 reach = box3_size(frame_bounds(&t.frame, size));
    double share = 1;
    for (int i = 0; i < 3; i++)
        if (i != axis) share *= fmin(reach.at[i] / (window.max[i] - window.min[i]), 1);
    return share;
}

cell_side nut_cell_side(const nut *n, const nut_summary *summaries, const nut_grid *g, const int at[3],
                        int side) {
    nut_cell cell = nut_cell_at(n, g, at);
    if (cell.kind == NUT_EMPTY) return (cell_side){0};
    if (cell.kind == NUT_SOLID) {
        const nut_look *look = &n->looks.items[cell.index];
        return (cell_side){look_mean(n, look),
                           shape_coverage(cell.shape, side / 2) * (1 - look->transparency / 256.0), 0};
    }
    const nut_summary *tile = &summaries[cell.index];
    int inner = nut_inner_side(n, cell, side);
    cell_side s = {tile->sides[inner], tile->coverage[inner], cell.pose ? 0 : tile->depth[inner]};
    if (cell.pose) s.coverage *= pose_coverage(n, nut_cell_box(g, at), cell, side / 2);
    return s;
}

static void summarise_side(const nut *n, nut_summary *summaries, size_t index, int side) {
    const nut_grid *g = &n->grids.items[index];
    int axis = side / 2, u = (axis + 1) % 3, v = (axis + 2) % 3, at[3];
    material_mean mean = {0};
    double areas[HNI_MAX_CELLS] = {0}, depths[HNI_MAX_CELLS] = {0};
    for (at[u] = 0; at[u] < g->cells[u]; at[u]++)
        for (at[v] = 0; at[v] < g->cells[v]; at[v]++) {
            double open = (double)(g->edges[u][at[u] + 1] - g->edges[u][at[u]]) *
                          (g->edges[v][at[v] + 1] - g->edges[v][at[v]]);
            for (int step = 0; step < g->cells[axis] && open > 0; step++) {
                at[axis] = side & 1 ? g->cells[axis] - 1 - step : step;
                if (nut_cell_at(n, g, at).kind == NUT_EMPTY) continue;
                cell_side s = nut_cell_side(n, summaries, g, at, side);
                double seen = open * s.coverage;
                int front =
                    side & 1 ? nut_size(g, axis) - g->edges[axis][at[axis] + 1] : g->edges[axis][at[axis]];
                material_mean_add(&mean, s.material, seen);
                areas[step] += seen;
                depths[step] += seen * (front + s.depth);
                open -= seen;
            }
        }
    summaries[index].sides[side] = material_mean_of(&mean);
    summaries[index].coverage[side] = mean.weight / nut_size(g, u) / nut_size(g, v);
    double passed = 0;
    for (int step = 0; step < g->cells[axis] && passed < mean.weight / 2; passed += areas[step++])
        if (areas[step] > 0) summaries[index].depth[side] = depths[step] / areas[step];
}

nut_summary *nut_summarise(const nut *n) {
    nut_summary *summaries = allocate(n->grids.count, sizeof *summaries);
    for (size_t i = 0; i < n->grids.count; i++)
        for (int side = 0; side < 6; side++) summarise_side(n, summaries, i, side);
    return summaries;
}
