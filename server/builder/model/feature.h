/* feature.h: a feature is one city object, such as a road, or a building with all its parts. Every importer
 * and the city generator produce this same structure, and pass it to a feature_sink, which builds it into a
 * city file or exports it. */
#pragma once
#include "common/array.h"
#include "common/error.h"
#include "common/vector.h"
#include "protocol/feature_type.h"
#include "server/geometry/triangle.h"

/* A straight line, or a point if its ends are equal. */
typedef struct line_segment {
    v3 ends[2];
} line_segment;

typedef ARRAY(line_segment) line_segment_array;

/* A feature borrows all that it points to. Its geometry is any mix of triangles, lines and a NUT. Despite its
 * name, "non-uniform texture", a NUT is a solid model: nested grids of cells, like voxels of unequal sizes.
 */
typedef struct feature {
    const char *id; /* UTF-8, as in the source data */
    feature_type type;
    bool is_overlay;        /* it lies on top of the ground, so simplifying it cannot open a crack */
    const char *attributes; /* a JSON object, or NULL */
    const triangle *triangles;
    size_t triangle_count;
    const line_segment *lines;
    size_t line_count;
    const struct nut *nut; /* NULL if it has none */
} feature;

/* A consumer of features. `add` may be called from any number of threads at once, in any order, and copies
 * what it keeps. Coordinates must be finite and within the limits below. */
typedef struct feature_sink {
    bool (*add)(void *user, const feature *f, error_message *err);
    void *user;
} feature_sink;

/* The largest magnitude of x and y, and of z, in metres. The first is over twice the Earth's
 * circumference. */
#define FEATURE_MAX_COORDINATE 1e8
#define FEATURE_MAX_HEIGHT 1e6
