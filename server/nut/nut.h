/* nut.h: a non-uniform texture: grids whose cells are empty, solid, or tiled with an earlier grid.
 * Lengths are whole HNI units. A side is 2 * axis, plus 1 for the positive one. */
#pragma once
#include "protocol/hni.h"

typedef enum nut_cell_kind { NUT_EMPTY, NUT_SOLID, NUT_LINK } nut_cell_kind;

typedef struct nut_cell {
    uint8_t kind;
    uint8_t turns;  /* of a link: quarter turns counter-clockwise, so 1 makes the tile's -y side face +x */
    uint16_t index; /* of a material or a grid */
} nut_cell;

typedef struct nut_grid {
    uint8_t cells[3];
    uint16_t edges[3][HNI_MAX_CELLS + 1]; /* from 0 to the grid's size */
    uint32_t first_cell;
} nut_grid;

/* A grid, placed in the city. The blocks of a city must not overlap. */
typedef struct nut_block {
    v3 corner;
    uint16_t angle; /* 65536ths of a turn, counter-clockwise about the corner */
    uint16_t grid;
} nut_block;

/* A zeroed one is empty. */
typedef struct nut {
    ARRAY(nut_grid) grids;
    ARRAY(nut_cell) cells;
    u32_array materials;
    ARRAY(nut_block) blocks;
} nut;

typedef struct nut_box {
    int min[3], max[3];
} nut_box;

typedef struct nut_stroke {
    nut_box box;
    nut_cell cell;
} nut_stroke;

/* A solid cell of this material. */
nut_cell nut_solid(nut *n, material m);
/* Adds a grid that is painted with the strokes in order, and gives a link to it. The strokes may cut each
 * axis into at most HNI_MAX_CELLS cells, and every cell that a link fills must hold whole tiles. */
nut_cell nut_paint(nut *n, const int size[3], const nut_stroke *strokes, size_t count);
void nut_free(nut *n);

static inline int nut_size(const nut_grid *g, int axis) {
    return g->edges[axis][g->cells[axis]];
}
static inline int nut_cell_count(const nut_grid *g) {
    return g->cells[0] * g->cells[1] * g->cells[2];
}
static inline nut_cell nut_cell_at(const nut *n, const nut_grid *g, const int at[3]) {
    return n->cells.items[g->first_cell + (size_t)(at[0] + g->cells[0] * (at[1] + g->cells[1] * at[2]))];
}
/* The place of the grid's index-th cell. */
static inline void nut_locate(const nut_grid *g, int index, int at[3]) {
    at[0] = index % g->cells[0];
    at[1] = index / g->cells[0] % g->cells[1];
    at[2] = index / g->cells[0] / g->cells[1];
}
nut_box nut_cell_box(const nut_grid *g, const int at[3]);
/* Where a side points after quarter turns counter-clockwise; negative turns go back. */
int nut_turn_side(int side, int turns);

/* From a block's own units to the city. */
typedef struct nut_frame {
    v3 corner, x, y;
} nut_frame;

nut_frame nut_frame_of(const nut_block *block);
v3 nut_frame_place(const nut_frame *frame, const int p[3]);
box3 nut_bounds(const nut *n);

/* For spooling within one process: not a file format. */
void nut_write(const nut *n, byte_array *out);
void nut_read(wire_reader *r, nut *n);
