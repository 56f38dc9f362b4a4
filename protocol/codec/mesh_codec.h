/* mesh_codec.h: encodes triangles as a mesh chunk, one payload of a level-of-detail node, and decodes that to
 * indexed vertices. The builder encodes and the clients decode. docs/mesh-bitstream.md specifies the bytes.
 * Both functions keep no state between calls, and may run on any thread. */
#pragma once
#include "protocol/codec/payload.h"

/* A limit of the format. A chunk's triangles are few enough for 16-bit indices, and to decode within a
 * frame's spare time. */
enum { MESH_MAX_TRIANGLES = 16384 };

typedef struct mesh_triangle {
    grid_point corners[3];
    material material;
    feature_tag tag;    /* the city object that it belongs to */
    uint16_t uvs[3][2]; /* texture coordinates, from 0 to mesh_format.uv_steps */
} mesh_triangle;

typedef struct mesh_format {
    double step;          /* the spacing of the grid of positions, in metres */
    bool one_sided;       /* no triangle is ever seen from behind */
    uint16_t uv_steps[2]; /* the values of u and v at the texture's far edges; 0 with no texture */
} mesh_format;

/* Appends the payload of 1 to MESH_MAX_TRIANGLES triangles to `out`. It keeps neither their order nor which
 * corner is first. Returns what decoded_chunk_memory() will return for the decoded chunk. */
size_t mesh_encode(const mesh_triangle *triangles, size_t count, mesh_format format, byte_array *out);
/* Fills a zeroed chunk, which the caller frees even on failure. Returns false if the payload is not valid. */
bool mesh_decode(wire_reader *reader, decoded_chunk *out);
