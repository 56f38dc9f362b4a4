/* feature_builder.h: a feature that a reader is putting together. */
#pragma once
#include "common/json_writer.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/core/polygon.h"
#include "server/builder/import/core/textures.h"

/* Set its type and seed, and zero the rest. */
typedef struct feature_builder {
    feature_type type;
    uint64_t seed;
    bool is_overlay;
    triangle_array triangles;
    line_segment_array lines;
    polygon polygon; /* the face that is being read */
    texture_hold textures;
    json_writer attributes; /* empty, or one object */
    size_t empty_faces;
} feature_builder;

/* A material that no source gives: it asks for the palette's. */
#define MATERIAL_UNSET ((material)0xff000000u)
#define MATERIAL_WHITE MATERIAL(0xffffff, 0)

/* Triangulates s->polygon. It takes `picture`, tinted by `m`, if that is not NULL and every point has a place
 * in it. */
void feature_builder_add_face(feature_builder *builder, surface_kind kind, material m, const image *picture);
/* Hands it on as input_emit does. */
bool feature_builder_emit(const input *in, feature_builder *builder, const char *id, error_message *err);
void feature_builder_free(const input *in, feature_builder *builder);
