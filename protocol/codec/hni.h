/* hni.h: the layout and the codec of an HNI image, which describes detailed buildings for ray casting. The
 * builder encodes, and the clients decode and cast rays through the pixels in shaders/grid.glsl.
 * docs/hni.md#layout specifies the pixels, and docs/chunks.md#hni the payload.
 *
 * A non-uniform texture (NUT) is a building as nested grids of cells, each empty, solid, or a reference to
 * another grid. That grid is repeated to fill the cell, and each copy is a tile. The surface of a solid cell
 * is its appearance: a material, and in a long appearance also transparency and perhaps a bitmap. A
 * hierarchical NUT image (HNI) packs such grids into 32-bit pixels (Kuang et al., "A Compact Random-Access
 * Representation for Urban Modeling and Rendering", 2013). A block is one grid placed in the city.
 *
 * An image is split into parts, from the top of the hierarchy down. A grid's header and its summaries (a mean
 * colour for each of six directions) lie in the same part as the cell that refers to the grid. Its body may
 * lie in a later part. The body is the grid's cells and its three axes, which say where each cell ends. So
 * the first parts can be drawn without the rest, with summaries for the missing grids.
 *
 * We do not use the paper's metadata arrays, which take several fetches for each step of a ray. Each of our
 * axes holds at most eight exact cell boundaries, so one fetch of it serves a ray's whole walk through the
 * grid. */
#pragma once
#include "protocol/codec/payload.h"

/* The unit of lengths in an image, in metres. */
#define HNI_UNIT 0.01
/* A tile is drawn as its summary once its longest side is at most this many times the allowed error.
 * shaders/hni_ray.glsl has the same number. */
#define HNI_SUMMARY_BELOW 1.5

/* The sizes and limits of the format. */
enum {
    HNI_MAX_CELLS = 8,              /* the cells along one axis: one texel holds eight 16-bit boundaries */
    HNI_MAX_DEPTH = 16,             /* the levels to which grids may nest */
    HNI_TEXEL = 4,                  /* the pixels in a texel, which is what one fetch returns */
    HNI_PAGE_PIXELS = 16,           /* a page of a client's atlas; parts are padded to whole pages */
    HNI_MAX_PIXELS = 1000000,       /* the pixels in one part, which 20 bits can address */
    HNI_MAX_BLOCKS = 65536,         /* the blocks in one image */
    HNI_POSE_TEXELS = 4,            /* a pose is an affine transform, and the grid that it places */
    HNI_LONG_APPEARANCE_PIXELS = 7, /* a long appearance has more than a material */
};

/* The part that holds the kit: the bitmaps and grids that many buildings share. */
enum { HNI_KIT_PART = HNI_PARTS - 1 };
/* A value of HNI_HEADER_SCALE that is too large for the grid ever to be drawn as its summary. */
enum { HNI_NEVER_SUMMARY = 255 };

/* The kind of a cell, which is its two low bits, and the mask of those. A posed cell refers to a pose, which
 * rotates and offsets a grid freely within the cell. */
enum { HNI_EMPTY, HNI_REFERENCE, HNI_SOLID, HNI_POSED, HNI_CELL_KIND_MASK = 3 };
/* A flag of a solid cell: its appearance is a long one. */
enum { HNI_LONG_APPEARANCE = 4 };
/* Flags in the second pixel of a long appearance, above its byte of transparency. HNI_BITMAP says that it has
 * a bitmap. HNI_DECAL says that the bitmap is positioned relative to the grid, and not to the block. */
enum { HNI_BITMAP = 1 << 8, HNI_DECAL = 1 << 9 };

/* The flags of a block. HNI_GENERAL asks for the general ray caster. A faster shader draws the blocks without
 * that flag: they hold only opaque cubes of plain colour and whole tiles, and do not overlap each other.
 * HNI_TRANSPARENT says that the block has glass. */
enum { HNI_GENERAL = 1, HNI_TRANSPARENT = 2 };

/* Returns an empty cell. `back` and `ahead` count the further cells along each axis that make one empty box
 * with it, which a ray can skip in one step. Above the low byte, each axis has a byte, with `back` in its low
 * four bits and `ahead` in its high four. */
static inline uint32_t hni_empty_cell(const int back[3], const int ahead[3]) {
    uint32_t cell = HNI_EMPTY;
    for (int i = 0; i < 3; i++) cell |= (uint32_t)(back[i] | ahead[i] << 4) << (8 + 8 * i);
    return cell;
}

/* If both `back` and `ahead` have this value for an axis, the empty box goes on through every tile along that
 * axis. */
enum { HNI_ENDLESS = 15 };

/* The bit fields of a grid's header, which is one texel. */
typedef enum hni_header_field {
    HNI_HEADER_COUNTS,    /* the number of cells along x, y and z, in four bits each */
    HNI_HEADER_SUMMARIES, /* the pixel at which its summaries start, in the header's own part */
    HNI_HEADER_AXIS_X,    /* the texel of each axis, in the body's part */
    HNI_HEADER_AXIS_Y,
    HNI_HEADER_AXIS_Z,
    HNI_HEADER_REFERENCES, /* the texel of the body's part from which the references of its cells count */
    HNI_HEADER_CELLS,      /* the pixel at which its cells start, in the body's part */
    HNI_HEADER_PART,       /* the part that holds its body */
    HNI_HEADER_SCALE,      /* its longest side is about 2^(scale / 4) HNI_UNITs */
    HNI_HEADER_FIELDS
} hni_header_field;

uint32_t hni_header_get(const uint32_t header[HNI_TEXEL], hni_header_field field);
/* Sets a field to as many low bits of the value as it can hold. */
void hni_header_set(uint32_t header[HNI_TEXEL], hni_header_field field, uint32_t value);

/* A block as the encoder takes it. It decodes to an hni_block. */
typedef struct coded_block {
    grid_point corner;
    uint16_t angle;   /* counter-clockwise, in 65536ths of a circle */
    uint16_t header;  /* the texel of part 0 that is its grid's header */
    uint32_t palette; /* the pixel of part 0 at which the appearances of its cells start */
    uint8_t flags;    /* HNI_GENERAL and HNI_TRANSPARENT */
    feature_tag tag;
} coded_block;

/* One part of an image, as the encoder takes it. Its pixels are `headers`, then `axes`, then `rest`. */
typedef struct hni_part {
    u32_array headers;
    u32_array axes;
    u32_array rest;            /* cells, summaries, appearances, poses and bitmaps */
    ARRAY(coded_block) blocks; /* only in part 0 */
    uint8_t chunks[HNI_PARTS]; /* only in part 0: which of the node's payloads holds each later part */
} hni_part;

/* Appends the payload to `out`. `step` is the unit of the blocks' corners, in metres. */
void hni_encode(const hni_part *part, double step, byte_array *out);
/* Fills a zeroed chunk, which the caller frees even on failure. Returns false if the payload is not valid.
 * Only what the CPU reads is checked; the ray caster bounds its own steps. */
bool hni_decode(wire_reader *reader, decoded_chunk *out);
void hni_part_free(hni_part *part);
