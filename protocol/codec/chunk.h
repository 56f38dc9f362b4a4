/* chunk.h: chunk payloads, from bytes to what a GPU draws. docs/chunks.md gives the layouts. */
#pragma once
#include "common/error.h"
#include "protocol/codec/relief.h"
#include "protocol/feature_type.h"
#include "protocol/grid.h"
#include "protocol/material.h"
#include "protocol/tree.h"

/* Of a triangle, a line or a point. */
typedef struct vertex {
    float position[3]; /* metres from the chunk's origin */
    material material;
    int8_t normal[3];
    uint8_t type;     /* a feature_type */
    uint16_t feature; /* local to the node */
    /* Of a point: four bits for each spacing that it is drawn at, from its chunk's down by half octaves. They
     * say by how many 16ths its radius is less than the full one. Of a tree: see tree_instance.h. */
    uint16_t shape;
} vertex;

enum { HNI_PARTS = 4 };

/* One box of a non-uniform texture, standing upright. */
typedef struct hni_block {
    float corner[3];  /* metres from the chunk's origin */
    float angle;      /* radians counter-clockwise about +z, through the corner */
    float size[3];    /* in HNI units */
    uint32_t palette; /* a pixel of the chunk */
    uint16_t header;  /* a texel of it */
    uint16_t feature;
    uint8_t type, flags;
} hni_block;

typedef struct decoded_chunk {
    v3 origin;
    bool one_sided;  /* nothing is ever seen from behind its normal */
    bool has_sizes;  /* its points say how much they stand for */
    bool has_plants; /* its points are the middles of the crowns of trees */
    /* Points: a node may rank several layers apart. `spacing` is that of this chunk's layer once it is drawn.
     * Lines are left out once the prefix has no more error than `spacing`: their segments have come.
     */
    uint8_t layer;
    float spacing;
    ARRAY(vertex) vertices;  /* mesh, points, and lines in pairs */
    ARRAY(uint16_t) indices; /* mesh */
    ARRAY(uint16_t) uvs;     /* of a textured mesh: two for each vertex, in 65535ths of the node's texture */
    ARRAY(hni_block) blocks;
    /* With blocks: which of the node's chunks holds each later part of their image, or 0 for none. */
    uint8_t parts[HNI_PARTS];
    uint16_t width;   /* of a texture */
    u32_array pixels; /* a part of an HNI image, or a texture: RGBA, red in the low byte */
    relief_tile relief;
} decoded_chunk;

enum { POINT_LAYERS = 4 };

/* Checks every size and index. Kinds that this version does not know decode to nothing. */
bool chunk_decode(const chunk_info *info, const uint8_t *packed, decoded_chunk *out, error_message *err);
/* What counts against a cache budget. */
size_t decoded_chunk_memory(const decoded_chunk *chunk);
void decoded_chunk_free(decoded_chunk *chunk);

/* The same, for a payload that zstd has already unpacked. On failure `out` is left empty. */
bool chunk_decode_payload(chunk_kind kind, wire_reader payload, decoded_chunk *out);
