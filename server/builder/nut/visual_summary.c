#include "server/builder/nut/visual_summary.h"

#include "server/builder/nut/kit.h"
#include "server/builder/nut/transform.h"

enum { FRONT = 2 };

/* How much lighter the sky makes a ledge than a wall. */
#define TOP_GAIN 0.3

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
    v3 reach = box3_size(transform_bounds(&t.transform, size));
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
        const nut_appearance *look = &n->appearances.items[cell.index];
        return (cell_side){appearance_mean(n, look),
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
    int axis = side / 2;
    int u = (axis + 1) % 3;
    int v = (axis + 2) % 3;
    int at[3];
    material_mean mean = {0};
    double areas[HNI_MAX_CELLS] = {0};
    double depths[HNI_MAX_CELLS] = {0};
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

/* What a ray meets in a wall of this tile that has no end, and whether that is the top of something. */
static const nut_appearance *cast_into_wall(const nut *n, const nut_grid *g, double p[3], const double way[3],
                                            bool *is_top) {
    enum { MAX_STEPS = 40 };
    int at[3] = {0};
    int axis = 0;
    for (int i = 0; i < 3; i++)
        while (at[i] + 1 < g->cells[i] && g->edges[i][at[i] + 1] <= p[i]) at[i]++;
    double exits[3];
    for (int i = 0; i < 3; i++) exits[i] = (g->edges[i][at[i] + (way[i] > 0)] - p[i]) / way[i];
    for (int step = 0; step < MAX_STEPS; step++) {
        nut_cell cell = nut_cell_at(n, g, at);
        *is_top = axis == 2;
        if (cell.kind == NUT_SOLID) return &n->appearances.items[cell.index];
        axis = exits[0] < exits[1] ? (exits[0] < exits[2] ? 0 : 2) : exits[1] < exits[2] ? 1 : 2;
        at[axis] += way[axis] > 0 ? 1 : -1;
        if (axis == 1 && at[1] == g->cells[1]) return NULL;
        at[axis] = at[axis] < 0 ? g->cells[axis] - 1 : at[axis] == g->cells[axis] ? 0 : at[axis];
        exits[axis] += (g->edges[axis][at[axis] + 1] - g->edges[axis][at[axis]]) / fabs(way[axis]);
    }
    return NULL;
}

static bool is_facade_tile(const nut *n, const nut_grid *g, const nut_summary *summary) {
    for (int i = 0; i < nut_cell_count(g); i++) {
        nut_cell cell = n->cells.items[g->first_cell + (size_t)i];
        if (cell.kind == NUT_REFERENCE || cell.shape ||
            (cell.kind == NUT_SOLID && n->appearances.items[cell.index].transparency))
            return false;
    }
    return summary->coverage[FRONT] > 0.99 && g->cells[1] > 2 && g->cells[2] > 2 &&
           nut_size(g, 1) < nut_size(g, 2);
}

/* A city far away is seen from above and aslant, where sills and reveals hide much of the glass. The rays are
 * the R4 sequence (Roberts, 2018). */
static material summarise_front(const nut *n, const nut_grid *g) {
    enum { RAYS = 96 };
    static const double steps[4] = {0.8566748839, 0.7338918566, 0.6287067210, 0.5385972572};
    material_mean mean = {0};
    double r[4] = {0.5, 0.5, 0.5, 0.5};
    for (int i = 0; i < RAYS; i++) {
        for (int k = 0; k < 4; k++) r[k] += r[k] + steps[k] >= 1 ? steps[k] - 1 : steps[k];
        bool is_top;
        const nut_appearance *look =
            cast_into_wall(n, g, (double[]){r[0] * nut_size(g, 0), 0, r[1] * nut_size(g, 2)},
                           (double[]){2.4 * r[2] - 1.2001, 1, -0.2 - 0.9 * r[3]}, &is_top);
        if (!look) continue;
        material m = appearance_mean(n, look);
        material_mean_add(&mean, m, 1);
        for (int c = 0; is_top && c < 3; c++) mean.sum[c] += TOP_GAIN * material_channel(m, c);
    }
    for (int c = 0; c < 3; c++) mean.sum[c] = fmin(mean.sum[c], 255 * mean.weight);
    return material_mean_of(&mean);
}

nut_summary *nut_summarise(const nut *n) {
    nut_summary *summaries = allocate(n->grids.count, sizeof *summaries);
    for (size_t i = 0; i < n->grids.count; i++) {
        for (int side = 0; side < 6; side++) summarise_side(n, summaries, i, side);
        if (is_facade_tile(n, &n->grids.items[i], &summaries[i]))
            summaries[i].sides[FRONT] = summarise_front(n, &n->grids.items[i]);
    }
    return summaries;
}
