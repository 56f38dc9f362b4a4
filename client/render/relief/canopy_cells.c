/* Packs the canopy of a relief tile into the cells that its ray caster steps through. A relief tile is one
 * piece of the far-field height field, and its canopy is the buildings and all else that stands on the
 * ground. Each texel has one column of canopy, with a height and a cover: the fraction of the texel that is
 * built on. A cell lies between the centres of four texels. canopy_cells.h describes the layout. */
#include "client/render/relief/canopy_cells.h"

#include "client/render/relief/canopy_covers.h"

#include <assert.h>

/* The byte values of a slope of 1, and of a wall density of 1. shaders/canopy.frag has the same numbers. */
enum { SLOPE_STEPS = 64, WALL_STEPS = 16 };
enum { WORD_HEIGHTS, WORD_COVERS, WORD_GROUND, WORD_WALLS_AND_CEILINGS, CELL_WORDS };
enum { CEILINGS = 3 };

/* Sets each value to the maximum of itself and the two that are `offset` away, first along x and then y. */
static void dilate(uint8_t *values, uint8_t *scratch, int width, int height, int offset) {
    for (int y = 0; y < height; y++) {
        const uint8_t *row = values + y * width;
        for (int x = 0; x < width; x++)
            scratch[y * width + x] =
                MAX_OF(row[x], MAX_OF(row[MAX_OF(x - offset, 0)], row[MIN_OF(x + offset, width - 1)]));
    }
    for (int y = 0; y < height; y++) {
        const uint8_t *south = scratch + MAX_OF(y - offset, 0) * width;
        const uint8_t *north = scratch + MIN_OF(y + offset, height - 1) * width;
        for (int x = 0; x < width; x++)
            values[y * width + x] = MAX_OF(scratch[y * width + x], MAX_OF(south[x], north[x]));
    }
}

/* Sets each cell's ceilings, which are the highest tops around it. Dilating by offsets of 1, 3 and 9 in turn
 * gives the maxima within 1, 4 and 13 cells. They go into bytes 1 to 3 of their word. Overwrites `tops`. */
static void set_ceilings(uint8_t *tops, int width, int height, uint32_t *cells) {
    uint8_t *scratch = allocate((size_t)width * (size_t)height, 1);
    for (int level = 1, offset = 1; level <= CEILINGS; level++, offset *= 3) {
        dilate(tops, scratch, width, height, offset);
        for (int i = 0; i < width * height; i++)
            cells[CELL_WORDS * i + WORD_WALLS_AND_CEILINGS] |= (uint32_t)tops[i] << 8 * level;
    }
    free(scratch);
}

/* Packs the plane of the ground in cell (x, y) into `word`. Returns the plane's range of heights there. */
static height_range pack_ground(const relief_tile *tile, const relief_bounds *bounds, int x, int y,
                                uint32_t *word) {
    float centre = 0;
    float slope_x = 0;
    float slope_y = 0;
    if (bounds->ground_top > 0) {
        centre = fmaxf(relief_bounds_height(bounds, relief_ground_at(tile, x, y)), 0);
        slope_x = (float)(relief_ground_at(tile, x + 0.5, y) - relief_ground_at(tile, x - 0.5, y)) /
                  RELIEF_HEIGHT_UNITS;
        slope_y = (float)(relief_ground_at(tile, x, y + 0.5) - relief_ground_at(tile, x, y - 0.5)) /
                  RELIEF_HEIGHT_UNITS;
    }
    /* The slopes are signed, with 128 for level ground. The extra half rounds them. */
    uint32_t packed_height = (uint32_t)fminf(UINT16_MAX * centre / bounds->canopy_top, UINT16_MAX);
    *word = packed_height |
            pack_bytes(0, 0, (int)(128.5f + SLOPE_STEPS * slope_x), (int)(128.5f + SLOPE_STEPS * slope_y));
    float to_corner = 0.5f * (fabsf(slope_x) + fabsf(slope_y));
    return (height_range){centre - to_corner, centre + to_corner};
}

/* canopy_boxes_build works on squares of CANOPY_SQUARE texels a side. Returns how many span these texels. */
static int squares_along(int texels) {
    return (texels + CANOPY_SQUARE - 1) / CANOPY_SQUARE;
}

