/* Turns a list of overlapping boxes into the nested grids of a non-uniform texture (NUT), from the top down.
 *
 * Each box, with its content, is a fill, and later fills overwrite earlier ones. A region is cut into cells
 * along the sides of the fills in it. If the last fill that touches a cell covers all of it, the cell takes
 * that fill's content. Any other cell becomes a nested grid, which is made in the same way. */
#include "server/builder/nut/paint.h"

typedef ARRAY(int) int_array;

static bool box_contains(const nut_box *outer, const nut_box *inner) {
    for (int i = 0; i < 3; i++)
        if (inner->min[i] < outer->min[i] || inner->max[i] > outer->max[i]) return false;
    return true;
}

static bool boxes_overlap(const nut_box *a, const nut_box *b) {
    for (int i = 0; i < 3; i++)
        if (a->max[i] <= b->min[i] || a->min[i] >= b->max[i]) return false;
    return true;
}

/* A cut is clean if the fill's cell still describes both halves. It is not clean if it crosses a slope or a
 * curve, a grid with a pose (a free rotation and offset), or the inside of a tile (one copy of a nested
 * grid). */
static bool is_clean_cut(const nut *n, const nut_fill *fill, int axis, int position) {
    if (position <= fill->box.min[axis] || position >= fill->box.max[axis]) return true;
    if (fill->cell.kind != NUT_REFERENCE) {
        /* The shape's low bits are the axes that it tapers along. */
        bool tapers = fill->cell.shape >> axis & 1;
        return !tapers;
    }
    if (fill->cell.pose) return false;
    /* Undo the tile's quarter turns. 2 * axis is the negative side along the axis. */
    int tile_axis = nut_side_axis(nut_rotate_side(2 * axis, -fill->cell.quarter_turns));
    return (position - fill->box.min[axis]) % nut_size(&n->grids.items[fill->cell.index], tile_axis) == 0;
}

/* A decal, a texture that shows only once, is positioned relative to its cell's grid. Returns the cell for
 * use in a nested grid that starts at `origin`, with any decal still in the same position. */
static nut_cell rebase_decal(nut *n, nut_cell cell, const int origin[3]) {
    if (cell.kind != NUT_SOLID || !n->appearances.items[cell.index].is_decal) return cell;
    if (n->appearances.count > NUT_MAX_APPEARANCES) return cell; /* nut_check will fail */
    nut_appearance appearance = n->appearances.items[cell.index];
    for (int i = 0; i < 3; i++) appearance.anchor[i] -= origin[i];
    cell.index = nut_solid_of(n, appearance).index;
    return cell;
}

/* Returns a cell that shows the part of the fill that lies in `box`. */
static nut_cell crop_fill(nut *n, const nut_fill *fill, const nut_box *box) {
    assert(box_contains(&fill->box, box));
    bool is_clean = true;
    for (int i = 0; i < 3; i++)
        if (!is_clean_cut(n, fill, i, box->min[i]) || !is_clean_cut(n, fill, i, box->max[i]))
            is_clean = false;
    if (is_clean) return fill->cell;

    /* Refer to the whole content with a pose, and let the cell clip it. A pose applies only to a grid, so a
     * sloped or round solid is first put in a grid of one cell. */
    nut_cell reference = fill->cell;
    nut_pose pose = nut_pose_of(n, fill->cell);
    if (fill->cell.kind == NUT_SOLID) {
        nut_grid one_cell = {.cells = {1, 1, 1}};
        for (int i = 0; i < 3; i++) one_cell.edges[i][1] = (uint16_t)nut_box_size(&fill->box, i);
        nut_cell shape = rebase_decal(n, fill->cell, fill->box.min);
        reference = nut_add_grid(n, one_cell, &shape);
    }
    for (int i = 0; i < 3; i++) pose.offset[i] -= box->min[i] - fill->box.min[i];
    return nut_posed(n, reference, pose);
}

static void insert_sorted_unique(int_array *sorted, int value) {
    size_t at = sorted->count;
    while (at && sorted->items[at - 1] > value) at--;
    if (at && sorted->items[at - 1] == value) return;
    array_push(sorted, 0); /* makes room for one more */
    memmove(sorted->items + at + 1, sorted->items + at, (sorted->count - 1 - at) * sizeof(int));
    sorted->items[at] = value;
}

