#include "server/builder/nut/nut.h"

#include "server/builder/nut/transform.h"

/* Cells, counted with every tile: a mesh of more would not fit in memory. */
#define MAX_PLAIN_CELLS 1e8
#define MAX_OTHER_CELLS 2e6

static bool same_look(const nut_appearance *a, const nut_appearance *b) {
    return a->material == b->material && a->transparency == b->transparency && a->is_decal == b->is_decal &&
           a->picture.first == b->picture.first && memcmp(a->size, b->size, sizeof a->size) == 0 &&
           memcmp(a->anchor, b->anchor, sizeof a->anchor) == 0;
}

nut_cell nut_solid_of(nut *n, nut_appearance look) {
    size_t index = 0;
    while (index < n->appearances.count && !same_look(&n->appearances.items[index], &look)) index++;
    if (index == n->appearances.count) array_push(&n->appearances, look);
    return (nut_cell){.kind = NUT_SOLID, .index = (uint16_t)index};
}

nut_cell nut_solid(nut *n, material m) {
    return nut_solid_of(n, (nut_appearance){.material = m});
}

nut_cell nut_add_grid(nut *n, nut_grid g, const nut_cell *cells) {
    g.first_cell = (uint32_t)n->cells.count;
    array_append(&n->cells, cells, (size_t)nut_cell_count(&g));
    array_push(&n->grids, g);
    return (nut_cell){.kind = NUT_REFERENCE, .index = (uint16_t)(n->grids.count - 1)};
}

nut_cell nut_posed(nut *n, nut_cell link, nut_pose pose) {
    array_push(&n->poses, pose);
    return (nut_cell){.kind = NUT_REFERENCE, .index = link.index, .pose = (uint16_t)n->poses.count};
}

nut nut_extract(const nut *n, uint16_t *kept) {
    nut out = {.kit = n->kit, .is_disjoint = n->is_disjoint};
    array_append(&out.appearances, n->appearances.items, n->appearances.count);
    for (size_t index = n->grids.count; index-- > 0;)
        for (int i = 0; kept[index] && i < nut_cell_count(&n->grids.items[index]); i++) {
            nut_cell cell = n->cells.items[n->grids.items[index].first_cell + (size_t)i];
            if (cell.kind == NUT_REFERENCE) kept[cell.index] = 1;
        }
    for (size_t index = 0; index < n->grids.count; index++) {
        if (!kept[index]) continue;
        const nut_grid *g = &n->grids.items[index];
        kept[index] = nut_add_grid(&out, *g, n->cells.items + g->first_cell).index + 1;
        for (size_t i = out.cells.count - (size_t)nut_cell_count(g); i < out.cells.count; i++) {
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
        if (cell.shape || cell.pose ||
            (cell.kind == NUT_SOLID && !appearance_is_plain(&n->appearances.items[cell.index])))
            return false;
    }
    return true;
}

typedef struct extent {
    double cells;
    int depth;
} extent;

static bool measure_grid(const nut *n, const nut_grid *g, const extent *earlier, extent *out) {
    bool whole = true;
    for (int i = 0, at[3]; i < nut_cell_count(g); i++) {
        nut_locate(g, i, at);
        nut_cell cell = nut_cell_at(n, g, at);
        if (cell.kind != NUT_REFERENCE) {
            out->cells += cell.shape & SHAPE_ROUND ? 20 : 1;
            continue;
        }
        nut_tiling t = nut_tiling_of(n, nut_cell_box(g, at), cell);
        whole &= cell.pose || t.is_whole;
        out->cells += earlier[cell.index].cells * t.count[0] * t.count[1] * t.count[2];
        out->depth = MAX_OF(out->depth, earlier[cell.index].depth + 1);
    }
    return whole;
}

bool nut_check(const nut *n, error_message *err) {
    if (n->grids.count > NUT_MAX_GRIDS || n->poses.count > NUT_MAX_GRIDS ||
        n->appearances.count > NUT_MAX_APPEARANCES)
        return fail(err, "it has more than %d grids or %d materials", NUT_MAX_GRIDS, NUT_MAX_APPEARANCES);
    extent *extents = allocate(n->grids.count, sizeof *extents);
    extent all = {0};
    bool whole = true;
    for (size_t i = 0; i < n->grids.count; i++)
        whole &= measure_grid(n, &n->grids.items[i], extents, &extents[i]);
    for (size_t i = 0; i < n->blocks.count; i++) {
        all.cells += extents[n->blocks.items[i].grid].cells;
        all.depth = MAX_OF(all.depth, extents[n->blocks.items[i].grid].depth);
    }
    free(extents);
    if (!whole) return fail(err, "a cell does not hold whole tiles");
    if (all.depth >= HNI_MAX_DEPTH) return fail(err, "its grids are more than %d deep", HNI_MAX_DEPTH);
    double most = nut_is_plain(n) ? MAX_PLAIN_CELLS : MAX_OTHER_CELLS;
    return all.cells <= most ||
           fail(err, "its tiles come to %.3g cells, and at most %.0f are allowed", all.cells, most);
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
