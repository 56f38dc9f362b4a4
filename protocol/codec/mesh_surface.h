/* mesh_surface.h: the stages of the mesh codec that run once the corners of a face (a planar polygon) are
 * coded. They code its triangulation, its material and its texture coordinates, in that order.
 * docs/mesh-bitstream.md specifies them.
 *
 * A group is the faces of one city object and one type. The gate is the edge across which a face was reached,
 * or NULL. The graph holds the faces coded so far; its points are distinct positions, and its columns
 * distinct x and y. */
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
    DIAGONAL_STATES = 3, /* whether a diagonal has occurred before: see diagonal_context() */
    EAR_COMPARISONS = 4, /* how an ear compares with a rival triangle: see compare_ear() */
    UV_MAGNITUDES = 12,  /* bit lengths of a distance; greater ones count as the last */
};

/* The predictors and probability models that last for a whole mesh. Zero the struct before use. Each array
 * has a model for every combination of its contexts, which mesh_surface.c computes. */
typedef struct surface_coder {
    /* Whether to cut an ear: at a reflex corner, in a wall of four corners, in another quad, or elsewhere. */
    bit_model cut_reflex[FACE_KINDS];
    bit_model cut_wall[4];
    bit_model cut_quad[FACE_KINDS][DIAGONAL_STATES][EAR_COMPARISONS];
    bit_model cut[FACE_KINDS][DIAGONAL_STATES][EAR_COMPARISONS][EAR_COMPARISONS];
    hash_map diagonals; /* maps a pair of columns to the last group that had a diagonal between them */

    /* Where a face's material comes from. The decisions are coded in this order. */
    bit_model is_last_material[ORIENTATIONS][2][2];
    bit_model is_gate_material[2];
    bit_model is_in_palette;
    number_model palette_age;
    number_model channel_delta[4];
    material last_material[ORIENTATIONS];
    uint32_t last_material_group[ORIENTATIONS];
    u32_array palette;      /* the materials coded channel by channel so far, oldest first */
    hash_map palette_index; /* encoder only: finds a material in `palette` */

    /* Whether a corner repeats its point's texture coordinates, and if not, the residual of
     * each predictor. */
    bit_model is_shared_uv[3][3][2];
    number_model uv_start[2];
    number_model uv_delta[2][2][UV_MAGNITUDES];
    number_model uv_conformal_residual[2][UV_MAGNITUDES];
    number_model uv_affine_residual[2][UV_MAGNITUDES];
    texel_uv first_uv; /* the texture coordinates of the last face's first corner */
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
