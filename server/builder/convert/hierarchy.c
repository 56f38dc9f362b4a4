#include "server/builder/convert/hierarchy.h"

#include "common/random.h"
#include "server/builder/convert/solid_box.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/paint.h"

enum { MAX_BLOCKS = 32, MAX_LEAF = HNI_MAX_CELLS * HNI_MAX_CELLS * HNI_MAX_CELLS };

/* Of the plan. */
#define SETBACK 0.2

typedef struct builder {
    nut *nut;
    nut_cell filling; /* of what nobody sees */
    hash_map known;   /* by the hash of a region: its place in `cells` */
    ARRAY(nut_cell) cells;
    size_t max_pixels;
    hierarchy_result result;
} builder;

static nut_cell remember(builder *b, uint64_t key, nut_cell cell) {
    hash_map_get_or_add(&b->known, key, (uint32_t)b->cells.count);
    if (!b->result && hni_pixel_bound(b->nut) > b->max_pixels) b->result = HIERARCHY_TOO_LARGE;
    return array_push(&b->cells, cell);
}

/* A cell has one material. Where its sides have several, the others become skins. `looks` are from 1. */
static nut_cell solid_cell(builder *b, nut_box box, const uint32_t looks[6]) {
    nut_fill strokes[7] = {{.cell = b->filling}};
    for (int axis = 0; axis < 3; axis++) strokes[0].box.max[axis] = box.max[axis] - box.min[axis];
    const int *size = strokes[0].box.max;
    int broadest = INT32_MAX;
    for (int side = 0; side < 6; side++)
        if (looks[side] && size[side / 2] < broadest) {
            broadest = size[side / 2];
            strokes[0].cell.index = (uint16_t)(looks[side] - 1);
        }
    size_t count = 1;
    for (int side = 0; side < 6; side++) {
        if (!looks[side] || looks[side] - 1 == strokes[0].cell.index || broadest == 1) continue;
        strokes[count] =
            (nut_fill){strokes[0].box, {.kind = NUT_SOLID, .index = (uint16_t)(looks[side] - 1)}};
        (side & 1 ? strokes[count].box.min : strokes[count].box.max)[side / 2] =
            side & 1 ? size[side / 2] - 1 : 1;
        count++;
    }
    if (count == 1) return strokes[0].cell;
    uint64_t key =
        hash_words(looks, 6, (uint64_t)size[0] << 32 | (uint64_t)size[1] << 16 | (uint64_t)size[2]);
    uint32_t known = hash_map_get(&b->known, key);
    return known != NO_INDEX ? b->cells.items[known]
                             : remember(b, key, nut_paint(b->nut, size, strokes, count));
}

/* The panel is the side of a cell, or lies before it, if it covers the cell's first unit. */
static bool covers(const panel *p, const nut_box *cell) {
    for (int i = 0; i < 3; i++)
        if (i != p->side / 2 && (cell->min[i] < p->box.min[i] || cell->min[i] >= p->box.max[i])) return false;
    return true;
}

static int winding_of(const solid_box *r, const nut_box *cell) {
    int winding = r->winding;
    for (const panel *p = r->panels.items; p < r->panels.items + r->panels.count; p++) {
        /* The way there goes along x, then y, then z. */
        int axis = p->side / 2;
        int at = p->box.min[axis];
        nut_box way = {{cell->min[0], axis > 1 ? cell->min[1] : 0, 0}, {0}};
        if (at > 0 && at <= cell->min[axis] && covers(p, &way)) winding += p->side & 1 ? -1 : 1;
    }
    return winding;
}

static void fill_leaf(builder *b, const solid_box *r, const nut_grid *g, nut_cell *cells) {
    const int count = nut_cell_count(g);
    const int strides[3] = {1, g->cells[0], g->cells[0] * g->cells[1]};
    bool is_solid[MAX_LEAF] = {0};
    for (int i = 0, at[3]; i < count; i++) {
        nut_locate(g, i, at);
        nut_box box = nut_cell_box(g, at);
        is_solid[i] = winding_of(r, &box) != 0;
    }
    for (int i = 0, at[3]; i < count; i++) {
        nut_locate(g, i, at);
        nut_box box = nut_cell_box(g, at);
        uint32_t looks[6] = {0};
        for (const panel *p = r->panels.items; p < r->panels.items + r->panels.count; p++) {
            int axis = p->side / 2;
            int way = p->side & 1 ? 1 : -1;
            int next = at[axis] + way;
            if (p->box.min[axis] != (way > 0 ? box.max : box.min)[axis] || !covers(p, &box)) continue;
            if (!is_solid[i]) b->result = HIERARCHY_NOT_SOLID;
            if (next < 0 || next == g->cells[axis] || !is_solid[i + way * strides[axis]])
                looks[p->side] = p->appearance + 1u;
        }
        cells[i] = is_solid[i] ? solid_cell(b, box, looks) : (nut_cell){0};
    }
}

