/* mesh_surface.h: the stages of the mesh codec that follow a face's outline. They code its triangulation, its
 * material and its texture coordinates, in that order. docs/mesh-bitstream.md specifies them.
 *
 * A group is the faces that have one feature tag. The gate is the edge across which a face was reached, or
 * NULL. */
#pragma once
#include "protocol/codec/mesh_graph.h"
#include "protocol/codec/range_coder.h"

/* Faces are expected to have the material of the last face with the same orientation. */
typedef enum face_orientation {
    ORIENTATION_WALL,
    ORIENTATION_FLAT_UP,
    ORIENTATION_FLAT_DOWN,
    ORIENTATION_SLOPED_UP,
    ORIENTATION_SLOPED_DOWN,
    ORIENTATIONS
} face_orientation;

/* The sizes of contexts, which are part of the format. */
enum {
    DIAGONAL_STATES = 3, /* see diagonal_context() */
    EAR_COMPARISONS = 4, /* see compare_ear() */
    UV_MAGNITUDES = 12,  /* bit lengths of a distance; greater ones count as the last */
};

/* The predictors and probability models that last for a chunk. Zero it before use. The comments on models
 * name the indices whose size does not. */
typedef struct surface_coder {
    bit_model cut_reflex[FACE_KINDS];
    bit_model cut_wall[4]; /* [which end of each diagonal is higher] */
    bit_model cut_quad[FACE_KINDS][DIAGONAL_STATES][EAR_COMPARISONS];
    bit_model cut[FACE_KINDS][DIAGONAL_STATES][EAR_COMPARISONS][EAR_COMPARISONS];
    hash_map diagonals; /* maps a pair of columns to the last group that had a diagonal between them */

    bit_model is_last_material[ORIENTATIONS][2][2]; /* [][it is from this group][the gate's is the same] */
    bit_model is_gate_material[2];                  /* [the gate's face is of the same kind] */
    bit_model is_in_palette;
    number_model palette_age;
    number_model channel_delta[4];
    material last_material[ORIENTATIONS];
    uint32_t last_material_group[ORIENTATIONS];
    u32_array palette;      /* the materials that have been coded in full, oldest first */
    hash_map palette_index; /* encoder only: finds a material in `palette` */

    bit_model is_shared_uv[3][3][2]; /* [corner][the last such bit][same kind as the gate's face] */
    number_model uv_start[2];        /* [axis] */
    number_model uv_delta[2][2][UV_MAGNITUDES]; /* [is a wall][the edge should leave the axis unchanged][] */
    number_model uv_conformal_residual[2][UV_MAGNITUDES]; /* [is a wall][] */
    number_model uv_affine_residual[2][UV_MAGNITUDES];    /* [is a wall][] */
    texel_uv first_uv;                                    /* that of the first corner of the last face */
} surface_coder;

/* Codes the triangulation, which an encoder has in `face->cuts`, and sets `face->triangles`. */
void surface_code_triangles(range_coder *coder, surface_coder *surface, const mesh_graph *graph,
                            mesh_face *face);
/* Codes `face->material`. */
void surface_code_material(range_coder *coder, surface_coder *surface, const mesh_graph *graph,
                           const graph_edge *gate, mesh_face *face);
/* Codes `face->uvs`, and records them in the graph's points. */
void surface_code_uvs(range_coder *coder, surface_coder *surface, mesh_graph *graph, const graph_edge *gate,
                      mesh_face *face);
void surface_free(surface_coder *surface);
