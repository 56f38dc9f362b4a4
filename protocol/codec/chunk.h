/* chunk.h: decodes a chunk, which is one compressed payload of a node of the level-of-detail tree, into the
 * arrays that a GPU draws. Clients do this with every chunk that arrives, and the builder with those that it
 * exports or checks. docs/chunks.md specifies each kind. The functions keep no state, and may run on any
 * thread. */
#pragma once
#include "common/error.h"
#include "protocol/codec/relief.h"
#include "protocol/feature_type.h"
#include "protocol/grid.h"
#include "protocol/material.h"
#include "protocol/tree.h"

/* A corner of a triangle, an end of a line, or a point. */
typedef struct vertex {
    float position[3]; /* metres from the chunk's origin */
    material material;
    int8_t normal[3]; /* a unit vector, in 127ths */
    uint8_t type;     /* a feature_type */
    uint16_t feature; /* the index, within the node, of the city object that it belongs to */
    /* The size of a point, or 0 for any other vertex. If the chunk `has_sizes`, it is four groups of four
     * bits, lowest first, and each says by how many 16ths the point's radius is reduced. The first applies at
     * the chunk's own spacing, and each later one once the spacing has fallen by another factor of sqrt(2).
     * If the chunk `has_plants`, it is the size and rotation of a tree: see plant_instance.h. */
    uint16_t shape;
} vertex;

/* An HNI (hierarchical non-uniform texture image) is the packed grids that detailed buildings are ray cast
 * from: see hni.h. It is split into at most this many parts, each of which is one chunk. */
enum { HNI_PARTS = 4 };

/* An upright box that holds one grid of an HNI image, and is drawn by ray casting. */
typedef struct hni_block {
    float corner[3];  /* metres from the chunk's origin */
    float angle;      /* radians counter-clockwise about the vertical through the corner */
    float size[3];    /* in HNI_UNITs */
    uint32_t palette; /* the pixel of the chunk at which the list of its cells' surfaces starts */
    uint16_t header;  /* the texel of the chunk that is its grid's header */
    uint16_t feature; /* the feature's index within the node */
    uint8_t type;     /* a feature_type */
    uint8_t flags;    /* HNI_GENERAL and HNI_TRANSPARENT */
} hni_block;

/* A node's points are in at most this many layers, each of which is refined at its own pace. */
enum { POINT_LAYERS = 4 };

/* A chunk of any kind. The fields that its kind does not use are zero. */
typedef struct decoded_chunk {
    v3 origin;       /* metres in the CRS */
    bool one_sided;  /* no primitive is ever seen from behind, so back faces may be culled */
    bool has_sizes;  /* its points have sizes in vertex.shape */
    bool has_plants; /* its points are the centres of the crowns of plants */
    uint8_t layer;   /* the layer of its points, below POINT_LAYERS */
    /* A length in metres. For points it is the distance between neighbours in their layer, once this chunk is
     * drawn. For lines it is a geometric error: they are hidden once the node is drawn with at most this
     * error. Lines with a spacing of 0 are never hidden. */
    float spacing;
    ARRAY(vertex) vertices;  /* those of a mesh, points, or the ends of lines in pairs */
    ARRAY(uint16_t) indices; /* three for each triangle of a mesh */
    ARRAY(uint16_t) uvs;     /* two for each vertex of a textured mesh, in 65535ths of the node's texture */
    ARRAY(hni_block) blocks;
    /* Set only in a chunk with blocks, which is part 0 of an HNI image. parts[i] is the index of the node's
     * chunk that holds part i, or 0 if there is none. parts[0] is unused. */
    uint8_t parts[HNI_PARTS];
    uint16_t width;   /* the width of a texture, in pixels */
    u32_array pixels; /* a part of an HNI image, or a texture: RGBA, with red in the low byte */
    relief_tile relief;
} decoded_chunk;

/* Decompresses and decodes `info->bytes` bytes, which need not be trusted: every size and index is checked. A
 * kind that this version does not know decodes to an empty chunk. The caller frees `out`, which is empty on
 * failure. */
bool chunk_decode(const chunk_info *info, const uint8_t *compressed, decoded_chunk *out, error_message *err);
/* Does as chunk_decode() with a payload that is decompressed already. */
bool chunk_decode_payload(chunk_kind kind, wire_reader payload, decoded_chunk *out);
/* Returns the bytes that the chunk counts for against a client's cache budget. It reads only counts and
 * sizes. */
size_t decoded_chunk_memory(const decoded_chunk *chunk);
void decoded_chunk_free(decoded_chunk *chunk);
