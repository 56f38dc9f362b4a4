/* model.h: what a node shows, or hands up to its parent: patches of triangles, points, lines and trees. */
#pragma once
#include "protocol/wire.h"
#include "server/model/feature.h"
#include "server/model/tree_shape.h"

/* Content that changes from mesh to points together, at a spacing of its own. */
typedef enum layer {
    LAYER_BLOCKY, /* the hulls of non-uniform textures */
    LAYER_PLAIN,
    LAYER_GROUND,
    LAYER_OVERLAY, /* what lies on the ground */
    LAYERS
} layer;

/* Where a primitive comes from. */
typedef struct origin {
    uint32_t owner; /* piece.owner */
    uint8_t child;  /* of the node being baked */
    uint8_t type;
    uint8_t layer;
    bool one_sided;
} origin;

/* One local feature id stands for each distinct key, in this order. */
static inline uint64_t origin_key(origin o) {
    return (uint64_t)o.child << 32 | o.owner;
}

typedef struct patch {
    origin origin;
    double error; /* of its triangles, against the source */
    size_t first, count;
    double area; /* of its triangles */
} patch;

typedef ARRAY(patch) patch_array;

/* A point, or a line. */
typedef struct sample {
    v3 ends[2];
    v3 normal;
    material material;
    origin origin;
    float area;    /* of the surface that a point or a thin thing stands for */
    bool inset;    /* a point of a broad face, kept away from the edges so that its splat stays within them */
    uint8_t band;  /* 0 is drawn first */
    uint8_t until; /* of a whole line: the band whose segments replace it, or 0 */
    bool is_segment; /* of a line that is there whole too */
    uint16_t sizes;  /* of a point, as in vertex.shape */
} sample;

typedef ARRAY(sample) sample_array;

/* An instance. It belongs to LAYER_PLAIN. */
typedef struct placed_tree {
    tree_form form;
    origin origin;
} placed_tree;

/* A zeroed one is empty. */
typedef struct model {
    triangle_array triangles;
    patch_array patches;
    sample_array points, lines;
    ARRAY(placed_tree) trees;
    double lost_area; /* of the buildings that have all but vanished on the way up to it */
    image *atlas;     /* owned. Without one, its triangles may borrow the images of other models */
} model;

layer layer_of(feature_type type);
/* Makes a patch of the triangles from `first` to the last, if there are any. */
void model_end_patch(model *m, size_t first, origin o, double error);
void model_add_patch(model *m, const model *from, const patch *p);
/* Appends all of `from` as that child's, and joins the patches that one feature has in it. */
void model_adopt(model *m, const model *from, uint8_t child);
/* Gives it an atlas of its own, with texels of at least this many metres. */
void model_repack(model *m, double texel);
/* Of one layer's triangles. */
double model_area(const model *m, layer l);
/* Follows from where the patch lies, and from nothing else in the model. */
uint64_t patch_hash(const model *m, const patch *p);
double patch_cost(const patch *p);
double model_cost(const model *m);
/* The bytes are structures as they lie in memory, for the same program to read. */
void model_write(const model *m, byte_array *out);
model model_read(wire_reader *r);
/* About how many of its triangles, points and lines one view draws. */
double model_primitives(const model *m);
void model_free(model *m);
