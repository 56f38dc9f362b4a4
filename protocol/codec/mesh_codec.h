/* mesh_codec.h: triangles as a chunk payload. */
#pragma once
#include "protocol/codec/payload.h"

/* Few enough for 16-bit indices, and to decode within a frame's spare time. */
enum { MESH_MAX_TRIANGLES = 16384 };

typedef struct mesh_triangle {
    grid_point corners[3];
    material material;
    feature_tag tag;
    uint16_t uvs[3][2]; /* in the texture, if there is one */
} mesh_triangle;

typedef struct mesh_format {
    double step;
    bool one_sided;
    uint16_t uv_steps[2]; /* of `places`, across the texture and down it; 0 with no texture */
} mesh_format;

/* Takes 1 to MESH_MAX_TRIANGLES triangles, and keeps neither their order nor which corner is first.
 * Returns what decoded_chunk_memory() will say of the decoded chunk. */
size_t mesh_encode(const mesh_triangle *triangles, size_t count, mesh_format form, byte_array *out);
bool mesh_decode(wire_reader *reader, decoded_chunk *out);
