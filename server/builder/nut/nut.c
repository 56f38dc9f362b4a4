/* Builds, copies and validates non-uniform textures (NUTs): buildings as nested grids of cells. A cell may be
 * filled with copies (tiles) of another grid. A grid refers only to earlier grids, so one pass in either
 * direction visits a whole hierarchy. nut.h defines the other terms. */
#include "server/builder/nut/nut.h"

#include "server/builder/nut/transform.h"

/* Limits on the cells of a NUT with every tile expanded, which bound the memory that meshing it takes. A NUT
 * with sloped or round cells, freely placed grids (poses), textures or glass is meshed cell by cell, so its
 * limit is lower. */
#define MAX_PLAIN_CELLS 1e8
#define MAX_GENERAL_CELLS 2e6

/* A round cell has many facets, and counts as this many cells. */
enum { ROUND_CELL_WEIGHT = 20 };

static bool appearances_equal(const nut_appearance *a, const nut_appearance *b) {
    return a->material == b->material && a->transparency == b->transparency && a->is_decal == b->is_decal &&
           a->bitmap.first == b->bitmap.first &&
           memcmp(a->bitmap_size, b->bitmap_size, sizeof a->bitmap_size) == 0 &&
           memcmp(a->anchor, b->anchor, sizeof a->anchor) == 0;
}

nut_cell nut_solid_of(nut *n, nut_appearance appearance) {
    size_t index = 0;
    while (index < n->appearances.count && !appearances_equal(&n->appearances.items[index], &appearance))
        index++;
    if (index == n->appearances.count) array_push(&n->appearances, appearance);
    return (nut_cell){.kind = NUT_SOLID, .index = (uint16_t)index};
}

nut_cell nut_solid(nut *n, material surface) {
    return nut_solid_of(n, (nut_appearance){.material = surface});
}

nut_cell nut_add_grid(nut *n, nut_grid grid, const nut_cell *cells) {
    for (int axis = 0; axis < 3; axis++) assert(grid.cells[axis] >= 1 && grid.cells[axis] <= HNI_MAX_CELLS);
    grid.first_cell = (uint32_t)n->cells.count;
    array_append(&n->cells, cells, (size_t)nut_cell_count(&grid));
    array_push(&n->grids, grid);
    return (nut_cell){.kind = NUT_REFERENCE, .index = (uint16_t)(n->grids.count - 1)};
}

nut_cell nut_posed(nut *n, nut_cell reference, nut_pose pose) {
    array_push(&n->poses, pose);
    return (nut_cell){.kind = NUT_REFERENCE, .index = reference.index, .pose = (uint16_t)n->poses.count};
}

/* Also marks, in `kept`, every grid that a marked grid refers to, directly or not. */
static void mark_referenced_grids(const nut *n, uint16_t *kept) {
    /* Go from the last grid to the first, since references lead to earlier grids. */
    for (size_t index = n->grids.count; index-- > 0;) {
        if (!kept[index]) continue;
        const nut_grid *grid = &n->grids.items[index];
        for (int i = 0; i < nut_cell_count(grid); i++) {
            nut_cell cell = n->cells.items[grid->first_cell + (size_t)i];
            if (cell.kind == NUT_REFERENCE) kept[cell.index] = 1;
        }
    }
}

nut nut_extract(const nut *n, uint16_t *kept) {
    nut out = {.kit = n->kit, .is_disjoint = n->is_disjoint};
    array_append(&out.appearances, n->appearances.items, n->appearances.count);
    mark_referenced_grids(n, kept);

    for (size_t index = 0; index < n->grids.count; index++) {
        if (!kept[index]) continue;
        const nut_grid *grid = &n->grids.items[index];
        size_t first_copy = out.cells.count;
        /* From here on, the grid's entry is 1 plus its new index. */
        kept[index] = nut_add_grid(&out, *grid, n->cells.items + grid->first_cell).index + 1;
        for (size_t i = first_copy; i < out.cells.count; i++) {
            nut_cell *cell = &out.cells.items[i];
            if (cell->kind == NUT_REFERENCE) cell->index = kept[cell->index] - 1;
            if (cell->pose) *cell = nut_posed(&out, *cell, n->poses.items[cell->pose - 1]);
        }
    }
    return out;
}

