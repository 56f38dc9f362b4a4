#include "server/builder/nut/hull.h"

#include "server/builder/nut/plain_mesh.h"
#include "server/builder/nut/visual_summary.h"

enum { BOTTOM = 4, TOP = 5 };

/* A block is one box if that much of each side of the box is covered. A cell with less is left out. */
#define FULL 0.88
#define SPARSE 0.15

static nut_box inset(nut_box box, const double depths[6]) {
    for (size_t axis = 0; axis < 3; axis++) {
        box.min[axis] += (int)depths[2 * axis];
        box.max[axis] = MAX_OF(box.max[axis] - (int)depths[2 * axis + 1], box.min[axis]);
    }
    return box;
}

static double side_area(const nut_box *box, int side) {
    int u = (side / 2 + 1) % 3;
    int v = (side / 2 + 2) % 3;
    return (double)(box->max[u] - box->min[u]) * (box->max[v] - box->min[v]);
}

static int thickness(const nut_box *box) {
    return MIN_OF(MIN_OF(box->max[0] - box->min[0], box->max[1] - box->min[1]), box->max[2] - box->min[2]);
}

static bool is_hidden(const nut *n, const nut_summary *summaries, const nut_grid *g, const int at[3],
                      int side) {
    int next[3] = {at[0], at[1], at[2]};
    int axis = side / 2;
    next[axis] += side & 1 ? 1 : -1;
    if (next[axis] < 0 || next[axis] == g->cells[axis]) return side == BOTTOM;
    cell_side facing = nut_cell_side(n, summaries, g, next, side ^ 1);
    return facing.coverage >= FULL && facing.depth == 0;
}

/* A box for each cell. Gives the error, in units. */
static double add_cells(const nut *n, const nut_summary *summaries, const nut_grid *g,
                        const nut_transform *frame, triangle_array *out) {
    double error = 0;
    for (int i = 0, at[3]; i < nut_cell_count(g); i++) {
        nut_locate(g, i, at);
        cell_side sides[6];
        double depths[6];
        double least = 1;
        double most = 0;
        for (int side = 0; side < 6; side++) {
            sides[side] = nut_cell_side(n, summaries, g, at, side);
            depths[side] = sides[side].depth;
            least = fmin(least, sides[side].coverage);
            most = fmax(most, sides[side].coverage);
        }
        nut_box cell = nut_cell_box(g, at);
        nut_box box = inset(cell, depths);
        if (most > 0 && least < FULL) error = fmax(error, thickness(&cell) / 4.0);
        for (int side = 0; side < 6; side++)
            if (sides[side].coverage >= SPARSE && side_area(&box, side) > 0 &&
                !is_hidden(n, summaries, g, at, side))
                nut_add_side(frame, box, side, sides[side].material, out);
    }
    return error;
}

static double add_block(const nut *n, const nut_summary *summaries, const nut_block *block,
                        triangle_array *out) {
    const nut_grid *g = &n->grids.items[block->grid];
    const nut_summary *summary = &summaries[block->grid];
    nut_transform frame = nut_block_transform(block);
    nut_box whole = {{0}, {nut_size(g, 0), nut_size(g, 1), nut_size(g, 2)}};
    nut_box box = inset(whole, summary->depth);
    double error = 0;
    for (int side = 0; side < 6; side++) {
        if (summary->coverage[side] * side_area(&whole, side) < FULL * side_area(&box, side))
            return add_cells(n, summaries, g, &frame, out);
        /* A flat block is never farther from its hull than half its thickness. */
        error = fmax(error, fmin(summary->depth[side], thickness(&whole) / 2.0));
    }
    for (int side = 0; side <= TOP; side++)
        if (side != BOTTOM) nut_add_side(&frame, box, side, summary->sides[side], out);
    return error;
}

double nut_hull(const nut *n, triangle_array *out) {
    nut_summary *summaries = nut_summarise(n);
    double error = 0;
    double area = 0;
    for (size_t i = 0; i < n->blocks.count; i++) {
        v3 size = nut_grid_size(&n->grids.items[n->blocks.items[i].grid]);
        double weight = size.x * size.y + size.y * size.z + size.z * size.x;
        error += weight * add_block(n, summaries, &n->blocks.items[i], out) * HNI_UNIT;
        area += weight;
    }
    free(summaries);
    return area > 0 ? error / area : 0;
}
