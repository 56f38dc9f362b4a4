/* A box is cut wherever that saves enough of the area that it takes on screen, as in the surface area
 * heuristic of ray tracers. The cut is chosen among all rows and columns, and each part then shrinks to what
 * it holds. */
#include "client/render/relief/canopy_boxes.h"

#include <math.h>

/* Square texels that a cut must save. Each box has a rim of pixels that are cast in vain. */
#define MIN_SAVING 220.0f

enum { MAX_SQUARES = 64 };

static const canopy_box nothing = {{MAX_SQUARES, MAX_SQUARES}, {0, 0}, .bottom = INFINITY};

static canopy_box around(canopy_box a, canopy_box b) {
    return (canopy_box){{MIN_OF(a.min[0], b.min[0]), MIN_OF(a.min[1], b.min[1])},
                        {MAX_OF(a.max[0], b.max[0]), MAX_OF(a.max[1], b.max[1])},
                        MIN_OF(a.bottom, b.bottom),
                        .top = MAX_OF(a.top, b.top)};
}

/* Its ground, and what its sides add to that from a usual slant. */
static float area_seen(canopy_box b) {
    float x = (float)(CANOPY_SQUARE * (b.max[0] - b.min[0]));
    float y = (float)(CANOPY_SQUARE * (b.max[1] - b.min[1]));
    return b.top > 0 ? x * y + (x + y) * (b.top - b.bottom) : 0;
}

/* Sets, for each axis, the box around each row of squares across it. */
static void find_strips(const canopy_square *squares, int columns, canopy_box in,
                        canopy_box strips[2][MAX_SQUARES]) {
    for (int i = 0; i < 2 * MAX_SQUARES; i++) strips[i % 2][i / 2] = nothing;
    for (int y = in.min[1]; y < in.max[1]; y++)
        for (int x = in.min[0]; x < in.max[0]; x++) {
            canopy_square s = squares[y * columns + x];
            if (s.top == 0) continue;
            canopy_box own = {{x, y}, {x + 1, y + 1}, s.bottom, .top = s.top};
            strips[0][x] = around(strips[0][x], own);
            strips[1][y] = around(strips[1][y], own);
        }
}

/* Sets the box's axis and cut, and gives the area of the two parts. */
static float best_cut(const canopy_square *squares, int columns, canopy_box *box, canopy_box parts[2]) {
    canopy_box strips[2][MAX_SQUARES];
    canopy_box from[MAX_SQUARES + 1];
    find_strips(squares, columns, *box, strips);
    float least = INFINITY;
    for (int axis = 0; axis < 2; axis++) {
        canopy_box before = from[box->max[axis]] = nothing;
        for (int i = box->max[axis] - 1; i > box->min[axis]; i--)
            from[i] = around(from[i + 1], strips[axis][i]);
        for (int cut = box->min[axis] + 1; cut < box->max[axis]; cut++) {
            before = around(before, strips[axis][cut - 1]);
            float both = area_seen(before) + area_seen(from[cut]);
            if (both >= least) continue;
            least = both;
            box->axis = axis;
            box->cut = cut;
            parts[0] = before;
            parts[1] = from[cut];
        }
    }
    return least;
}

canopy_box_array canopy_boxes_find(const canopy_square *squares, int columns, int rows) {
    canopy_box strips[2][MAX_SQUARES];
    canopy_box all = nothing;
    find_strips(squares, columns, (canopy_box){.max = {columns, rows}}, strips);
    for (int x = 0; x < columns; x++) all = around(all, strips[0][x]);
    canopy_box_array tree = {0};
    if (all.top > 0) array_push(&tree, all);
    for (size_t i = 0; i < tree.count && tree.count + 2 < (size_t)2 * CANOPY_MAX_BOXES; i++) {
        canopy_box parts[2];
        if (best_cut(squares, columns, &tree.items[i], parts) + MIN_SAVING > area_seen(tree.items[i]))
            continue;
        tree.items[i].parts = (int)tree.count;
        array_append(&tree, parts, 2);
    }
    return tree;
}

static void order_below(const canopy_box_array *tree, int index, const double eye[2], canopy_box_array *out) {
    canopy_box box = tree->items[index];
    if (!box.parts) {
        array_push(out, box);
        return;
    }
    int nearer = eye[box.axis] >= CANOPY_SQUARE * box.cut;
    order_below(tree, box.parts + !nearer, eye, out);
    order_below(tree, box.parts + nearer, eye, out);
}

void canopy_boxes_order(const canopy_box_array *tree, double x, double y, canopy_box_array *out) {
    if (tree->count) order_below(tree, 0, (double[]){x, y}, out);
}
