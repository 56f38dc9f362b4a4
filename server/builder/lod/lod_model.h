/* lod_model.h: the geometry of one node of the level-of-detail tree while it is being built: triangles,
 * points, lines and instances of plants (trees). A node has two such models. One is encoded for viewers, and
 * the other is the source that its parent is simplified from. Triangles are grouped in patches, usually one
 * for each feature (city object). */
#pragma once
#include "common/wire.h"
#include "server/builder/model/feature.h"
#include "server/builder/model/plant_mesh.h"

/* A node's content is divided into layers. Each layer changes from a mesh to points as a whole, and has its
 * own point spacing. */
typedef enum layer {
    LAYER_HULLS,   /* hulls: the few coarse boxes that replace a ray-cast building at a distance */
    LAYER_PLAIN,   /* buildings, plants and all other objects */
    LAYER_GROUND,  /* terrain, roads, water and the like, whose patches must meet without gaps */
    LAYER_OVERLAY, /* surfaces that lie on top of the ground */
    LAYERS
} layer;

/* Which feature a primitive comes from, and the properties that it inherits. */
typedef struct provenance {
    uint32_t feature; /* an id of the feature that is the same in every build: spool_entry.first_entry */
    uint8_t child;    /* which child of the node being built it came through */
    uint8_t type;     /* a feature_type */
    uint8_t layer;    /* a value of enum layer */
    bool one_sided;   /* it is part of a closed surface, so its back face may be culled */
} provenance;

/* Returns a key that identifies the feature and the child that it came through. A node sorts its distinct
 * keys, and its encoded primitives name their feature by an index into that list. */
static inline uint64_t provenance_key(provenance origin) {
    return (uint64_t)origin.child << 32 | origin.feature;
}

/* One feature's triangles in a model. In a leaf a large feature may have several patches, and above the
 * leaves all the terrain that comes from one child is a single patch. */
typedef struct patch {
    provenance provenance;
    double error; /* how far its triangles deviate from the original geometry, in metres */
    size_t first; /* the index of its first triangle in lod_model.triangles */
    size_t count;
    double area; /* the area of its triangles, in square metres */
} patch;

typedef ARRAY(patch) patch_array;

/* A point or a line that represents part of a surface. Samples are ranked in bands of rising density, and a
 * viewer draws the first few bands. It draws a point as a splat, a small oriented disc. A textured line may
 * be divided into *segments* of one colour each. */
typedef struct lod_sample {
    v3 ends[2]; /* a point uses only ends[0] */
    v3 normal;
    material material;
    provenance provenance;
    /* In square metres:
     *
     * - For a point, the surface that it represents.
     * - For a line that stands for a thin structure such as a mast, what that covers seen from the side.
     * - For a line along an edge, 0. */
    float area;
    bool is_inset;      /* it is a point far enough inside a wide face that its splat hardly overhangs */
    uint8_t band;       /* band 0 is drawn first */
    uint8_t until_band; /* for an undivided line, the band in which its segments replace it, or 0 for never */
    bool is_segment;    /* it is part of a line that the model also has undivided */
    uint16_t sizes;     /* a point's splat sizes, 4 bits for its own band and for each later one */
} lod_sample;

typedef ARRAY(lod_sample) lod_sample_array;

/* A plant that is drawn as an instance of the one mesh that all plants share. Plants are always in
 * LAYER_PLAIN. */
typedef struct plant_instance {
    plant_shape shape;
    provenance provenance;
} plant_instance;

/* A zero-initialised model is empty. Release a model with model_free(). */
typedef struct lod_model {
    triangle_array triangles;
    patch_array patches;
    lod_sample_array points;
    lod_sample_array lines;
    ARRAY(plant_instance) plants;
    /* The surface area of the buildings that simplification has all but removed at finer levels, in square
     * metres. */
    double lost_area;
    /* The texture atlas of its triangles, which the model owns. While it is NULL, the triangles may point to
     * textures that are owned elsewhere. */
    image *atlas;
} lod_model;

/* Returns LAYER_GROUND or LAYER_PLAIN, whichever features of this type normally belong to. */
layer layer_of(feature_type type);

/* Makes a patch of the model's triangles from index `first` to the end, if there are any. */
void model_end_patch(lod_model *model, size_t first, provenance origin, double error);

/* Appends a copy of a patch of `source`, with its triangles. */
void model_add_patch(lod_model *model, const lod_model *source, const patch *p);

/* Appends all of `source`, marked as coming from that child. Patches of the same feature and layer are merged
 * into one, and so is all terrain. The triangles still borrow their textures from `source`. */
void model_append_child(lod_model *model, const lod_model *source, uint8_t child);

/* Packs the model's textures into a new atlas of its own, with texels at least `texel_size` metres wide. */
void model_repack(lod_model *model, double texel_size);

/* Returns the area of one layer's triangles, in square metres. */
double model_area(const lod_model *model, layer l);

/* Returns a hash of the patch's position and triangle count. Choosing patches by it is pseudo-random, but
 * does not change when another feature is edited. */
uint64_t patch_hash(const lod_model *model, const patch *p);

/* These return costs in the units of cost.h. Only the model's cost includes a texture. */
double patch_cost(const patch *p);
double model_cost(const lod_model *model);

/* Estimates how many of the model's triangles, points and lines a view from above draws after back-face
 * culling. */
double model_primitives(const lod_model *model);

/* These serialise a model and read it back. The bytes are the structures as they lie in memory, so only the
 * same build of the program can read them. Textured triangles must use the model's own atlas. */
void model_write(const lod_model *model, byte_array *out);
lod_model model_read(wire_reader *reader);

void model_free(lod_model *model);
