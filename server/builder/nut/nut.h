/* nut.h: a non-uniform texture: grids whose cells are empty, solid, or a window on an earlier grid.
 * Lengths are whole HNI units. A side is 2 * axis, plus 1 for the positive one. */
#pragma once
#include "protocol/codec/hni.h"

enum { NUT_MAX_SIZE = 65535, NUT_MAX_GRIDS = 60000, NUT_MAX_APPEARANCES = 10000 };

/* The shape of a solid cell. With u from 0 to 1 along each of two or three axes, it is where the sum of u, or
 * of its squares, is at most 1. No axes make a cube. That gives the paper's 69: the cube, 12 wedges, and with
 * their inverses 16 pyramids, 24 quarter cylinders and 16 eighths of a sphere. */
enum {
    SHAPE_AXES = 7,
    SHAPE_FLIPS = 3, /* shifts three bits: along these axes u starts at the far side */
    SHAPE_ROUND = 64,
    SHAPE_INVERSE = 128,
};

typedef enum nut_cell_kind { NUT_EMPTY, NUT_SOLID, NUT_REFERENCE } nut_cell_kind;

typedef struct nut_cell {
    uint8_t kind;
    uint8_t shape;  /* of a solid */
    uint8_t turns;  /* of a link: quarter turns counter-clockwise, so 1 makes the tile's -y side face +x */
    uint16_t index; /* of a look or a grid */
    uint16_t pose;  /* of a link: 0 fills the cell with whole tiles; or else one more than a pose's index */
} nut_cell;

/* Any other way for a grid to lie in a cell, which clips it. */
typedef struct nut_pose {
    uint16_t angles[3]; /* 65536ths of a turn: about x, then y, then z */
    uint16_t repeats;   /* a bit for each of the grid's own axes */
    int32_t offset[3];  /* of the grid's origin from the cell's */
} nut_pose;

/* RGBA with colours multiplied by alpha, top row first, followed by all its halvings. */
typedef struct nut_picture {
    uint32_t first;   /* in the kit's pixels */
    uint8_t sides[2]; /* as powers of two */
} nut_picture;

typedef struct nut_appearance {
    material material;
    uint8_t transparency;
    /* The picture lies over the material. A decal shows once in each tile, and anything else repeats across
     * the block. */
    bool is_decal;
    nut_picture picture;
    uint16_t size[2];  /* of the picture; 0 when there is none */
    int32_t anchor[3]; /* its lower left corner: in the grid for a decal, or else in the block */
} nut_appearance;

typedef struct nut_grid {
    uint8_t cells[3];
    uint16_t edges[3][HNI_MAX_CELLS + 1]; /* from 0 to the grid's size */
    uint32_t first_cell;
} nut_grid;

/* A grid, placed in the city. */
typedef struct nut_block {
    v3 corner;
    uint16_t angle; /* 65536ths of a turn, counter-clockwise about the corner */
    uint16_t grid;
} nut_block;

/* A zeroed one is empty. */
typedef struct nut {
    ARRAY(nut_grid) grids;
    ARRAY(nut_cell) cells;
    ARRAY(nut_appearance) appearances;
    ARRAY(nut_pose) poses;
    ARRAY(nut_block) blocks;
    const struct nut_kit *kit; /* borrowed; or NULL */
    bool is_disjoint;          /* its blocks are known to overlap no others, so they can be cast faster */
    /* Of its mesh, where its maker has measured that already; or else 0. */
    uint64_t triangles;
    double area;
} nut;

/* What many buildings have in common, and a viewer gets once: their pictures, and any of their grids that is
 * equal to one here. */
typedef struct nut_kit {
    nut parts;
    u32_array pixels;
    uint64_t hash; /* set by kit_seal */
} nut_kit;

typedef struct nut_box {
    int min[3], max[3];
} nut_box;

/* A cube of this look, or of this plain material. */
nut_cell nut_solid_of(nut *n, nut_appearance look);
nut_cell nut_solid(nut *n, material m);
/* Adds a grid with these cells, x fastest, and gives a link to it. */
nut_cell nut_add_grid(nut *n, nut_grid g, const nut_cell *cells);
nut_cell nut_posed(nut *n, nut_cell link, nut_pose pose);
/* A copy with all the looks, and only these grids and those below them. `kept` has a flag for each grid, and
 * gets its new index, plus 1. */
nut nut_extract(const nut *n, uint16_t *kept);
/* Fails for what is too deep or too large to draw and to mesh, and for a link that does not hold whole tiles.
 */
bool nut_check(const nut *n, error_message *err);
/* Whether it has only opaque cubes of plain colour, and whole tiles. */
bool nut_is_plain(const nut *n);
void nut_free(nut *n);

static inline bool appearance_is_plain(const nut_appearance *look) {
    return !look->transparency && !look->size[0];
}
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
static inline nut_box nut_cell_box(const nut_grid *g, const int at[3]) {
    return (nut_box){{g->edges[0][at[0]], g->edges[1][at[1]], g->edges[2][at[2]]},
                     {g->edges[0][at[0] + 1], g->edges[1][at[1] + 1], g->edges[2][at[2] + 1]}};
}

/* For spooling within one process: not a file format. */
void nut_write(const nut *n, byte_array *out);
void nut_read(wire_reader *reader, nut *n);
