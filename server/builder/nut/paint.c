#include "server/builder/nut/paint.h"

typedef ARRAY(int) int_array;

static bool contains(const nut_box *outer, const nut_box *inner) {
    for (int i = 0; i < 3; i++)
        if (inner->min[i] < outer->min[i] || inner->max[i] > outer->max[i]) return false;
    return true;
}

static bool meets(const nut_box *a, const nut_box *b) {
    for (int i = 0; i < 3; i++)
        if (a->max[i] <= b->min[i] || a->min[i] >= b->max[i]) return false;
    return true;
}

/* Whether both halves are still what the stroke's cell says. */
static bool cuts_cleanly(const nut *n, const nut_fill *s, int axis, int position) {
    if (position <= s->box.min[axis] || position >= s->box.max[axis]) return true;
    if (s->cell.kind != NUT_REFERENCE) return !(s->cell.shape >> axis & 1);
    int inner = nut_turn_side(2 * axis, -s->cell.turns) / 2;
    return !s->cell.pose &&
           (position - s->box.min[axis]) % nut_size(&n->grids.items[s->cell.index], inner) == 0;
}

/* A decal keeps its place when its cell goes in a grid that starts at `corner`. */
static nut_cell moved_to(nut *n, nut_cell cell, const int corner[3]) {
    if (cell.kind != NUT_SOLID || !n->appearances.items[cell.index].is_decal ||
        n->appearances.count > NUT_MAX_APPEARANCES)
        return cell;
    nut_appearance look = n->appearances.items[cell.index];
    for (int i = 0; i < 3; i++) look.anchor[i] -= corner[i];
    cell.index = nut_solid_of(n, look).index;
    return cell;
}

/* What shows of the stroke in a box within it. */
static nut_cell part_of(nut *n, const nut_fill *s, const nut_box *box) {
    bool clean = true;
    for (int i = 0; i < 3; i++)
        clean &= cuts_cleanly(n, s, i, box->min[i]) && cuts_cleanly(n, s, i, box->max[i]);
    if (clean) return s->cell;
    nut_cell link = s->cell;
    nut_pose pose = {.angles = {0, 0, (uint16_t)(link.turns << 14)}, .repeats = 7};
    if (link.pose) pose = n->poses.items[link.pose - 1];
    if (link.kind == NUT_SOLID) {
        nut_grid whole = {.cells = {1, 1, 1}};
        for (int i = 0; i < 3; i++) whole.edges[i][1] = (uint16_t)(s->box.max[i] - s->box.min[i]);
        link = nut_add_grid(n, whole, (nut_cell[]){moved_to(n, s->cell, s->box.min)});
    }
    for (int i = 0; i < 3; i++) pose.offset[i] -= box->min[i] - s->box.min[i];
    return nut_posed(n, link, pose);
}

static void insert(int_array *sorted, int value) {
    size_t at = sorted->count;
    while (at && sorted->items[at - 1] > value) at--;
    if (at && sorted->items[at - 1] == value) return;
    array_push(sorted, 0);
    memmove(sorted->items + at + 1, sorted->items + at, (sorted->count - 1 - at) * sizeof(int));
    sorted->items[at] = value;
}

/* Cuts along the sides of the strokes: with `carefully`, only where that is clean, and evenly among those
 * where there are too many. Gives the number of cuts. */
static int cut_axis(const nut *n, const nut_box *region, const nut_fill *strokes, size_t count,
                    bool carefully, int axis, nut_grid *g) {
    int_array cuts = {0};
    for (size_t i = 0; i < 2 * count; i++) {
        int position = i % 2 ? strokes[i / 2].box.max[axis] : strokes[i / 2].box.min[axis];
        if (position > region->min[axis] && position < region->max[axis]) insert(&cuts, position);
    }
    size_t kept = 0;
    for (size_t i = 0; i < cuts.count; i++) {
        bool clean = true;
        for (size_t k = 0; carefully && clean && k < count; k++)
            clean = cuts_cleanly(n, &strokes[k], axis, cuts.items[i]);
        if (clean) cuts.items[kept++] = cuts.items[i];
    }
    size_t cells = kept + 1;
    if (cells > HNI_MAX_CELLS) cells = MIN_OF((cells + HNI_MAX_CELLS - 1) / HNI_MAX_CELLS + 1, HNI_MAX_CELLS);
    g->cells[axis] = (uint8_t)cells;
    for (size_t i = 1; i < cells; i++)
        g->edges[axis][i] = (uint16_t)(cuts.items[i * (kept + 1) / cells - 1] - region->min[axis]);
    g->edges[axis][cells] = (uint16_t)(region->max[axis] - region->min[axis]);
    array_free(&cuts);
    return (int)cells - 1;
}

static nut_cell paint_grid(nut *n, const nut_box *region, const nut_fill *strokes, size_t count);

static nut_cell paint_cell(nut *n, const nut_box *box, const nut_fill *strokes, size_t count) {
    while (count && !meets(&strokes[count - 1].box, box)) count--;
    if (!count) return (nut_cell){0};
    if (contains(&strokes[count - 1].box, box)) return part_of(n, &strokes[count - 1], box);
    size_t first = count - 1;
    while (first && !contains(&strokes[first].box, box)) first--;
    ARRAY(nut_fill) inside = {0};
    for (size_t i = first; i < count; i++)
        if (meets(&strokes[i].box, box)) array_push(&inside, strokes[i]);
    nut_cell link = paint_grid(n, box, inside.items, inside.count);
    array_free(&inside);
    return link;
}

static nut_cell paint_grid(nut *n, const nut_box *region, const nut_fill *strokes, size_t count) {
    if (n->grids.count > NUT_MAX_GRIDS || n->poses.count > NUT_MAX_GRIDS) return (nut_cell){0};
    nut_grid g = {0};
    int cuts = 0;
    for (int axis = 0; axis < 3; axis++) cuts += cut_axis(n, region, strokes, count, true, axis, &g);
    for (int axis = 0; !cuts && count && axis < 3; axis++)
        cut_axis(n, region, &strokes[count - 1], 1, false, axis, &g);
    nut_cell *cells = allocate((size_t)nut_cell_count(&g), sizeof *cells);
    for (int i = 0, at[3]; i < nut_cell_count(&g); i++) {
        nut_locate(&g, i, at);
        nut_box box = nut_cell_box(&g, at);
        for (int axis = 0; axis < 3; axis++)
            box.min[axis] += region->min[axis], box.max[axis] += region->min[axis];
        cells[i] = moved_to(n, paint_cell(n, &box, strokes, count), region->min);
    }
    nut_cell link = nut_add_grid(n, g, cells);
    free(cells);
    return link;
}

nut_cell nut_paint(nut *n, const int size[3], const nut_fill *strokes, size_t count) {
    return paint_grid(n, &(nut_box){{0}, {size[0], size[1], size[2]}}, strokes, count);
}
