/* mesh_face.h: the unit in which the mesh codec works. A face is a polygon made of triangles that have one
 * material and lie in about one plane. An encoder gets faces from mesh_face_finder.h; a decoder fills one in,
 * stage by stage, and passes it to mesh_vertices.h. */
#pragma once
#include "protocol/codec/chunk.h"

/* A limit of the format, which lets a byte index a corner. */
enum { FACE_MAX_CORNERS = 256 };

/* All corners of a flat face have exactly the same height. The other two kinds guarantee nothing, and only
 * select how the corners are predicted. */
typedef enum face_kind { FACE_WALL, FACE_FLAT, FACE_SLOPED, FACE_KINDS } face_kind;

/* Texture coordinates, in the units of mesh_format.uv_steps. */
typedef struct texel_uv {
    uint16_t at[2];
} texel_uv;

typedef struct mesh_face {
    face_kind kind;
    material material;
    int corner_count;
    v3 corners[FACE_MAX_CORNERS]; /* integer steps of the grid, counter-clockwise */
    texel_uv uvs[FACE_MAX_CORNERS];
    /* The encoder's triangulation: cuts[i] counts the triangles in which i is the highest index of a
     * corner. */
    uint8_t cuts[FACE_MAX_CORNERS];
    uint32_t points[FACE_MAX_CORNERS];      /* each corner's point in the mesh_graph; set by outline_code() */
    uint8_t triangles[FACE_MAX_CORNERS][3]; /* indices of corners; set by surface_code_triangles() */
    v3 normal;                              /* twice as long as the area; set by outline_code() */
} mesh_face;
