/* lod_model.h: what a node shows, or hands up to its parent: patches of triangles, points, lines and trees.
 */
#pragma once
#include "common/wire.h"
#include "server/builder/model/feature.h"
#include "server/builder/model/plant_mesh.h"

/* Content that changes from mesh to points together, at a spacing of its own. */
typedef enum layer {
    LAYER_HULLS, /* the hulls of non-uniform textures */
    LAYER_PLAIN,
    LAYER_GROUND,
    LAYER_OVERLAY, /* what lies on the ground */
    LAYERS
} layer;

/* Where a primitive comes from. */
typedef struct provenance {
    uint32_t feature; /* piece.owner */
    uint8_t child;    /* of the node being baked */
    uint8_t type;
    uint8_t layer;
    bool one_sided;
} provenance;

/* One local feature id stands for each distinct key, in this order. */
static inline uint64_t provenance_key(provenance o) {
    return (uint64_t)o.child << 32 | o.feature;
}

typedef struct patch {
    provenance provenance;
    double error; /* of its triangles, against the source */
    size_t first, count;
    double area; /* of its triangles */
} patch;

typedef ARRAY(patch) patch_array;

/* A point, or a line. */
typedef struct lod_sample {
    v3 ends[2];
    v3 normal;
    material material;
    provenance provenance;
    float area;    /* of the surface that a point or a thin thing stands for */
    bool inset;    /* a point of a broad face, kept away from the edges so that its splat stays within them */
    uint8_t band;  /* 0 is drawn first */
    uint8_t until; /* of a whole line: the band whose segments replace it, or 0 */
    bool is_segment; /* of a line that is there whole too */
    uint16_t sizes;  /* of a point, as in vertex.shape */
} lod_sample;

typedef ARRAY(lod_sample) lod_sample_array;

/* An instance. It belongs to LAYER_PLAIN. */
typedef struct plant_instance {
    plant_shape shape;
    provenance provenance;
} plant_instance;

/* A zeroed one is empty. */
typedef struct lod_model {
    triangle_array triangles;
    patch_array patches;
    lod_sample_array points, lines;
    ARRAY(plant_instance) plants;
    double lost_area; /* of the buildings that have all but vanished on the way up to it */
    image *atlas;     /* owned. Without one, its triangles may borrow the images of other models */
} lod_model;

layer layer_of(feature_type type);
/* Makes a patch of the triangles from `first` to the last, if there are any. */
void model_end_patch(lod_model *model, size_t first, provenance o, double error);
void model_add_patch(lod_model *model, const lod_model *from, const patch *p);
/* Appends all of `from` as that child's, and joins the patches that one feature has in it. */
void model_append_child(lod_model *model, const lod_model *from, uint8_t child);
/* Gives it an atlas of its own, with texels of at least this many metres. */
void model_repack(lod_model *model, double texel);
/* Of one layer's triangles. */
double model_area(const lod_model *model, layer l);
/* Follows from where the patch lies, and from nothing else in the model. */
uint64_t patch_hash(const lod_model *model, const patch *p);
double patch_cost(const patch *p);
double model_cost(const lod_model *model);
/* The bytes are structures as they lie in memory, for the same program to read. */
void model_write(const lod_model *model, byte_array *out);
lod_model model_read(wire_reader *reader);
/* About how many of its triangles, points and lines one view draws. */
double model_primitives(const lod_model *model);
void model_free(lod_model *model);
