/* Summarises each side of each grid of a non-uniform texture (NUT: a building as nested grids), from the
 * bottom of the hierarchy up. A summary is the side's mean colour, its coverage (the fraction that has
 * something solid behind it) and its depth (how far in that solid lies).
 *
 * A side is viewed head-on, and each column of cells behind it is composited from front to back. A facade
 * tile is a grid that looks like one repeating bay of a wall. Its front is ray cast from oblique directions
 * instead, because a distant city is seen from above and at an angle, where sills and reveals hide much of
 * the glass. */
#include "server/builder/nut/visual_summary.h"

#include "server/builder/nut/kit.h"
#include "server/builder/nut/transform.h"

/* The fraction by which the top of a ledge is taken to be brighter than a wall, since it faces the sky. */
#define TOP_BRIGHTNESS_GAIN 0.3
/* A facade tile has next to no holes. */
#define MIN_FACADE_COVERAGE 0.99

/* For each unit that a ray goes into a facade, it goes up to 1.2 sideways and from 0.2 to 1.1 down. The
 * sideways range is slightly off centre, so that no ray has a zero there to divide by. */
#define SIDEWAYS_MIN (-1.2001)
#define SIDEWAYS_RANGE 2.4
#define DESCENT_MIN 0.2
#define DESCENT_RANGE 0.9

/* These trade build time against the accuracy of a facade's colour. */
enum { FACADE_RAYS = 96, MAX_RAY_STEPS = 40 };

/* Returns the fraction of its cell that a shape covers, as seen along an axis. */
static double shape_coverage(unsigned shape, int axis) {
    unsigned axes = shape & SHAPE_AXES;
    if (!axes) return 1;

    /* Along an axis that it tapers along, only a pyramid or a sphere leaves part of the cell open. */
    bool is_inverse = shape & SHAPE_INVERSE;
    bool tapers_along_view = axes >> axis & 1;
    if (tapers_along_view && (axes != NUT_ALL_AXES || is_inverse)) return 1;

    /* The silhouette is a quarter disc or a triangle. */
    double fraction = shape & SHAPE_ROUND ? M_PI / 4 : 0.5;
    return is_inverse ? 1 - fraction : fraction;
}

/* Estimates the fraction of its cell that a posed (freely rotated and offset) grid spans, as seen along an
 * axis. It is under 1 where the grid does not repeat. */
static double pose_coverage(const nut *n, nut_box cell_box, nut_cell reference, int axis) {
    nut_tiling tiling = nut_tiling_of(n, cell_box, reference);
    v3 tiled_size;
    for (int i = 0; i < 3; i++) tiled_size.at[i] = (double)tiling.size[i] * tiling.count[i];
    v3 extent = box3_size(transform_bounds(&tiling.transform, tiled_size));

    double fraction = 1;
    for (int i = 0; i < 3; i++)
        if (i != axis) fraction *= fmin(extent.at[i] / nut_box_size(&cell_box, i), 1);
    return fraction;
}

side_summary nut_summarise_cell_side(const nut *n, const nut_summary *summaries, const nut_grid *grid,
                                     const int at[3], int side) {
    nut_cell cell = nut_cell_at(n, grid, at);
    int axis = nut_side_axis(side);
    if (cell.kind == NUT_EMPTY) return (side_summary){0};
    if (cell.kind == NUT_SOLID) {
        const nut_appearance *appearance = &n->appearances.items[cell.index];
        double opacity = 1 - appearance->transparency / 256.0;
        return (side_summary){.material = appearance_mean(n, appearance),
                              .coverage = shape_coverage(cell.shape, axis) * opacity};
    }

    assert(cell.index < n->grids.count);
    const nut_summary *tile = &summaries[cell.index];
    int tile_side = nut_inner_side(n, cell, side);
    side_summary summary = {.material = tile->sides[tile_side], .coverage = tile->coverage[tile_side]};
    if (cell.pose)
        summary.coverage *= pose_coverage(n, nut_cell_box(grid, at), cell, axis);
    else
        summary.depth = tile->depth[tile_side];
    return summary;
}

static int cell_size(const nut_grid *grid, const int at[3], int axis) {
    return grid->edges[axis][at[axis] + 1] - grid->edges[axis][at[axis]];
}

static void summarise_grid_side(const nut *n, nut_summary *summaries, size_t index, int side) {
    const nut_grid *grid = &n->grids.items[index];
    int axis = nut_side_axis(side);
    int u = nut_side_u(side);
    int v = nut_side_v(side);
    bool is_positive = nut_side_is_positive(side);
    int layers = grid->cells[axis];

    /* For each layer of cells, nearest first: the area that is seen of it, and that area times its depth. */
    double layer_areas[HNI_MAX_CELLS] = {0};
    double layer_depth_sums[HNI_MAX_CELLS] = {0};
    material_mean mean = {0};
    int at[3];
    for (at[u] = 0; at[u] < grid->cells[u]; at[u]++)
        for (at[v] = 0; at[v] < grid->cells[v]; at[v]++) {
            double open_area = (double)cell_size(grid, at, u) * cell_size(grid, at, v);
            for (int layer = 0; layer < layers && open_area > 0; layer++) {
                at[axis] = is_positive ? layers - 1 - layer : layer;
                if (nut_cell_at(n, grid, at).kind == NUT_EMPTY) continue;
                side_summary cell = nut_summarise_cell_side(n, summaries, grid, at, side);
                double seen_area = open_area * cell.coverage;
                int cell_depth = is_positive ? nut_size(grid, axis) - grid->edges[axis][at[axis] + 1]
                                             : grid->edges[axis][at[axis]];
                material_mean_add(&mean, cell.material, seen_area);
                layer_areas[layer] += seen_area;
                layer_depth_sums[layer] += seen_area * (cell_depth + cell.depth);
                open_area -= seen_area;
            }
        }

    nut_summary *summary = &summaries[index];
    summary->sides[side] = material_mean_of(&mean);
    summary->coverage[side] = mean.weight / nut_size(grid, u) / nut_size(grid, v);

    /* The depth is the mean depth of the layer in which half of the covered area is reached. */
    double area_so_far = 0;
    for (int layer = 0; layer < layers && area_so_far < mean.weight / 2; layer++) {
        if (layer_areas[layer] > 0) summary->depth[side] = layer_depth_sums[layer] / layer_areas[layer];
        area_so_far += layer_areas[layer];
    }
}

