/* hni.h: hierarchical non-uniform texture images (Kuang et al., "A Compact Random-Access Representation for
 * Urban Modeling and Rendering", 2013) as a chunk payload. shaders/hni.frag reads the same layout.
 *
 * An image is a run of RGBA pixels, read four at a time as texels. It holds:
 *   axis     one texel of eight u16: where each cell ends; the last is repeated, and is the grid's size
 *   palette  materials, one to a pixel
 *   grid     pixel 0: the cell counts in x, y and z; pixels 1 to 3: texels from the grid to its three axes;
 *            pixels 4 to 9: the visual summaries of the sides -x, +x, -y, +y, -z, +z;
 *            then a pixel for each cell, x fastest
 * Distances between texels are counted modulo 65536.
 *
 * We depart from the paper in the metadata arrays. Its arrays guide a look-up with several fetches for each
 * step. Ours hold at most eight exact boundaries, which one fetch brings for the whole walk through a grid.
 */
#pragma once
#include "protocol/coding.h"

#define HNI_UNIT 0.01 /* metres */

enum {
    HNI_MAX_CELLS = 8, /* along one axis */
    HNI_TEXEL = 4,     /* pixels */
    HNI_ROW = 256,     /* pixels */
    HNI_MAX_PIXELS = 65536 * HNI_TEXEL,
    HNI_MAX_BLOCKS = 65536,
    HNI_SUMMARIES = 4, /* the first pixel of each, within a grid */
    HNI_CELLS = 10,
};

/* The red byte of a cell. */
enum { HNI_EMPTY, HNI_LINK, HNI_SOLID };

/* `back` and `ahead` count the further cells along each axis that make one empty box with this one. */
static inline uint32_t hni_empty(const int back[3], const int ahead[3]) {
    uint32_t cell = HNI_EMPTY;
    for (int i = 0; i < 3; i++) cell |= (uint32_t)(back[i] | ahead[i] << 4) << (8 + 8 * i);
    return cell;
}

/* In place of a count, in both directions: the empty box goes on through every tile along that axis. */
enum { HNI_ENDLESS = 15 };

/* The cell is filled with whole tiles of the grid that lies `texels` on, after `turns` quarter turns
 * counter-clockwise. The tile's longest side is about 2^(scale / 4) units. */
static inline uint32_t hni_link(uint32_t texels, uint32_t turns, uint32_t scale) {
    return HNI_LINK | turns << 8 | scale << 10 | texels << 16;
}

static inline uint32_t hni_solid(uint32_t material_index) {
    return HNI_SOLID | material_index << 8;
}

typedef struct coded_block {
    grid_point corner;
    uint16_t angle; /* 65536ths of a turn */
    uint16_t grid, palette;
    owner owner;
} coded_block;

typedef struct hni_image {
    ARRAY(coded_block) blocks;
    u32_array pixels;
} hni_image;

/* Takes an image with at least one block. */
void hni_encode(const hni_image *image, double step, byte_array *out);
/* Checks what the CPU reads. The ray caster bounds its own fetches and steps. */
bool hni_decode(wire_reader *r, decoded_chunk *out);
