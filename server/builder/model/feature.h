/* feature.h: the one model that importers and the generator hand to the baker. */
#pragma once
#include "common/array.h"
#include "common/error.h"
#include "common/vector.h"
#include "protocol/feature_type.h"
#include "server/geometry/triangle.h"

/* A line, or a point if its ends are the same. */
typedef struct line_segment {
    v3 ends[2];
} line_segment;

typedef ARRAY(line_segment) line_segment_array;

/* A building with all its parts is one feature. */
typedef struct feature {
    const char *id; /* UTF-8, as in the source */
    feature_type type;
    bool is_overlay;        /* it lies on the ground, and need not meet its neighbours */
    const char *attributes; /* a JSON object, or NULL */
    const triangle *triangles;
    size_t triangle_count;
    const line_segment *lines;
    size_t line_count;
    const struct nut *nut; /* the part that is a non-uniform texture, or NULL */
} feature;

/* Takes features from any number of threads at once, in any order, and copies what it keeps.
 * Coordinates must be finite and within the limits below. */
typedef struct feature_sink {
    bool (*add)(void *user, const feature *f, error_message *err);
    void *user;
} feature_sink;

#define FEATURE_MAX_COORDINATE 1e8
#define FEATURE_MAX_HEIGHT 1e6