/* Casts a ray from the front of a tile, which is its -y side, into an endless wall of such tiles, stepping
 * from cell to cell (a 3D DDA). Returns the appearance (the surface) of the cell that it hits, or NULL.
 * `hit_top` tells whether it came down on that cell. */
static const nut_appearance *cast_into_wall(const nut *n, const nut_grid *grid, const double origin[3],
                                            const double direction[3], bool *hit_top) {
    assert(direction[0] != 0 && direction[1] > 0 && direction[2] < 0);
    int at[3] = {0};
    double exits[3]; /* the ray parameter at which it leaves the current cell along each axis */
    for (int i = 0; i < 3; i++) {
        while (at[i] + 1 < grid->cells[i] && grid->edges[i][at[i] + 1] <= origin[i]) at[i]++;
        int exit_edge = direction[i] > 0 ? at[i] + 1 : at[i];
        exits[i] = (grid->edges[i][exit_edge] - origin[i]) / direction[i];
    }

    *hit_top = false;
    for (int step = 0; step < MAX_RAY_STEPS; step++) {
        nut_cell cell = nut_cell_at(n, grid, at);
        if (cell.kind == NUT_SOLID) return &n->appearances.items[cell.index];

        int axis = exits[0] < exits[1] ? 0 : 1;
        if (exits[2] <= exits[axis]) axis = 2;
        *hit_top = axis == 2;
        at[axis] += direction[axis] > 0 ? 1 : -1;

        /* The ray ends at the back of the wall, and wraps into the next tile in x and z. */
        if (axis == 1 && at[1] == grid->cells[1]) return NULL;
        if (at[axis] < 0) at[axis] = grid->cells[axis] - 1;
        if (at[axis] == grid->cells[axis]) at[axis] = 0;
        exits[axis] += cell_size(grid, at, axis) / fabs(direction[axis]);
    }
    return NULL;
}

/* Whether the grid looks like one bay of a facade: only opaque cubes and empty cells, closed from the front,
 * with at least three layers of cells in depth (y) and in height (z), and taller than it is deep. */
static bool is_facade_tile(const nut *n, const nut_grid *grid, const nut_summary *summary) {
    for (int i = 0; i < nut_cell_count(grid); i++) {
        nut_cell cell = n->cells.items[grid->first_cell + (size_t)i];
        if (cell.kind == NUT_REFERENCE || cell.shape) return false;
        if (cell.kind == NUT_SOLID && n->appearances.items[cell.index].transparency) return false;
    }
    return summary->coverage[NUT_SIDE_FRONT] > MIN_FACADE_COVERAGE && grid->cells[1] > 2 &&
           grid->cells[2] > 2 && nut_size(grid, 1) < nut_size(grid, 2);
}

/* Returns the mean colour of a facade tile as seen obliquely from above. The origins and the directions of
 * the rays follow the low-discrepancy R4 sequence (Roberts, 2018). */
static material summarise_facade_front(const nut *n, const nut_grid *grid) {
    static const double r4_steps[4] = {0.8566748839, 0.7338918566, 0.6287067210, 0.5385972572};
    double sample[4] = {0.5, 0.5, 0.5, 0.5};
    material_mean mean = {0};
    for (int i = 0; i < FACADE_RAYS; i++) {
        for (int k = 0; k < 4; k++) {
            bool wraps = sample[k] + r4_steps[k] >= 1;
            sample[k] += wraps ? r4_steps[k] - 1 : r4_steps[k];
        }
        const double origin[3] = {sample[0] * nut_size(grid, 0), 0, sample[1] * nut_size(grid, 2)};
        const double direction[3] = {SIDEWAYS_RANGE * sample[2] + SIDEWAYS_MIN, 1,
                                     -DESCENT_MIN - DESCENT_RANGE * sample[3]};
        bool hit_top;
        const nut_appearance *appearance = cast_into_wall(n, grid, origin, direction, &hit_top);
        if (!appearance) continue;

        material colour = appearance_mean(n, appearance);
        material_mean_add(&mean, colour, 1);
        if (hit_top)
            for (int channel = 0; channel < 3; channel++)
                mean.sum[channel] += TOP_BRIGHTNESS_GAIN * material_channel(colour, channel);
    }
    /* The extra brightness must not take the mean past 255. */
    for (int channel = 0; channel < 3; channel++)
        mean.sum[channel] = fmin(mean.sum[channel], 255 * mean.weight);
    return material_mean_of(&mean);
}

nut_summary *nut_summarise(const nut *n) {
    nut_summary *summaries = allocate(n->grids.count, sizeof *summaries);
    for (size_t i = 0; i < n->grids.count; i++) {
        const nut_grid *grid = &n->grids.items[i];
        for (int side = 0; side < NUT_SIDES; side++) summarise_grid_side(n, summaries, i, side);
        if (is_facade_tile(n, grid, &summaries[i]))
            summaries[i].sides[NUT_SIDE_FRONT] = summarise_facade_front(n, grid);
    }
    return summaries;
}
