/* Builds a non-uniform texture (NUT: nested grids of solid cells) from a solid that is given by its panels,
 * the axis-aligned rectangles of its surface. It works from the top down, on box-shaped regions that are cut
 * into slices of constant cross-section along each axis:
 *
 * - A region that repeats along an axis becomes a reference to a grid for one period, its tile.
 * - A region with few enough slices becomes a leaf: a grid with a cell for each combination of slices.
 * - Any other region is cut around its runs of repeats, and each part is handled in the same way.
 *
 * Regions are memoised by a hash of their content, so equal windows anywhere share one grid. Before all that,
 * the building is cut by height into blocks (top-level grids), each with a tight bounding box.
 *
 * An appearance is the material of a panel or of a solid cell, as an index into the NUT's list. Lengths are
 * in units of one centimetre. */
#include "server/builder/convert/hierarchy.h"

#include "common/random.h"
#include "server/builder/convert/solid_box.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/paint.h"

enum {
    /* Once a building has this many blocks, no further region is cut by height. Each block is a box for
     * viewers to draw. */
    MAX_BLOCKS = 32,
    MAX_GRID_CELLS = HNI_MAX_CELLS * HNI_MAX_CELLS * HNI_MAX_CELLS,
};

/* Horizontal faces at one height make a setback if their area is at least this fraction of the footprint's
 * bounding rectangle. */
#define MIN_SETBACK_FRACTION 0.2

typedef struct hierarchy_builder {
    nut *nut;
    nut_cell interior;     /* the solid cell that is used where no panel gives an appearance */
    hash_map memo_indices; /* from the hash of a region to its index in `memo_cells` */
    ARRAY(nut_cell) memo_cells;
    size_t max_pixels; /* the budget: the most 4-byte pixels that the packed NUT may take */
    hierarchy_result result;
} hierarchy_builder;

static bool find_memo(const hierarchy_builder *builder, uint64_t key, nut_cell *cell) {
    uint32_t index = hash_map_get(&builder->memo_indices, key);
    if (index == NO_INDEX) return false;
    *cell = builder->memo_cells.items[index];
    return true;
}

static void check_budget(hierarchy_builder *builder) {
    if (builder->result == HIERARCHY_OK && hni_pixel_bound(builder->nut) > builder->max_pixels)
        builder->result = HIERARCHY_TOO_LARGE;
}

/* Records the cell that a new region became, and checks the budget, since the NUT may have grown. */
static void add_memo(hierarchy_builder *builder, uint64_t key, nut_cell cell) {
    hash_map_get_or_add(&builder->memo_indices, key, (uint32_t)builder->memo_cells.count);
    array_push(&builder->memo_cells, cell);
    check_budget(builder);
}

/* Returns a cell for a solid box. Each of `side_appearances` is 1 plus the index of that side's appearance,
 * or 0 for a hidden side. A cell has only one appearance, so it takes that of its largest visible side, which
 * is the one across which the box is thinnest. Sides that differ become layers one unit thick in a nested
 * grid, unless the box is itself that thin. */
static nut_cell build_solid_cell(hierarchy_builder *builder, nut_box box,
                                 const uint32_t side_appearances[NUT_SIDES]) {
    const int size[3] = {nut_box_size(&box, 0), nut_box_size(&box, 1), nut_box_size(&box, 2)};
    nut_fill core = {.box = {.max = {size[0], size[1], size[2]}}, .cell = builder->interior};
    int min_thickness = INT32_MAX;
    for (int side = 0; side < NUT_SIDES; side++)
        if (side_appearances[side] && size[nut_side_axis(side)] < min_thickness) {
            min_thickness = size[nut_side_axis(side)];
            core.cell.index = (uint16_t)(side_appearances[side] - 1);
        }
    if (min_thickness == 1) return core.cell;

    nut_fill fills[1 + NUT_SIDES] = {core};
    size_t count = 1;
    for (int side = 0; side < NUT_SIDES; side++) {
        if (!side_appearances[side] || side_appearances[side] - 1 == core.cell.index) continue;
        int axis = nut_side_axis(side);
        nut_fill layer = {.box = core.box,
                          .cell = {.kind = NUT_SOLID, .index = (uint16_t)(side_appearances[side] - 1)}};
        if (nut_side_is_positive(side))
            layer.box.min[axis] = size[axis] - 1;
        else
            layer.box.max[axis] = 1;
        fills[count++] = layer;
    }
    if (count == 1) return core.cell;

    uint64_t packed_size = (uint64_t)size[0] << 32 | (uint64_t)size[1] << 16 | (uint64_t)size[2];
    uint64_t key = hash_words(side_appearances, NUT_SIDES, packed_size);
    nut_cell cell;
    if (find_memo(builder, key, &cell)) return cell;
    cell = nut_paint(builder->nut, size, fills, count);
    add_memo(builder, key, cell);
    return cell;
}