bool nut_is_plain(const nut *n) {
    for (size_t i = 0; i < n->cells.count; i++) {
        nut_cell cell = n->cells.items[i];
        if (cell.shape || cell.pose) return false;
        if (cell.kind == NUT_SOLID && !appearance_is_plain(&n->appearances.items[cell.index])) return false;
    }
    return true;
}

/* The size of a grid with every tile expanded. */
typedef struct expanded_size {
    double cells;
    int depth; /* levels of grids below it */
} expanded_size;

/* Sets sizes[index] from those of the earlier grids. Returns false if a cell without a pose cuts a tile. */
static bool compute_expanded_size(const nut *n, size_t index, expanded_size *sizes) {
    const nut_grid *grid = &n->grids.items[index];
    expanded_size *size = &sizes[index];
    bool has_whole_tiles = true;
    for (int i = 0; i < nut_cell_count(grid); i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_cell cell = nut_cell_at(n, grid, at);
        if (cell.kind != NUT_REFERENCE) {
            size->cells += cell.shape & SHAPE_ROUND ? ROUND_CELL_WEIGHT : 1;
            continue;
        }
        assert(cell.index < index);
        nut_tiling tiling = nut_tiling_of(n, nut_cell_box(grid, at), cell);
        if (!cell.pose && !tiling.is_whole) has_whole_tiles = false;
        size->cells += sizes[cell.index].cells * tiling.count[0] * tiling.count[1] * tiling.count[2];
        size->depth = MAX_OF(size->depth, sizes[cell.index].depth + 1);
    }
    return has_whole_tiles;
}

bool nut_check(const nut *n, error_message *err) {
    if (n->grids.count > NUT_MAX_GRIDS || n->poses.count > NUT_MAX_POSES ||
        n->appearances.count > NUT_MAX_APPEARANCES)
        return fail(err, "it has more than %d grids or %d materials", NUT_MAX_GRIDS, NUT_MAX_APPEARANCES);

    expanded_size *sizes = allocate(n->grids.count, sizeof *sizes);
    bool has_whole_tiles = true;
    for (size_t i = 0; i < n->grids.count; i++)
        if (!compute_expanded_size(n, i, sizes)) has_whole_tiles = false;
    expanded_size total = {0};
    for (size_t i = 0; i < n->blocks.count; i++) {
        const expanded_size *size = &sizes[n->blocks.items[i].grid];
        total.cells += size->cells;
        total.depth = MAX_OF(total.depth, size->depth);
    }
    free(sizes);

    if (!has_whole_tiles) return fail(err, "a cell does not hold whole tiles");
    if (total.depth >= HNI_MAX_DEPTH) return fail(err, "its grids are more than %d deep", HNI_MAX_DEPTH);
    double max_cells = nut_is_plain(n) ? MAX_PLAIN_CELLS : MAX_GENERAL_CELLS;
    return total.cells <= max_cells ||
           fail(err, "its tiles come to %.3g cells, and at most %.0f are allowed", total.cells, max_cells);
}

void nut_free(nut *n) {
    array_free(&n->grids);
    array_free(&n->cells);
    array_free(&n->appearances);
    array_free(&n->poses);
    array_free(&n->blocks);
}

void nut_write(const nut *n, byte_array *out) {
    wire_put_array(out, &n->grids);
    wire_put_array(out, &n->cells);
    wire_put_array(out, &n->appearances);
    wire_put_array(out, &n->poses);
    wire_put_array(out, &n->blocks);
}

void nut_read(wire_reader *reader, nut *n) {
    wire_get_array(reader, &n->grids);
    wire_get_array(reader, &n->cells);
    wire_get_array(reader, &n->appearances);
    wire_get_array(reader, &n->poses);
    wire_get_array(reader, &n->blocks);
}