/* Sets the grid's cell boundaries along one axis from the sides of the fills. */
static void cut_axis(const nut *n, const nut_box *region, const nut_fill *fills, size_t count,
                     bool only_clean_cuts, int axis, nut_grid *grid) {
    int start = region->min[axis];
    int end = region->max[axis];
    int_array cuts = {0};
    for (size_t i = 0; i < count; i++) {
        const nut_box *box = &fills[i].box;
        if (box->min[axis] > start && box->min[axis] < end) insert_sorted_unique(&cuts, box->min[axis]);
        if (box->max[axis] > start && box->max[axis] < end) insert_sorted_unique(&cuts, box->max[axis]);
    }

    size_t usable_cuts = 0;
    for (size_t i = 0; i < cuts.count; i++) {
        bool is_usable = true;
        for (size_t k = 0; only_clean_cuts && is_usable && k < count; k++)
            is_usable = is_clean_cut(n, &fills[k], axis, cuts.items[i]);
        if (is_usable) cuts.items[usable_cuts++] = cuts.items[i];
    }

    /* If there are more intervals than a grid can have cells, group them evenly. Nested grids then divide the
     * groups. There is one group more than the fewest that could hold them, as far as that fits. */
    size_t intervals = usable_cuts + 1;
    size_t cells = intervals;
    if (intervals > HNI_MAX_CELLS) {
        size_t nested_grids = (intervals + HNI_MAX_CELLS - 1) / HNI_MAX_CELLS;
        cells = MIN_OF(nested_grids + 1, HNI_MAX_CELLS);
    }
    grid->cells[axis] = (uint8_t)cells;
    for (size_t i = 1; i < cells; i++)
        grid->edges[axis][i] = (uint16_t)(cuts.items[i * intervals / cells - 1] - start);
    grid->edges[axis][cells] = (uint16_t)(end - start);
    array_free(&cuts);
}

static nut_cell paint_grid(nut *n, const nut_box *region, const nut_fill *fills, size_t count);

static nut_cell paint_cell(nut *n, const nut_box *box, const nut_fill *fills, size_t count) {
    while (count && !boxes_overlap(&fills[count - 1].box, box)) count--;
    if (!count) return (nut_cell){.kind = NUT_EMPTY};
    const nut_fill *topmost = &fills[count - 1];
    if (box_contains(&topmost->box, box)) return crop_fill(n, topmost, box);

    /* Nothing shows from under the last fill that covers the whole cell. */
    size_t first = count - 1;
    while (first && !box_contains(&fills[first].box, box)) first--;
    ARRAY(nut_fill) visible = {0};
    for (size_t i = first; i < count; i++)
        if (boxes_overlap(&fills[i].box, box)) array_push(&visible, fills[i]);
    nut_cell reference = paint_grid(n, box, visible.items, visible.count);
    array_free(&visible);
    return reference;
}

/* `region` and the fills are in the coordinates of the outermost grid. */
static nut_cell paint_grid(nut *n, const nut_box *region, const nut_fill *fills, size_t count) {
    if (n->grids.count > NUT_MAX_GRIDS || n->poses.count > NUT_MAX_POSES)
        return (nut_cell){.kind = NUT_EMPTY}; /* nut_check will fail */

    /* Prefer clean cuts. If there are none, cut along the topmost fill anyway, so that the recursion ends. */
    nut_grid grid = {0};
    for (int axis = 0; axis < 3; axis++)
        cut_axis(n, region, fills, count, /* only_clean_cuts */ true, axis, &grid);
    if (nut_cell_count(&grid) == 1 && count)
        for (int axis = 0; axis < 3; axis++)
            cut_axis(n, region, &fills[count - 1], 1, /* only_clean_cuts */ false, axis, &grid);

    nut_cell *cells = allocate((size_t)nut_cell_count(&grid), sizeof *cells);
    for (int i = 0; i < nut_cell_count(&grid); i++) {
        int at[3];
        nut_cell_coordinates(&grid, i, at);
        nut_box box = nut_cell_box(&grid, at);
        for (int axis = 0; axis < 3; axis++) {
            box.min[axis] += region->min[axis];
            box.max[axis] += region->min[axis];
        }
        cells[i] = rebase_decal(n, paint_cell(n, &box, fills, count), region->min);
    }
    nut_cell reference = nut_add_grid(n, grid, cells);
    free(cells);
    return reference;
}

nut_cell nut_paint(nut *n, const int size[3], const nut_fill *fills, size_t count) {
    const nut_box region = {.max = {size[0], size[1], size[2]}};
    return paint_grid(n, &region, fills, count);
}