/* Whether the panel covers the unit cube at `point`, as seen along the panel's normal. */
static bool panel_covers(const panel *face, const int point[3]) {
    for (int axis = 0; axis < 3; axis++) {
        if (axis == nut_side_axis(face->side)) continue;
        if (point[axis] < face->box.min[axis] || point[axis] >= face->box.max[axis]) return false;
    }
    return true;
}

/* Returns the winding number of the unit cube at `point`, which is non-zero inside the solid. It counts the
 * panels that are crossed on a path from the region's corner that runs along x, then along y, then along z.
 */
static int winding_at(const solid_box *region, const int point[3]) {
    const int leg_starts[3][3] = {{0, 0, 0}, {point[0], 0, 0}, {point[0], point[1], 0}};
    int winding = region->winding;
    for (size_t i = 0; i < region->panels.count; i++) {
        const panel *face = &region->panels.items[i];
        int axis = nut_side_axis(face->side);
        int position = face->box.min[axis];
        if (position > 0 && position <= point[axis] && panel_covers(face, leg_starts[axis]))
            winding -= nut_side_sign(face->side);
    }
    return winding;
}

/* Fills the cells of a grid that is cut at every slice, so that each cell is all solid or all empty. */
static void fill_leaf_cells(hierarchy_builder *builder, const solid_box *region, const nut_grid *grid,
                            nut_cell *cells) {
    const int count = nut_cell_count(grid);
    const int strides[3] = {1, grid->cells[0], grid->cells[0] * grid->cells[1]};
    bool is_solid[MAX_GRID_CELLS] = {0};
    for (int i = 0; i < count; i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_box box = nut_cell_box(grid, at);
        is_solid[i] = winding_at(region, box.min) != 0;
    }

    for (int i = 0; i < count; i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_box box = nut_cell_box(grid, at);
        uint32_t side_appearances[NUT_SIDES] = {0};
        for (size_t k = 0; k < region->panels.count; k++) {
            const panel *face = &region->panels.items[k];
            int axis = nut_side_axis(face->side);
            bool is_in_side_plane = face->box.min[axis] == nut_box_side_position(&box, face->side);
            if (!is_in_side_plane || !panel_covers(face, box.min)) continue;

            if (!is_solid[i]) builder->result = HIERARCHY_NOT_SOLID;
            int neighbour[3];
            bool is_hidden = nut_cell_neighbour(grid, at, face->side, neighbour) &&
                             is_solid[i + nut_side_sign(face->side) * strides[axis]];
            if (!is_hidden) side_appearances[face->side] = face->appearance + 1u;
        }
        cells[i] =
            is_solid[i] ? build_solid_cell(builder, box, side_appearances) : (nut_cell){.kind = NUT_EMPTY};
    }
}

static nut_cell build_cell(hierarchy_builder *builder, const solid_box *region);

/* Fills cells in order by cutting the region along `axis` and then along each lower axis. Returns the cell
 * after the last that it filled. */
static nut_cell *fill_nested_cells(hierarchy_builder *builder, const solid_box *region, const nut_grid *grid,
                                   int axis, nut_cell *next) {
    for (int i = 0; i < grid->cells[axis]; i++) {
        solid_box part = solid_box_clip(region, axis, grid->edges[axis][i], grid->edges[axis][i + 1]);
        if (axis > 0)
            next = fill_nested_cells(builder, &part, grid, axis - 1, next);
        else
            *next++ = build_cell(builder, &part);
        array_free(&part.panels);
    }
    return next;
}

/* A profile is the list of a region's slices along one axis. */
static void cut_at_every_slice(const slice_profile *profile, int axis, nut_grid *grid) {
    assert(profile->count <= HNI_MAX_CELLS);
    grid->cells[axis] = (uint8_t)profile->count;
    for (size_t i = 0; i < profile->count; i++) grid->edges[axis][i + 1] = (uint16_t)profile->items[i].to;
}

/* Sets the grid's cell boundaries along one axis, around the runs of repeats. An axis with few slices gets a
 * single cell, and is left for the nested grids to cut. So does an axis that repeats from end to end. Only a
 * block can have such an axis here, since any other region that repeats has already become a tile. */
