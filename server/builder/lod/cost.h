/* cost.h: the cost model by which the builder sizes the nodes of the level-of-detail tree and chooses their
 * representations. It is a fixed table, so that a build does not depend on its machine.
 *
 * A cost stands for both the bytes to send and the time to draw. One unit is about one compressed byte of
 * points. A triangle compresses to less than a point, but has the same cost because it takes about as long to
 * draw on llvmpipe. No time has been measured on a real GPU.
 *
 * A detailed building may be a NUT (non-uniform texture), made of nested grids of solid cells. A viewer ray
 * casts it from HNI, an image format that packs those grids. From afar it is replaced by its *hull*, a few
 * coarse boxes. */
#pragma once

/* The cost of one of each thing. */
#define COST_TRIANGLE 4.0
#define COST_HULL_TRIANGLE 7.0 /* a hull's faces share no vertices */
#define COST_POINT 4.0
#define COST_LINE 7.0
#define COST_PLANT 12.0    /* an instance of a plant (a tree), which is usually a feature of its own */
#define COST_HNI_PIXEL 0.6 /* one pixel of an HNI image */
#define COST_SLAB 24.0     /* one panel of a generated facade, whose grids are shared */
#define COST_TEXEL 0.1
#define COST_FEATURE 8.0 /* the overhead of each feature in a node */

/* The most that a leaf may cost, unless it cannot be split, and the most that any other node may. Larger
 * nodes mean fewer compressed chunks to send and fewer draw calls, but follow the view less closely. */
#define COST_MAX_LEAF 48000.0
#define COST_MAX_PARENT 80000.0
/* In a city with no relief (far-field height-field tiles), the root is the first thing that a viewer sees.
 * Coarser roots are added above it until it costs no more than this. */
#define COST_MAX_ROOT 16000.0

/* A parent should cost at most this fraction of its children together, or it would not be worth sending. */
#define COST_PARENT_RATIO 0.6

/* An intermediate node is a coarser version of its single child, and costs at most this fraction of it. */
#define COST_INTERMEDIATE_RATIO 0.45
/* This replaces that fraction where the perceptual metric (bake/lod_chain.h) has chosen the node's error. */
#define COST_LOD_CHAIN_RATIO 0.8
/* This replaces it where the child shows hulls, which become points as soon as those cost any less. */
#define COST_HULL_RATIO 0.999
/* A node that costs no more than this gets no intermediate node above it. */
#define COST_INTERMEDIATE_MIN 3000.0

/* A leaf of plain buildings gets an intermediate node, trimmed of hidden faces and small details, for the
 * distance at which its mean triangle covers this many square pixels. Nearer than that, so few triangles are
 * in view that saving some gains little. */
#define COST_TRIM_PIXELS 25.0
/* That node is made only if it costs at most this fraction of the leaf. */
#define COST_TRIM_RATIO 0.72

/* In a city with relief, geometry with more error than this, in metres, is seldom drawn except by viewers
 * that cannot draw relief. It gets no intermediate nodes, and a parent costs at most COST_FAR_RATIO of its
 * children. */
#define COST_FAR_ERROR 2.0
#define COST_FAR_RATIO 0.2

/* Texels up to this wide, in metres, resolve windows, so the texture codec quantises them finely. Wider
 * texels hold only shading, whose flaws the edges between faces mask. So the quantiser's steps grow with the
 * texel, by a factor of up to COST_MAX_COARSENESS. */
#define COST_FINE_TEXEL 0.25
#define COST_MAX_COARSENESS 4.0

/* Points replace a mesh if they cost less than this fraction of it. They must be that much cheaper because a
 * mesh looks better at the same error. reduce.c has the exceptions: hulls, and meshes that simplification
 * would mostly remove. */
#define COST_POINTS_RATIO 0.5

/* HNI replaces a building's mesh only if it costs at most this fraction of it. */
#define COST_HNI_RATIO 0.5
/* The mesh must also have this many triangles, since a ray takes as long however few triangles it
 * replaces. */
#define COST_HNI_MIN_TRIANGLES 600

/* The representations that a build may use, as a bit mask with one KIND() for each chunk_kind of
 * protocol/tree.h. */
typedef unsigned kind_set;

#define KIND(kind) (1u << (kind))
/* All the representations of geometry. Relief is not one of them, and textures go with meshes. */
#define KINDS_ALL (KIND(CHUNK_MESH) | KIND(CHUNK_POINTS) | KIND(CHUNK_LINES) | KIND(CHUNK_HNI))
