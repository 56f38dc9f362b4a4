#include "server/nut/decompile.h"

#include "common/table.h"

enum { MOST_DEPTH = 16, OPEN = UINT16_MAX };

/* Cells, counted with every tile: a mesh of more would not fit in memory. */
#define MOST_EXPANDED 1e8

typedef struct reading {
    const u32_array *pixels;
    uint16_t palette;
    table grids; /* by texel: its index, or OPEN while it is being read */
    ARRAY(double) expanded;
    nut *out;
    bool failed;
} reading;

static uint32_t pixel_at(reading *r, uint16_t texel, size_t index) {
    size_t at = (size_t)texel * HNI_TEXEL + index;
    r->failed |= at >= r->pixels->count;
    return r->failed ? 0 : r->pixels->items[at];
}

static nut_grid read_axes(reading *r, uint16_t texel) {
    nut_grid g = {0};
    for (int axis = 0; axis < 3; axis++) {
        g.cells[axis] = (uint8_t)(pixel_at(r, texel, 0) >> 8 * axis);
        r->failed |= g.cells[axis] < 1 || g.cells[axis] > HNI_MAX_CELLS;
        uint16_t ends = (uint16_t)(texel + pixel_at(r, texel, 1 + (size_t)axis));
        for (int i = 0; !r->failed && i < g.cells[axis]; i++) {
            g.edges[axis][i + 1] = (uint16_t)(pixel_at(r, ends, (size_t)i / 2) >> 16 * (i % 2));
            r->failed |= g.edges[axis][i + 1] <= g.edges[axis][i];
        }
    }
    return g;
}

/* The cells that a link stands for. It must hold whole tiles. */
static double expand(reading *r, nut_box box, nut_cell link) {
    double cells = r->expanded.items[link.index];
    for (int axis = 0; axis < 3; axis++) {
        int outer = nut_turn_side(2 * axis, link.turns) / 2,
            size = nut_size(&r->out->grids.items[link.index], axis);
        r->failed |= (box.max[outer] - box.min[outer]) % size != 0;
        cells *= (double)(box.max[outer] - box.min[outer]) / size;
    }
    return cells;
}

static uint16_t read_grid(reading *r, uint16_t texel, int depth) {
    uint32_t known = table_get(&r->grids, texel);
    r->failed |= known == OPEN || depth > MOST_DEPTH;
    if (r->failed || known != TABLE_NONE) return (uint16_t)known;
    table_slot(&r->grids, texel, OPEN);
    nut_grid g = read_axes(r, texel);
    ARRAY(nut_cell) cells = {0};
    double expanded = 0;
    for (int i = 0, at[3]; !r->failed && i < nut_cell_count(&g); i++) {
        uint32_t word = pixel_at(r, texel, HNI_CELLS + (size_t)i);
        nut_cell cell = {0};
        if ((word & 0xff) == HNI_SOLID) cell = nut_solid(r->out, pixel_at(r, r->palette, word >> 8 & 0xffff));
        if ((word & 0xff) == HNI_LINK)
            cell = (nut_cell){NUT_LINK, word >> 8 & 3,
                              read_grid(r, (uint16_t)(texel + (word >> 16)), depth + 1)};
        nut_locate(&g, i, at);
        expanded += cell.kind == NUT_LINK && !r->failed ? expand(r, nut_cell_box(&g, at), cell) : 1;
        array_push(&cells, cell);
    }
    r->failed |= expanded > MOST_EXPANDED;
    g.first_cell = (uint32_t)r->out->cells.count;
    array_append(&r->out->cells, cells.items, cells.count);
    array_free(&cells);
    array_push(&r->out->grids, g);
    array_push(&r->expanded, expanded);
    return (uint16_t)(*table_slot(&r->grids, texel, 0) = (uint32_t)r->out->grids.count - 1);
}

bool hni_decompile(const decoded_chunk *chunk, const hni_block *block, nut *out) {
    reading r = {.pixels = &chunk->pixels, .palette = block->palette, .out = out};
    nut_block placed = {v3_add(chunk->origin, v3_make(block->corner[0], block->corner[1], block->corner[2])),
                        (uint16_t)lrint(block->angle * (65536 / (2 * M_PI))), read_grid(&r, block->grid, 0)};
    array_push(&out->blocks, placed);
    table_free(&r.grids);
    array_free(&r.expanded);
    return !r.failed;
}
