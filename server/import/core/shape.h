/* shape.h: a feature that a reader is putting together. */
#pragma once
#include "common/json.h"
#include "server/import/core/palette.h"
#include "server/import/core/polygon.h"
#include "server/import/core/textures.h"

/* Set its type and seed, and zero the rest. */
typedef struct shape {
    feature_type type;
    uint64_t seed;
    bool is_overlay;
    triangle_array triangles;
    stroke_array strokes;
    polygon polygon; /* the face that is being read */
    texture_hold textures;
    json_writer attributes; /* empty, or one object */
    size_t empty_faces;
} shape;

/* A material that no source gives: it asks for the palette's. */
#define MATERIAL_UNSET ((material)0xff000000u)
#define MATERIAL_WHITE MATERIAL(0xffffff, 0)

/* Triangulates s->polygon. It takes `picture`, tinted by `m`, if that is not NULL and every point has a place
 * in it. */
void shape_add_face(shape *s, surface_kind kind, material m, const image *picture);
/* Hands it on as input_emit does. */
bool shape_emit(const input *in, shape *s, const char *id, failure *err);
void shape_free(const input *in, shape *s);