/* Merges the heights of cell (x, y) into the squares that hold its four texels. */
static void add_to_squares(const relief_tile *tile, int x, int y, height_range cell, height_range *squares) {
    int first_y = MAX_OF(y - 1, 0) / CANOPY_SQUARE;
    int last_y = MIN_OF(y, tile->height - 1) / CANOPY_SQUARE;
    int first_x = MAX_OF(x - 1, 0) / CANOPY_SQUARE;
    int last_x = MIN_OF(x, tile->width - 1) / CANOPY_SQUARE;
    for (int square_y = first_y; square_y <= last_y; square_y++)
        for (int square_x = first_x; square_x <= last_x; square_x++) {
            height_range *square = &squares[square_y * squares_along(tile->width) + square_x];
            square->bottom = square->top > 0 ? MIN_OF(square->bottom, cell.bottom) : cell.bottom;
            square->top = MAX_OF(square->top, cell.top);
        }
}

/* Returns each column's height as a cell stores it: the square root of its fraction of the tallest, from 0 to
 * 255. It is at least 1 where there is any cover. */
static uint8_t *quantise_heights(const relief_tile *tile, const relief_bounds *bounds,
                                 const uint8_t *covers) {
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    uint8_t *heights = allocate(texels, 1);
    for (size_t i = 0; i < texels; i++) {
        float fraction =
            (float)tile->channels[RELIEF_HEIGHT][i] / RELIEF_HEIGHT_UNITS / bounds->tallest_column;
        heights[i] = covers[i] ? (uint8_t)MAX_OF(255 * sqrtf(fraction) + 0.5f, 1) : 0;
    }
    return heights;
}

/* Sets the heights, covers and walls of cell (x, y). Returns the largest of its stored heights. */
static int pack_columns(const relief_tile *tile, const uint8_t *heights, const uint8_t *covers, int x, int y,
                        uint32_t cell[CELL_WORDS]) {
    int max_height = 0;
    int total_cover = 0;
    int weighted_walls = 0;
    cell[WORD_HEIGHTS] = 0;
    cell[WORD_COVERS] = 0;
    for (int corner = 0; corner < 4; corner++) {
        int texel_y = MIN_OF(MAX_OF(y - 1 + corner / 2, 0), tile->height - 1);
        int texel_x = MIN_OF(MAX_OF(x - 1 + corner % 2, 0), tile->width - 1);
        int texel = texel_y * tile->width + texel_x;
        cell[WORD_HEIGHTS] |= (uint32_t)heights[texel] << 8 * corner;
        cell[WORD_COVERS] |= (uint32_t)covers[texel] << 8 * corner;
        max_height = MAX_OF(max_height, heights[texel]);
        total_cover += covers[texel];
        weighted_walls += covers[texel] * tile->channels[RELIEF_INNER_WALLS][texel];
    }
    cell[WORD_WALLS_AND_CEILINGS] =
        total_cover ? clamp_to_byte(weighted_walls * WALL_STEPS / (total_cover * RELIEF_WALL_UNITS)) : 0;
    return max_height;
}

canopy_cells canopy_cells_build(const relief_tile *tile, const relief_bounds *bounds,
                                const uint32_t *texel_colours) {
    assert(bounds->canopy_top > 0);
    int cells_x = tile->width + 1;
    int cells_y = tile->height + 1;
    int squares_x = squares_along(tile->width);
    int squares_y = squares_along(tile->height);
    uint8_t *covers = canopy_covers_build(tile, texel_colours);
    uint8_t *heights = quantise_heights(tile, bounds, covers);
    uint8_t *tops = allocate((size_t)cells_x * (size_t)cells_y, 1); /* 0 for an empty cell */
    height_range *squares = allocate((size_t)squares_x * (size_t)squares_y, sizeof *squares);

    canopy_cells cells = {0};
    uint32_t *cell = array_extend(&cells.words, CELL_WORDS * (size_t)cells_x * (size_t)cells_y);
    for (int y = 0; y < cells_y; y++)
        for (int x = 0; x < cells_x; x++, cell += CELL_WORDS) {
            int max_height = pack_columns(tile, heights, covers, x, y, cell);
            height_range extent = pack_ground(tile, bounds, x, y, &cell[WORD_GROUND]);
            if (!cell[WORD_COVERS]) continue;
            extent.top += bounds->tallest_column * (float)(max_height * max_height) / (255 * 255);
            add_to_squares(tile, x, y, extent, squares);
            /* Rounded up, so that a ceiling is not below what it bounds. */
            tops[y * cells_x + x] = (uint8_t)fminf(255 * extent.top / bounds->canopy_top + 1, 255);
        }
    set_ceilings(tops, cells_x, cells_y, cells.words.items);
    cells.boxes = canopy_boxes_build(squares, squares_x, squares_y);

    free(squares);
    free(covers);
    free(heights);
    free(tops);
    return cells;
}