static void cut_around_repeats(const slice_profile *profile, int length, int axis, nut_grid *grid) {
    if (profile->count <= HNI_MAX_CELLS || profile_period(profile) < length) {
        grid->cells[axis] = 1;
        grid->edges[axis][1] = (uint16_t)length;
        return;
    }
    u32_array cuts = profile_cuts(profile, HNI_MAX_CELLS, /* force */ true);
    grid->cells[axis] = (uint8_t)(cuts.count - 1);
    for (size_t i = 1; i < cuts.count; i++) grid->edges[axis][i] = (uint16_t)cuts.items[i];
    array_free(&cuts);
}

/* Adds a grid for the region, and returns a reference to it. A grid of one cell is replaced by that cell,
 * unless it is for a block. */
static nut_cell build_grid(hierarchy_builder *builder, const solid_box *region,
                           const slice_profile profiles[3], bool is_block) {
    bool is_leaf = true;
    for (int axis = 0; axis < 3; axis++)
        if (profiles[axis].count > HNI_MAX_CELLS) is_leaf = false;

    nut_grid grid = {0};
    nut_cell cells[MAX_GRID_CELLS] = {0};
    if (is_leaf) {
        for (int axis = 0; axis < 3; axis++) cut_at_every_slice(&profiles[axis], axis, &grid);
        fill_leaf_cells(builder, region, &grid, cells);
    } else {
        for (int axis = 0; axis < 3; axis++)
            cut_around_repeats(&profiles[axis], region->size[axis], axis, &grid);
        fill_nested_cells(builder, region, &grid, /* axis */ 2, cells);
    }
    if (nut_cell_count(&grid) == 1 && !is_block) return cells[0];
    return nut_add_grid(builder->nut, grid, cells);
}

/* If the region repeats along an axis, the cell for one period also describes the whole, since a reference
 * tiles its cell. Any other region needs a grid. */
static nut_cell build_tile_or_grid(hierarchy_builder *builder, const solid_box *region,
                                   const slice_profile profiles[3]) {
    for (int axis = 0; axis < 3; axis++) {
        int period = profile_period(&profiles[axis]);
        if (period == region->size[axis]) continue;
        solid_box tile = solid_box_clip(region, axis, 0, period);
        nut_cell cell = build_cell(builder, &tile);
        array_free(&tile.panels);
        return cell;
    }
    return build_grid(builder, region, profiles, /* is_block */ false);
}

/* Returns the cell that describes a region, and adds the grids that it needs. */
static nut_cell build_cell(hierarchy_builder *builder, const solid_box *region) {
    if (!region->panels.count || builder->result != HIERARCHY_OK)
        return region->winding ? builder->interior : (nut_cell){.kind = NUT_EMPTY};

    /* The slices along x, and the lengths along y and z, identify the content. */
    slice_profile profiles[3] = {solid_box_profile(region, 0)};
    uint64_t key = (uint64_t)region->size[1] << 16 | (uint64_t)region->size[2];
    for (size_t i = 0; i < profiles[0].count; i++) key = hash_add(key, slice_hash(&profiles[0].items[i]));

    nut_cell cell;
    if (!find_memo(builder, key, &cell)) {
        for (int axis = 1; axis < 3; axis++) profiles[axis] = solid_box_profile(region, axis);
        cell = build_tile_or_grid(builder, region, profiles);
        add_memo(builder, key, cell);
    }
    for (int axis = 0; axis < 3; axis++) array_free(&profiles[axis]);
    return cell;
}

/* Shrinks the region to the bounding box of its panels, and moves `corner`, its lattice position,
 * to match. Returns false if that box has no volume. */
static bool shrink_to_panels(solid_box *region, int corner[3]) {
    for (int axis = 0; axis < 3; axis++) {
        int low = region->size[axis];
        int high = 0;
        for (size_t i = 0; i < region->panels.count; i++) {
            low = MIN_OF(low, region->panels.items[i].box.min[axis]);
            high = MAX_OF(high, region->panels.items[i].box.max[axis]);
        }
        if (low >= high) return false;
        solid_box tight = solid_box_clip(region, axis, low, high);
        array_free(&region->panels);
        *region = tight;
        corner[axis] += low;
    }
    return true;
}