static nut_cell cell_for(builder *b, const solid_box *r);

/* Fills the cells in order, cutting the region along z, then y, then x. */
static nut_cell *fill_links(builder *b, const solid_box *r, const nut_grid *g, int axis, nut_cell *next) {
    for (int i = 0; i < g->cells[axis]; i++) {
        solid_box part = solid_box_clip(r, axis, g->edges[axis][i], g->edges[axis][i + 1]);
        if (axis) next = fill_links(b, &part, g, axis - 1, next);
        if (!axis) *next++ = cell_for(b, &part);
        array_free(&part.panels);
    }
    return next;
}

/* A block is not cut along an axis that it repeats along: its cells are tiled instead. */
static nut_cell grid_for(builder *b, const solid_box *r, const profile profiles[3], bool is_block) {
    bool is_leaf = true;
    for (int axis = 0; axis < 3; axis++) is_leaf &= profiles[axis].count <= HNI_MAX_CELLS;
    nut_grid g = {0};
    for (int axis = 0; axis < 3; axis++) {
        const profile *p = &profiles[axis];
        u32_array cuts = {0};
        if (!is_leaf && p->count > HNI_MAX_CELLS && profile_period(p) == r->size[axis])
            cuts = profile_cuts(p, HNI_MAX_CELLS, true);
        g.cells[axis] = (uint8_t)(is_leaf ? p->count : cuts.count ? cuts.count - 1 : 1);
        for (int i = 1; i <= g.cells[axis]; i++)
            g.edges[axis][i] = (uint16_t)(is_leaf      ? p->items[i - 1].to
                                          : cuts.count ? (int)cuts.items[i]
                                                       : r->size[axis]);
        array_free(&cuts);
    }
    nut_cell cells[MAX_LEAF] = {0};
    if (is_leaf) fill_leaf(b, r, &g, cells);
    if (!is_leaf) fill_links(b, r, &g, 2, cells);
    return nut_cell_count(&g) == 1 && !is_block ? cells[0] : nut_add_grid(b->nut, g, cells);
}

static nut_cell tile_for(builder *b, const solid_box *r, const profile profiles[3]) {
    for (int axis = 0; axis < 3; axis++) {
        int period = profile_period(&profiles[axis]);
        if (period == r->size[axis]) continue;
        solid_box tile = solid_box_clip(r, axis, 0, period);
        nut_cell cell = cell_for(b, &tile);
        array_free(&tile.panels);
        return cell;
    }
    return grid_for(b, r, profiles, false);
}

static nut_cell cell_for(builder *b, const solid_box *r) {
    if (!r->panels.count || b->result) return r->winding ? b->filling : (nut_cell){0};
    profile profiles[3] = {solid_box_profile(r, 0)};
    uint64_t key = (uint64_t)r->size[1] << 16 | (uint64_t)r->size[2];
    for (size_t i = 0; i < profiles[0].count; i++) key = hash_add(key, slice_key(&profiles[0].items[i]));
    uint32_t known = hash_map_get(&b->known, key);
    for (int axis = 1; known == NO_INDEX && axis < 3; axis++) profiles[axis] = solid_box_profile(r, axis);
    nut_cell cell = known != NO_INDEX ? b->cells.items[known] : remember(b, key, tile_for(b, r, profiles));
    for (int axis = 0; axis < 3; axis++) array_free(&profiles[axis]);
    return cell;
}

