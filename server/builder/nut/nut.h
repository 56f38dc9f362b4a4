/* nut.h: the non-uniform texture (NUT) of Kuang et al., 2013, which models a building as nested grids.
 *
 * A grid divides a box into cells of unequal sizes. A cell is empty, is solid, or is a reference to another
 * grid, whose copies (tiles) fill it. That is how one window is repeated over a whole facade. A block is a
 * grid that is placed in the city, and a building is a few blocks. The surface of a solid cell is its
 * appearance: a material, and perhaps a bitmap, which is an ordinary 2D texture.
 *
 * Importers, generators and the mesh converter make NUTs. compile.h packs them into an HNI (hierarchical NUT
 * image), the pixels that viewers ray cast, and mesh.h turns them into triangles. Lengths are integers in
 * centimetres (HNI_UNIT) unless a comment says otherwise, and z is up. */
#pragma once
#include "protocol/codec/hni.h"

#include <assert.h>

/* A grid's lengths and the indices in a cell have 16 bits. The limits on the counts are below 65,536, so a
 * NUT can grow a little past them before it is checked. */
enum {
    NUT_MAX_SIZE = 65535, /* of a grid along one axis */
    NUT_MAX_GRIDS = 60000,
    NUT_MAX_POSES = NUT_MAX_GRIDS,
    NUT_MAX_APPEARANCES = 10000,
};

/* Angles are fractions of a full turn, in 16 bits. */
enum { NUT_FULL_TURN = 65536, NUT_QUARTER_TURN = NUT_FULL_TURN / 4 };

/* A set of axes has bit 0 for x, bit 1 for y and bit 2 for z. */
enum { NUT_ALL_AXES = 7 };

/* The sides of a box are numbered -x, +x, -y, +y, -z, +z. A facade's front is -y. */
enum { NUT_SIDE_FRONT = 2, NUT_SIDE_BOTTOM = 4, NUT_SIDES = 6 };

/* The bits of a solid cell's shape. Let u run from 0 to 1 across the cell along each of two or three axes.
 * The solid is where the sum of those u is at most 1. That makes the paper's 69 shapes: the cube (no bit
 * set), 12 wedges, 16 pyramids, 24 quarter cylinders and 16 eighths of a sphere. The last three counts
 * include the inverses; the inverse of a wedge is another wedge. */
enum {
    SHAPE_AXES = 7,       /* mask: the set of axes that the shape tapers along */
    SHAPE_FLIP_SHIFT = 3, /* shift: the set of axes along which u starts at the positive side */
    SHAPE_ROUND = 64,     /* sum the squares of u instead */
    SHAPE_INVERSE = 128,  /* the solid is the rest of the cell */
};

typedef enum nut_cell_kind { NUT_EMPTY, NUT_SOLID, NUT_REFERENCE } nut_cell_kind;

typedef struct nut_cell {
    uint8_t kind;  /* a nut_cell_kind */
    uint8_t shape; /* solid: SHAPE_ bits */
    /* Reference without a pose: rotation about z, counter-clockwise. 1 makes the tile's -y side face +x. */
    uint8_t quarter_turns;
    /* In a solid cell, an index into the NUT's `appearances`.
     * In a reference, an index into its `grids`, lower than that of the grid which has the cell. */
    uint16_t index;
    /* Reference: 1 plus the index of its pose, or 0 if whole tiles fill the cell exactly. */
    uint16_t pose;
} nut_cell;

/* A free rotation and offset of a referenced grid within its cell. The cell clips what sticks out. */
typedef struct nut_pose {
    uint16_t angles[3]; /* about x, then y, then z */
    uint16_t repeats;   /* the set of the grid's own axes that it is tiled along */
    int32_t offset[3];  /* from the cell's minimum corner to the grid's origin */
} nut_pose;

/* A bitmap is an ordinary 2D texture. Its pixels are in a kit (nut_kit, below), as premultiplied RGBA with
 * the top row first, and are followed by all its mipmap levels. */
typedef struct nut_bitmap {
    uint32_t first;        /* index of its first pixel in the kit */
    uint8_t log2_sides[2]; /* log2 of its width and height in pixels */
} nut_bitmap;

/* The surface of a solid cell: a material, and optionally a bitmap that is composited over it. */
typedef struct nut_appearance {
    material material;
    uint8_t transparency; /* 0 is opaque */
    bool is_decal;        /* the bitmap shows once in each tile, instead of repeating across the block */
    nut_bitmap bitmap;
    uint16_t bitmap_size[2]; /* the bitmap's width and height on the surface; 0 if there is no bitmap */
    int32_t anchor[3]; /* the bitmap's lower left corner: in the grid for a decal, or else in the block */
} nut_appearance;

typedef struct nut_grid {
    uint8_t cells[3];                     /* how many along each axis: 1 to HNI_MAX_CELLS */
    uint16_t edges[3][HNI_MAX_CELLS + 1]; /* cell boundaries along each axis, from 0 to the grid's size */
    uint32_t first_cell;                  /* index in the NUT's cells, where x varies fastest */
} nut_grid;

/* A grid that is placed in the city. */
typedef struct nut_block {
    v3 corner;      /* the grid's origin, in metres */
    uint16_t angle; /* about z through the corner, counter-clockwise */
    uint16_t grid;
} nut_block;

/* A NUT. Initialise it to zero, and release it with nut_free. */
typedef struct nut {
    ARRAY(nut_grid) grids;
    ARRAY(nut_cell) cells;
    ARRAY(nut_appearance) appearances;
    ARRAY(nut_pose) poses;
    ARRAY(nut_block) blocks;
    const struct nut_kit *kit; /* borrowed, or NULL */
    bool is_disjoint;          /* its blocks are known to overlap no others, as the faster ray caster needs */
    /* The number of triangles in its mesh, and their area in square metres. Both are 0 if they are not known
     * yet. */
    uint64_t triangles;
    double area;
} nut;