/* Returns a solid cell of the appearance whose panels have the largest total area. */
static nut_cell dominant_solid(const panel_array *panels, const nut *n) {
    double *areas = allocate(n->appearances.count, sizeof *areas);
    nut_cell best = {.kind = NUT_SOLID};
    for (size_t i = 0; i < panels->count; i++) {
        const panel *face = &panels->items[i];
        assert(face->appearance < n->appearances.count);
        areas[face->appearance] += nut_box_side_area(&face->box, face->side);
        if (areas[face->appearance] > areas[best.index]) best.index = face->appearance;
    }
    free(areas);
    return best;
}

/* Returns the height inside the region with the largest area of horizontal faces, as where a tower rises from
 * a podium. Returns 0 if that area is too small. */
static int find_setback(const solid_box *region) {
    double *areas = allocate((size_t)region->size[2] + 1, sizeof *areas);
    int best = 0; /* a height */
    for (size_t i = 0; i < region->panels.count; i++) {
        const panel *face = &region->panels.items[i];
        int z = face->box.min[2];
        if (nut_side_axis(face->side) != 2 || z == 0 || z == region->size[2]) continue;
        areas[z] += nut_box_side_area(&face->box, face->side);
        if (areas[z] > areas[best]) best = z;
    }
    if (areas[best] < MIN_SETBACK_FRACTION * region->size[0] * region->size[1]) best = 0;
    free(areas);
    return best;
}

/* Returns the heights, from 0 to the top, at which to cut a region into blocks: around runs of equal storeys,
 * or else at a setback. Fewer than three heights mean that the region stays one block. */
static u32_array find_block_cuts(const hierarchy_builder *builder, const solid_box *region,
                                 const slice_profile *vertical) {
    if (builder->nut->blocks.count >= MAX_BLOCKS || vertical->count <= HNI_MAX_CELLS ||
        profile_period(vertical) < region->size[2])
        return (u32_array){0};

    u32_array cuts = profile_cuts(vertical, HNI_MAX_CELLS, /* force */ false);
    if (cuts.count > 2) return cuts;

    int setback = find_setback(region);
    if (setback) {
        /* The cuts are 0 and the top. Insert the setback between them. */
        assert(cuts.count == 2);
        cuts.items[1] = (uint32_t)setback;
        array_push(&cuts, (uint32_t)region->size[2]);
    }
    return cuts;
}

/* Adds blocks for the part of `parent` between two heights. `parent_corner` is the parent's position on the
 * lattice, and `lattice` places that in the city. */
static void add_blocks(hierarchy_builder *builder, const solid_box *parent, const nut_block *lattice,
                       const int parent_corner[3], int bottom, int top) {
    solid_box region = solid_box_clip(parent, 2, bottom, top);
    if (!region.panels.count) return;
    int corner[3] = {parent_corner[0], parent_corner[1], parent_corner[2] + bottom};
    if (!shrink_to_panels(&region, corner)) {
        builder->result = HIERARCHY_NOT_SOLID;
        array_free(&region.panels);
        return;
    }

    slice_profile profiles[3];
    for (int axis = 0; axis < 3; axis++) profiles[axis] = solid_box_profile(&region, axis);
    u32_array cuts = find_block_cuts(builder, &region, &profiles[2]);
    if (cuts.count > 2) {
        for (size_t i = 1; i < cuts.count; i++)
            add_blocks(builder, &region, lattice, corner, (int)cuts.items[i - 1], (int)cuts.items[i]);
    } else {
        nut_transform to_city = nut_block_transform(lattice);
        nut_block block = {.corner = transform_grid_point(&to_city, corner),
                           .angle = lattice->angle,
                           .grid = build_grid(builder, &region, profiles, /* is_block */ true).index};
        array_push(&builder->nut->blocks, block);
    }

    for (int axis = 0; axis < 3; axis++) array_free(&profiles[axis]);
    array_free(&cuts);
    array_free(&region.panels);
}

hierarchy_result hierarchy_build(const panel_set *set, const nut_block *lattice, size_t max_pixels, nut *n) {
    hierarchy_builder builder = {
        .nut = n, .interior = dominant_solid(&set->panels, n), .max_pixels = max_pixels};
    const solid_box everything = {.size = {NUT_MAX_SIZE, NUT_MAX_SIZE, NUT_MAX_SIZE}, .panels = set->panels};
    add_blocks(&builder, &everything, lattice, (int[3]){0}, 0, NUT_MAX_SIZE);
    check_budget(&builder);
    array_free(&builder.memo_cells);
    hash_map_free(&builder.memo_indices);
    return builder.result;
}