/* Cuts it down to its panels, and moves `corner` to match. */
static void shrink(solid_box *r, int corner[3]) {
    for (int axis = 0; axis < 3; axis++) {
        int low = r->size[axis];
        int high = 0;
        for (size_t i = 0; i < r->panels.count; i++) {
            low = MIN_OF(low, r->panels.items[i].box.min[axis]);
            high = MAX_OF(high, r->panels.items[i].box.max[axis]);
        }
        solid_box tight = solid_box_clip(r, axis, low, high);
        array_free(&r->panels);
        *r = tight;
        corner[axis] += low;
    }
}

static nut_cell commonest_look(const panel_array *panels, const nut *n) {
    double *areas = allocate(n->appearances.count, sizeof *areas);
    nut_cell best = {.kind = NUT_SOLID};
    for (const panel *p = panels->items; p < panels->items + panels->count; p++) {
        int u = (p->side / 2 + 1) % 3;
        int v = (p->side / 2 + 2) % 3;
        areas[p->appearance] += (double)(p->box.max[u] - p->box.min[u]) * (p->box.max[v] - p->box.min[v]);
        if (areas[p->appearance] > areas[best.index]) best.index = p->appearance;
    }
    free(areas);
    return best;
}

/* The height within it that has the most roof or floor, if that is a fair share of the plan; or else 0. */
static int find_setback(const solid_box *r) {
    double *areas = allocate((size_t)r->size[2] + 1, sizeof *areas);
    int best = 0;
    for (const panel *p = r->panels.items; p < r->panels.items + r->panels.count; p++) {
        int z = p->box.min[2];
        if (p->side / 2 != 2 || z == 0 || z == r->size[2]) continue;
        areas[z] += (double)(p->box.max[0] - p->box.min[0]) * (p->box.max[1] - p->box.min[1]);
        if (areas[z] > areas[best]) best = z;
    }
    if (areas[best] < SETBACK * r->size[0] * r->size[1]) best = 0;
    free(areas);
    return best;
}

/* Where a block should be cut into lower and higher ones: at its setbacks, and around runs of storeys. */
static u32_array find_storeys(const builder *b, const solid_box *r, const profile *heights) {
    u32_array cuts = {0};
    if (b->nut->blocks.count >= MAX_BLOCKS || heights->count <= HNI_MAX_CELLS ||
        profile_period(heights) < r->size[2])
        return cuts;
    cuts = profile_cuts(heights, HNI_MAX_CELLS, false);
    int setback = cuts.count > 2 ? 0 : find_setback(r);
    if (setback) {
        cuts.items[1] = (uint32_t)setback;
        array_push(&cuts, (uint32_t)r->size[2]);
    }
    return cuts;
}

static void add_blocks(builder *b, const solid_box *all, const nut_block *lattice, const int from[3],
                       int bottom, int top) {
    solid_box r = solid_box_clip(all, 2, bottom, top);
    int corner[3] = {from[0], from[1], from[2] + bottom};
    if (!r.panels.count) return;
    shrink(&r, corner);
    profile profiles[3] = {solid_box_profile(&r, 0), solid_box_profile(&r, 1), solid_box_profile(&r, 2)};
    u32_array cuts = find_storeys(b, &r, &profiles[2]);
    for (size_t i = 1; cuts.count > 2 && i < cuts.count; i++)
        add_blocks(b, &r, lattice, corner, (int)cuts.items[i - 1], (int)cuts.items[i]);
    if (cuts.count <= 2) {
        nut_transform frame = nut_block_transform(lattice);
        nut_block block = {transform_grid_point(&frame, corner), lattice->angle,
                           grid_for(b, &r, profiles, true).index};
        array_push(&b->nut->blocks, block);
    }
    for (int axis = 0; axis < 3; axis++) array_free(&profiles[axis]);
    array_free(&cuts);
    array_free(&r.panels);
}

hierarchy_result hierarchy_build(const panel_set *set, const nut_block *lattice, size_t max_pixels, nut *n) {
    builder b = {.nut = n, .filling = commonest_look(&set->panels, n), .max_pixels = max_pixels};
    const solid_box all = {{NUT_MAX_SIZE, NUT_MAX_SIZE, NUT_MAX_SIZE}, 0, set->panels};
    add_blocks(&b, &all, lattice, (int[3]){0}, 0, NUT_MAX_SIZE);
    array_free(&b.cells);
    hash_map_free(&b.known);
    return !b.result && hni_pixel_bound(n) > max_pixels ? HIERARCHY_TOO_LARGE : b.result;
}
