/* feature_builder.h: collects the geometry and attributes of one feature (city object) while a reader parses
 * it. The reader fills `polygon` and calls feature_builder_add_face() for each face, and then emits the
 * feature. */
#pragma once
#include "common/json_writer.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/core/polygon.h"
#include "server/builder/import/core/textures.h"

/* Set `type` and `seed`, and zero the rest. */
typedef struct feature_builder {
    feature_type type;
    uint64_t seed;   /* picks its default colours: see palette_material() */
    bool is_overlay; /* it lies on top of the terrain, like a street */
    triangle_array triangles;
    line_segment_array lines;
    polygon polygon;        /* the face that is being read */
    texture_refs textures;  /* keeps the images that its triangles point to in memory */
    json_writer attributes; /* empty, or one object */
    size_t empty_faces;     /* faces that had no area */
} feature_builder;

/* Stands for "the input has no material here", and selects a default. A material is an RGB colour with a
 * reflectance in its top byte. This one is black with full reflectance, which palette_from_floats() never
 * returns. */
#define MATERIAL_UNSET ((material)0xff000000u)

/* Triangulates builder->polygon into the feature, and clears it. If `texture_image` is not NULL and every
 * point has valid texture coordinates, the face gets that image, tinted by `m`. */
void feature_builder_add_face(feature_builder *builder, surface_kind kind, material m,
                              const image *texture_image);
/* Adds the points of builder->polygon to the feature, as a polyline or as separate points. A separate point
 * is kept as a line whose ends are equal. */
void feature_builder_add_lines(feature_builder *builder, bool is_polyline);
/* Passes the feature to input_emit(), and counts its empty faces as skipped. */
bool feature_builder_emit(const input *in, feature_builder *builder, const char *id, error_message *err);
void feature_builder_free(const input *in, feature_builder *builder);
