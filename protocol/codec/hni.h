/* hni.h: hierarchical non-uniform texture images (Kuang et al., "A Compact Random-Access Representation for
 * Urban Modeling and Rendering", 2013) as chunk payloads. docs/hni.md gives the layout, which
 * shaders/grid.glsl reads too.
 *
 * An image is cut into parts, top first. A grid's head, which has its visual summaries, lies in the part of
 * the grid that links to it. Its body may lie in a later one, so every prefix of the parts can be drawn.
 *
 * We depart from the paper in the metadata arrays. Its arrays guide a look-up with several fetches for each
 * step. Ours hold at most eight exact boundaries, which one fetch brings for the whole walk through a grid.
 */
#pragma once
#include "protocol/codec/payload.h"

#define HNI_UNIT 0.01 /* metres */
/* A tile is drawn as its summary once it is no longer than this many times the allowed error. */
#define HNI_SUMMARY_BELOW 1.5

enum {
    HNI_MAX_CELLS = 8, /* along one axis */
    HNI_MAX_DEPTH = 16,
    HNI_TEXEL = 4,            /* pixels */
    HNI_PAGE = 16,            /* pixels: a decoded part is whole pages */
    HNI_MAX_PIXELS = 1000000, /* of a part */
    HNI_MAX_BLOCKS = 65536,
    HNI_KIT = HNI_PARTS - 1, /* the part that other images have too: pictures, and grids that many use */
    HNI_POSE = 4,            /* texels */
    HNI_APPEARANCE = 7,      /* pixels of a look that is more than a material */
    HNI_NEVER_SUMMARY = 255, /* as a scale */
};

/* The two low bits of a cell. */
enum { HNI_EMPTY, HNI_REFERENCE, HNI_SOLID, HNI_POSED, HNI_KIND = 3 };
/* Of a solid cell: its look takes HNI_APPEARANCE pixels. */
enum { HNI_LONG_APPEARANCE = 4 };
/* In the second pixel of a long look, above its transparency. */
enum { HNI_PICTURE = 1 << 8, HNI_DECAL = 1 << 9 };

/* Of a block. One that is not general has only opaque cubes of plain colour and whole tiles, and overlaps no
 * other such block. */
enum { HNI_GENERAL = 1, HNI_TRANSPARENT = 2 };

/* `back` and `ahead` count the further cells along each axis that make one empty box with this one. */
static inline uint32_t hni_empty(const int back[3], const int ahead[3]) {
    uint32_t cell = HNI_EMPTY;
    for (int i = 0; i < 3; i++) cell |= (uint32_t)(back[i] | ahead[i] << 4) << (8 + 8 * i);
    return cell;
}

/* In place of a count, in both directions: the empty box goes on through every tile along that axis. */
enum { HNI_ENDLESS = 15 };

/* The fields of a head, which is one texel. */
typedef enum hni_header_field {
    HNI_HEADER_COUNTS,    /* of cells, four bits for each axis */
    HNI_HEADER_SUMMARIES, /* a pixel of the head's own part */
    HNI_HEADER_AXIS_X,    /* these three and the next are texels of the body's part */
    HNI_HEADER_AXIS_Y,
    HNI_HEADER_AXIS_Z,
    HNI_HEADER_REFERENCES, /* what its link cells count from */
    HNI_HEADER_CELLS,      /* a pixel of the body's part */
    HNI_HEADER_PART,       /* of the body */
    HNI_HEADER_SCALE,      /* its longest side is about 2^(scale / 4) units */
    HNI_HEADER_FIELDS
} hni_header_field;

uint32_t hni_header_get(const uint32_t head[HNI_TEXEL], hni_header_field field);
/* Keeps as many low bits of the value as the field has. */
void hni_header_set(uint32_t head[HNI_TEXEL], hni_header_field field, uint32_t value);

typedef struct coded_block {
    grid_point corner;
    uint16_t angle;   /* 65536ths of a turn */
    uint16_t header;  /* a texel of part 0 */
    uint32_t palette; /* a pixel of it */
    uint8_t flags;
    feature_tag tag;
} coded_block;

/* Its pixels are these three runs, one after the other. */
typedef struct hni_part {
    u32_array headers, axes, rest;
    /* Of part 0 alone. */
    ARRAY(coded_block) blocks;
    uint8_t chunks[HNI_PARTS]; /* as in decoded_chunk */
} hni_part;

void hni_encode(const hni_part *part, double step, byte_array *out);
/* Checks what the CPU reads. The ray caster bounds its own steps. */
bool hni_decode(wire_reader *reader, decoded_chunk *out);
/* Sets the block's size from its head. False if that is not valid. */
bool hni_measure_block(const u32_array *pixels, hni_block *block);
void hni_part_free(hni_part *part);
