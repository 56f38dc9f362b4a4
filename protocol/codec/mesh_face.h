/* mesh_face.h: a polygon of triangles that lie in about one plane. A mesh is coded face by face. */
#pragma once
#include "protocol/codec/chunk.h"

enum { FACE_MAX_CORNERS = 256 };

typedef enum face_kind { FACE_WALL, FACE_FLAT, FACE_SLOPED, FACE_KINDS } face_kind;

typedef struct texel_uv {
    uint16_t at[2];
} texel_uv;

typedef struct mesh_face {
    face_kind kind; /* a flat one has one height exactly; the others only guide predictions */
    material material;
    int count;
    v3 corners[FACE_MAX_CORNERS]; /* in whole steps, counter-clockwise */
    texel_uv uvs[FACE_MAX_CORNERS];
    uint8_t cuts[FACE_MAX_CORNERS];         /* how many of its triangles have this corner as their last */
    uint32_t points[FACE_MAX_CORNERS];      /* of the graph, once the outline is coded */
    uint8_t triangles[FACE_MAX_CORNERS][3]; /* once the cuts are */
    v3 normal;
} mesh_face;
