/* cost.h: the fixed table by which the baker chooses. One unit is about a packed byte of points. A
 * triangle packs into less, but takes about as long to draw as a point, on a GPU as on llvmpipe. */
#pragma once

#define COST_TRIANGLE 4.0
#define COST_HULL_TRIANGLE 7.0 /* it shares no vertex with the next face */
#define COST_POINT 4.0
#define COST_LINE 7.0
#define COST_PLANT 12.0 /* an instance, which is mostly a feature of its own */
#define COST_HNI_PIXEL 0.6
#define COST_SLAB 24.0 /* of a generated facade, which shares its grids */
#define COST_TEXEL 0.1
#define COST_FEATURE 8.0

/* What a leaf may cost, unless it cannot be split, and what any other node may. */
#define COST_NODE 48000.0
#define COST_PARENT 80000.0
/* A parent costs at most this share of its children, or it would not be worth sending. */
#define COST_PARENT_RATIO 0.6
/* Likewise a rung: a coarser form of one node. What costs little already gets none. */
#define COST_INTERMEDIATE_RATIO 0.45
/* A step of a perceptual ladder needs to save less. Hulls become points as soon as those cost less. */
#define COST_LOD_CHAIN_RATIO 0.8
#define COST_HULL_RATIO 0.999
#define COST_INTERMEDIATE_MIN 3000.0
/* A leaf of plain buildings gets a rung where its mean triangle covers this many square pixels, if that costs
 * at most this share of it. Nearer than that, so few triangles are in view that saving some gains little. */
#define COST_TRIM_PIXELS 25.0
#define COST_TRIM_RATIO 0.72
/* Beside relief, geometry with more error than this is seldom drawn except by version 1 viewers. It gets no
 * rungs, and a parent costs at most this share of its children. */
#define COST_FAR_ERROR 2.0
#define COST_FAR_RATIO 0.2
/* Texels of up to this many metres resolve windows, and are coded finely. Wider ones hold only shading, which
 * the edges between faces mask, so the quantiser's steps grow with the texel, up to so many times. */
#define COST_FINE_TEXEL 0.25
#define COST_MAX_COARSENESS 4.0
/* With no relief the root is the first picture, and is made coarser until it costs no more than this. */
#define COST_ROOT 16000.0

/* A mesh gives way to points that cost at most this share of it: it looks better at the same error. */
#define COST_POINTS_RATIO 0.5

/* A building's mesh gives way to HNI that costs at most this share of it. Casting a ray costs the same
 * however few triangles it stands for, so there must be many. */
#define COST_HNI_RATIO 0.5
#define COST_HNI_MIN_TRIANGLES 600

/* A set of (1 << chunk_kind). */
typedef unsigned kind_set;

#define KIND(kind) (1u << (kind))
#define KINDS_ALL (KIND(CHUNK_MESH) | KIND(CHUNK_POINTS) | KIND(CHUNK_LINES) | KIND(CHUNK_HNI))
