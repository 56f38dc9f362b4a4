/* Builds a k-d tree of boxes around the canopy of a relief tile, breadth first. A relief tile is one piece of
 * the far-field height field, and its canopy is the buildings and all else that stands on its ground. The
 * tile is cut into squares of CANOPY_SQUARE texels a side, to which the boxes are aligned. A box is split
 * wherever that saves enough of its area on screen, as in the surface area heuristic of ray tracers. Every
 * row and column is tried as the split, and each child shrinks to what it holds. */
#include "client/render/relief/canopy_boxes.h"

#include <assert.h>
#include <math.h>

/* The area, in texels, that a split must save, since each box adds a rim of pixels whose rays hit nothing. */
#define MIN_SAVING 220.0f

enum { MAX_SQUARES = 64 }; /* along one side of a tile */
enum { MAX_NODES = 2 * CANOPY_MAX_BOXES - 1 };

static const canopy_box empty_box = {.min = {MAX_SQUARES, MAX_SQUARES}, .bottom = INFINITY};

static canopy_box box_union(canopy_box a, canopy_box b) {
    return (canopy_box){.min = {MIN_OF(a.min[0], b.min[0]), MIN_OF(a.min[1], b.min[1])},
                        .max = {MAX_OF(a.max[0], b.max[0]), MAX_OF(a.max[1], b.max[1])},
                        .bottom = MIN_OF(a.bottom, b.bottom),
                        .top = MAX_OF(a.top, b.top)};
}

/* Estimates how much of a box an oblique view sees, as an area in texels: its top and two of its sides. */
static float visible_area(canopy_box box) {
    float x = (float)(CANOPY_SQUARE * (box.max[0] - box.min[0]));
    float y = (float)(CANOPY_SQUARE * (box.max[1] - box.min[1]));
    return box.top > 0 ? x * y + (x + y) * (box.top - box.bottom) : 0;
}

/* Sets strips[0][x] to the bounds of column x of the squares in `box`, and strips[1][y] to those of row y. */
static void bound_strips(const height_range *squares, int columns, canopy_box box,
                         canopy_box strips[2][MAX_SQUARES]) {
    for (int i = 0; i < MAX_SQUARES; i++) {
        strips[0][i] = empty_box;
        strips[1][i] = empty_box;
    }
    for (int y = box.min[1]; y < box.max[1]; y++)
        for (int x = box.min[0]; x < box.max[0]; x++) {
            height_range heights = squares[y * columns + x];
            if (heights.top == 0) continue;
            canopy_box square = {
                .min = {x, y}, .max = {x + 1, y + 1}, .bottom = heights.bottom, .top = heights.top};
            strips[0][x] = box_union(strips[0][x], square);
            strips[1][y] = box_union(strips[1][y], square);
        }
}

/* Sets the box's best split and the two children that it would produce. Returns their total visible area,
 * which is infinite for a box of one square. */
static float find_best_split(const height_range *squares, int columns, canopy_box *box,
                             canopy_box children[2]) {
    canopy_box strips[2][MAX_SQUARES];
    bound_strips(squares, columns, *box, strips);
    float min_area = INFINITY;
    for (int axis = 0; axis < 2; axis++) {
        canopy_box after[MAX_SQUARES + 1]; /* the bounds of all the strips from each one on */
        after[box->max[axis]] = empty_box;
        for (int i = box->max[axis] - 1; i > box->min[axis]; i--)
            after[i] = box_union(after[i + 1], strips[axis][i]);

        canopy_box before = empty_box;
        for (int split = box->min[axis] + 1; split < box->max[axis]; split++) {
            before = box_union(before, strips[axis][split - 1]);
            float area = visible_area(before) + visible_area(after[split]);
            if (area >= min_area) continue;
            min_area = area;
            box->split_axis = axis;
            box->split = split;
            children[0] = before;
            children[1] = after[split];
        }
    }
    return min_area;
}

canopy_box_array canopy_boxes_build(const height_range *squares, int columns, int rows) {
    assert(columns <= MAX_SQUARES && rows <= MAX_SQUARES);
    canopy_box strips[2][MAX_SQUARES];
    bound_strips(squares, columns, (canopy_box){.max = {columns, rows}}, strips);
    canopy_box root = empty_box;
    for (int x = 0; x < columns; x++) root = box_union(root, strips[0][x]);

    canopy_box_array tree = {0};
    if (root.top > 0) array_push(&tree, root);
    for (size_t i = 0; i < tree.count && tree.count + 2 <= MAX_NODES; i++) {
        canopy_box children[2];
        float split_area = find_best_split(squares, columns, &tree.items[i], children);
        if (split_area + MIN_SAVING > visible_area(tree.items[i])) continue;
        tree.items[i].first_child = (int)tree.count;
        array_append(&tree, children, 2);
    }
    return tree;
}

static void append_leaves(const canopy_box_array *tree, int index, const double eye[2],
                          canopy_box_array *out) {
    assert((size_t)index < tree->count);
    canopy_box box = tree->items[index];
    if (!box.first_child) {
        array_push(out, box);
        return;
    }
    /* 0 or 1: the child on the eye's side of the split, which comes last. */
    int near_side = eye[box.split_axis] >= CANOPY_SQUARE * box.split ? 1 : 0;
    append_leaves(tree, box.first_child + 1 - near_side, eye, out);
    append_leaves(tree, box.first_child + near_side, eye, out);
}

void canopy_boxes_back_to_front(const canopy_box_array *tree, double x, double y, canopy_box_array *out) {
    if (tree->count) append_leaves(tree, 0, (double[]){x, y}, out);
}
