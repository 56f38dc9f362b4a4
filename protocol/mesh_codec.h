/* mesh_codec.h: triangles as a chunk payload. */
#pragma once
#include "protocol/coding.h"

/* Few enough for 16-bit indices, and to decode within a frame's spare time. */
enum { MESH_MAX_TRIANGLES = 16384 };

typedef struct mesh_triangle {
    grid_point corners[3];
    material material;
    owner owner;
} mesh_triangle;

/* Takes 1 to MESH_MAX_TRIANGLES triangles, and keeps their order. */
void mesh_encode(const mesh_triangle *triangles, size_t count, double step, bool one_sided, byte_array *out);
bool mesh_decode(wire_reader *r, decoded_chunk *out);
