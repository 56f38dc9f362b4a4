/* feature.h: the one model that importers and the generator hand to the baker. */
#pragma once
#include "common/array.h"
#include "common/failure.h"
#include "common/vector.h"
#include "protocol/feature_type.h"
#include "protocol/material.h"

/* Counter-clockwise seen from outside, where the source says which side that is. */
typedef struct triangle {
    v3 corners[3]; /* metres in the city's CRS: east, north, up */
    material material;
} triangle;

typedef ARRAY(triangle) triangle_array;

/* A building with all its parts is one feature. */
typedef struct feature {
    const char *id; /* UTF-8, as in the source */
    feature_type type;
    const char *attributes; /* a JSON object, or NULL */
    const triangle *triangles;
    size_t triangle_count;
    const struct nut *nut; /* the part that is a non-uniform texture, or NULL */
} feature;

/* Takes features from any number of threads at once, in any order, and copies what it keeps.
 * Coordinates must be finite and under FEATURE_MAX_COORDINATE in size. */
typedef struct feature_sink {
    bool (*add)(void *user, const feature *f, failure *err);
    void *user;
} feature_sink;

#define FEATURE_MAX_COORDINATE 1e8
