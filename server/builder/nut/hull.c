/* Approximates a non-uniform texture (NUT: a building as nested grids) by a few boxes, its hull.
 *
 * The visual summaries (visual_summary.h) say, for each side of a grid, what colour it has, how much of it is
 * solid and how deep that solid lies. A block (a top-level grid) that is nearly solid from every side becomes
 * one box, whose sides are moved in to those depths. In any other block, each cell that is not empty gets
 * such a box. */
#include "server/builder/nut/hull.h"

#include "server/builder/nut/plain_mesh.h"
#include "server/builder/nut/visual_summary.h"

/* Fractions of a side that have something solid behind them. From FULL_COVERAGE up the side counts as closed,
 * which trades fidelity for fewer boxes. Under MIN_COVERAGE the side of a cell is not drawn. */
#define FULL_COVERAGE 0.88
#define MIN_COVERAGE 0.15

/* Moves each side of the box inward by its depth. The sides are in the order -x, +x, -y, +y, -z, +z. */
static nut_box inset_box(nut_box box, const double depths[NUT_SIDES]) {
    for (size_t axis = 0; axis < 3; axis++) {
        box.min[axis] += (int)depths[2 * axis];
        box.max[axis] = MAX_OF(box.max[axis] - (int)depths[2 * axis + 1], box.min[axis]);
    }
    return box;
}

static int thickness(const nut_box *box) {
    return MIN_OF(MIN_OF(nut_box_size(box, 0), nut_box_size(box, 1)), nut_box_size(box, 2));
}

/* Whether this side of a cell is the block's underside, or lies against a closed side of its neighbour. */
static bool is_side_hidden(const nut *n, const nut_summary *summaries, const nut_grid *grid, const int at[3],
                           int side) {
    int neighbour[3];
    if (!nut_cell_neighbour(grid, at, side, neighbour)) return side == NUT_SIDE_BOTTOM;
    side_summary facing = nut_summarise_cell_side(n, summaries, grid, neighbour, nut_opposite_side(side));
    return facing.coverage >= FULL_COVERAGE && facing.depth == 0;
}

/* Appends the visible sides of a box for each cell of a block. Returns the geometric error in centimetres. */
static double add_cell_boxes(const nut *n, const nut_summary *summaries, const nut_grid *grid,
                             const nut_transform *to_city, triangle_array *out) {
    double error = 0;
    for (int i = 0; i < nut_cell_count(grid); i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        side_summary sides[NUT_SIDES];
        double depths[NUT_SIDES];
        double min_coverage = 1;
        double max_coverage = 0;
        for (int side = 0; side < NUT_SIDES; side++) {
            sides[side] = nut_summarise_cell_side(n, summaries, grid, at, side);
            depths[side] = sides[side].depth;
            min_coverage = fmin(min_coverage, sides[side].coverage);
            max_coverage = fmax(max_coverage, sides[side].coverage);
        }

        /* The error of a partly filled cell is estimated as a quarter of its thickness. */
        nut_box cell_box = nut_cell_box(grid, at);
        if (max_coverage > 0 && min_coverage < FULL_COVERAGE) error = fmax(error, thickness(&cell_box) / 4.0);

        nut_box box = inset_box(cell_box, depths);
        for (int side = 0; side < NUT_SIDES; side++)
            if (sides[side].coverage >= MIN_COVERAGE && nut_box_side_area(&box, side) > 0 &&
                !is_side_hidden(n, summaries, grid, at, side))
                nut_add_side(to_city, box, side, sides[side].material, out);
    }
    return error;
}

/* Appends the hull of one block. Returns the geometric error in centimetres. */
static double add_block_hull(const nut *n, const nut_summary *summaries, const nut_block *block,
                             triangle_array *out) {
    assert(block->grid < n->grids.count);
    const nut_grid *grid = &n->grids.items[block->grid];
    const nut_summary *summary = &summaries[block->grid];
    nut_transform to_city = nut_block_transform(block);
    nut_box bounds = {.max = {nut_size(grid, 0), nut_size(grid, 1), nut_size(grid, 2)}};
    nut_box box = inset_box(bounds, summary->depth);

    double error = 0;
    for (int side = 0; side < NUT_SIDES; side++) {
        double covered_area = summary->coverage[side] * nut_box_side_area(&bounds, side);
        if (covered_area < FULL_COVERAGE * nut_box_side_area(&box, side))
            return add_cell_boxes(n, summaries, grid, &to_city, out);
        /* The error is how far the side moved, but is capped at half the thickness for a flat block. */
        error = fmax(error, fmin(summary->depth[side], thickness(&bounds) / 2.0));
    }

    for (int side = 0; side < NUT_SIDES; side++)
        if (side != NUT_SIDE_BOTTOM) nut_add_side(&to_city, box, side, summary->sides[side], out);
    return error;
}

double nut_hull(const nut *n, triangle_array *out) {
    nut_summary *summaries = nut_summarise(n);
    double weighted_error = 0;
    double total_weight = 0;
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *block = &n->blocks.items[i];
        v3 size = nut_grid_size(&n->grids.items[block->grid]);
        double half_area = size.x * size.y + size.y * size.z + size.z * size.x;
        weighted_error += half_area * add_block_hull(n, summaries, block, out) * HNI_UNIT;
        total_weight += half_area;
    }
    free(summaries);
    return total_weight > 0 ? weighted_error / total_weight : 0;
}
