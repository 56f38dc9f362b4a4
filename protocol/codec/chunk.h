/* chunk.h: decodes a chunk, which is one compressed payload of a node of the level-of-detail tree, into the
 * arrays that a GPU draws. Clients do this with every chunk that arrives, and the builder with those that it
 * exports or checks. A chunk is a mesh, points, lines, a texture, ray-cast buildings (HNI) or a tile of a
 * distant height field (relief). docs/chunks.md specifies each kind. The functions keep no state, and may run
 * on any thread. */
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
    /* Extra data for points, and 0 for any other vertex. It has one of two meanings.
     *
     * If the chunk `has_plants`, it packs the size and rotation of a tree: see plant_instance.h.
     *
     * If the chunk `has_sizes`, it says how much to shrink the point. A point gets smaller as finer chunks
     * add neighbours, each of which halves the area per point. Bits 0 to 3 apply while this chunk is the
     * finest, bits 4 to 7 once the next density has arrived, and so on. Each value is how many 16ths of the
     * full radius to take off. */
    uint16_t shape;
} vertex;

/* Detailed buildings are stored as nested grids and drawn by ray casting. The grids are packed into the
 * pixels of an HNI image (hierarchical non-uniform texture image): see hni.h. One image is split into at most
 * this many parts, each of which is one chunk. */
enum { HNI_PARTS = 4 };

/* An upright box that holds one grid of an HNI image, and is drawn by ray casting. */
typedef struct hni_block {
    float corner[3];  /* metres from the chunk's origin */
    float angle;      /* radians counter-clockwise about the vertical through the corner */
    float size[3];    /* in centimetres (HNI_UNIT) */
    uint32_t palette; /* where the list of its materials starts in `pixels`, as an index */
    uint16_t header;  /* where its grid's header is in `pixels`, in units of four pixels */
    uint16_t feature; /* the feature's index within the node */
    uint8_t type;     /* a feature_type */
    uint8_t flags;    /* which ray caster it needs: see HNI_GENERAL in hni.h */
} hni_block;

/* A node's points are in at most this many layers, such as the buildings and the ground. Each layer has its
 * own spacing between points. */
enum { POINT_LAYERS = 4 };

/* A chunk of any kind. The fields that its kind does not use are zero. */
typedef struct decoded_chunk {
    v3 origin;       /* metres in the CRS */
    bool one_sided;  /* no primitive is ever seen from behind, so back faces may be culled */
    bool has_sizes;  /* its points have sizes in vertex.shape */
    bool has_plants; /* its points are the centres of the crowns of plants */
    uint8_t layer;   /* the layer of its points, below POINT_LAYERS */
    /* A length in metres, with one of two meanings.
     *
     * For points it is the distance between neighbours in their layer, once this chunk is drawn.
     *
     * For lines it is a geometric error: they are hidden once the node is drawn with at most this error.
     * Lines with a spacing of 0 are never hidden. */
    float spacing;
    ARRAY(vertex) vertices;  /* those of a mesh, points, or the ends of lines in pairs */
    ARRAY(uint16_t) indices; /* three for each triangle of a mesh */
    ARRAY(uint16_t) uvs;     /* two for each vertex of a textured mesh, in 65535ths of the node's texture */
    ARRAY(hni_block) blocks;
    /* Set only in a chunk with blocks, which is part 0 of an HNI image. parts[i] is the index of the node's
     * chunk that holds part i, or 0 if there is none. parts[0] is unused. */
    uint8_t parts[HNI_PARTS];
    uint16_t width; /* the width of a texture, in pixels */
    /* In a texture these are RGBA, with red in the low byte. In a part of an HNI image they are packed data.
     */
    u32_array pixels;
    relief_tile relief; /* the height field of a relief chunk */
} decoded_chunk;

/* Decompresses and decodes `info->bytes` bytes, which need not be trusted: the sizes and indices that the CPU
 * uses are checked. A kind that this version does not know decodes to an empty chunk. The caller frees `out`,
 * which is empty on failure. */
bool chunk_decode(const chunk_info *info, const uint8_t *compressed, decoded_chunk *out, error_message *err);
/* Does as chunk_decode() with a payload that is decompressed already. */
bool chunk_decode_payload(chunk_kind kind, wire_reader payload, decoded_chunk *out);
/* Returns the bytes that the chunk counts for against a client's cache budget. It reads only counts and
 * sizes. */
size_t decoded_chunk_memory(const decoded_chunk *chunk);
void decoded_chunk_free(decoded_chunk *chunk);