/* A kit holds what many buildings share, so that a viewer downloads it only once. */
typedef struct nut_kit {
    nut shared;       /* shared grids: a building's grid that equals one of these is not stored again */
    u32_array pixels; /* of all the bitmaps */
    uint64_t hash;    /* tells kits apart; set by kit_seal */
} nut_kit;

typedef struct nut_box {
    int min[3];
    int max[3];
} nut_box;

/* Returns a solid cube cell with this appearance, which is added to the NUT if it is new. */
nut_cell nut_solid_of(nut *n, nut_appearance appearance);
/* Returns an opaque cube cell of this material, as nut_solid_of does. */
nut_cell nut_solid(nut *n, material surface);
/* Adds a grid with a copy of these cells, in which x varies fastest, and returns a reference to it. */
nut_cell nut_add_grid(nut *n, nut_grid grid, const nut_cell *cells);
/* Adds the pose, and returns a reference to the same grid that uses it. */
nut_cell nut_posed(nut *n, nut_cell reference, nut_pose pose);
/* Returns a new NUT with no blocks, all the appearances, the chosen grids and the grids that those refer to.
 * `kept` has an entry for each grid. Pass non-zero to choose it. On return the entry is 1 plus the grid's new
 * index, or 0 if the grid was left out. */
nut nut_extract(const nut *n, uint16_t *kept);
/* Fails if the NUT is too deep or too large to draw and to mesh, or if a reference without a pose cuts a
 * tile. */
bool nut_check(const nut *n, error_message *err);
/* Whether the NUT is plain: it has only opaque cubes without bitmaps, and no poses. */
bool nut_is_plain(const nut *n);
void nut_free(nut *n);

/* These two write and read the arrays of a NUT in the machine's own layout, for the builder's temporary
 * files. The kit and the other fields are left out. */
void nut_write(const nut *n, byte_array *out);
void nut_read(wire_reader *reader, nut *n);

static inline bool appearance_has_bitmap(const nut_appearance *appearance) {
    return appearance->bitmap_size[0] != 0;
}

static inline bool appearance_is_plain(const nut_appearance *appearance) {
    return !appearance->transparency && !appearance_has_bitmap(appearance);
}

static inline int nut_side_axis(int side) {
    return side / 2;
}

static inline bool nut_side_is_positive(int side) {
    return side & 1;
}

/* The step, -1 or 1, that leads out of a box through this side. */
static inline int nut_side_sign(int side) {
    return nut_side_is_positive(side) ? 1 : -1;
}

static inline int nut_opposite_side(int side) {
    return side ^ 1;
}

/* These return the two axes in a side's plane. Taken in order, they and the side's own axis are right-handed.
 */
static inline int nut_side_u(int side) {
    return (nut_side_axis(side) + 1) % 3;
}

static inline int nut_side_v(int side) {
    return (nut_side_axis(side) + 2) % 3;
}

static inline int nut_box_size(const nut_box *box, int axis) {
    return box->max[axis] - box->min[axis];
}

static inline double nut_box_side_area(const nut_box *box, int side) {
    return (double)nut_box_size(box, nut_side_u(side)) * nut_box_size(box, nut_side_v(side));
}

/* Where a side of the box lies along its axis. */
static inline int nut_box_side_position(const nut_box *box, int side) {
    return nut_side_is_positive(side) ? box->max[nut_side_axis(side)] : box->min[nut_side_axis(side)];
}

/* One side of the box, as a box of no thickness. */
static inline nut_box nut_box_side(nut_box box, int side) {
    int position = nut_box_side_position(&box, side);
    box.min[nut_side_axis(side)] = position;
    box.max[nut_side_axis(side)] = position;
    return box;
}

/* The grid's length along an axis. */
static inline int nut_size(const nut_grid *grid, int axis) {
    return grid->edges[axis][grid->cells[axis]];
}

static inline int nut_cell_count(const nut_grid *grid) {
    return grid->cells[0] * grid->cells[1] * grid->cells[2];
}

/* `at` is a cell's coordinates: its column along each axis. */
static inline nut_cell nut_cell_at(const nut *n, const nut_grid *grid, const int at[3]) {
    int index = at[0] + grid->cells[0] * (at[1] + grid->cells[1] * at[2]);
    assert(index >= 0 && index < nut_cell_count(grid));
    return n->cells.items[grid->first_cell + (size_t)index];
}

/* Sets `at` to the coordinates of the cell with this index in the grid. */
static inline void nut_cell_coordinates(const nut_grid *grid, int index, int at[3]) {
    at[0] = index % grid->cells[0];
    at[1] = index / grid->cells[0] % grid->cells[1];
    at[2] = index / grid->cells[0] / grid->cells[1];
}

/* Sets `neighbour` to the coordinates of the cell beyond a side. Returns false if that is outside
 * the grid. */
static inline bool nut_cell_neighbour(const nut_grid *grid, const int at[3], int side, int neighbour[3]) {
    int axis = nut_side_axis(side);
    for (int i = 0; i < 3; i++) neighbour[i] = at[i];
    neighbour[axis] += nut_side_sign(side);
    return neighbour[axis] >= 0 && neighbour[axis] < grid->cells[axis];
}

static inline nut_box nut_cell_box(const nut_grid *grid, const int at[3]) {
    return (nut_box){
        .min = {grid->edges[0][at[0]], grid->edges[1][at[1]], grid->edges[2][at[2]]},
        .max = {grid->edges[0][at[0] + 1], grid->edges[1][at[1] + 1], grid->edges[2][at[2] + 1]}};
}
