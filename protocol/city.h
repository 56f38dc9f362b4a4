/* city.h: what a viewer is told about a city before any node. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

enum { MIN_HEIGHTS_SIDE = 64, MIN_HEIGHTS_ZERO = '0', MIN_HEIGHTS_STEPS = 64 };

typedef struct city_header {
    box3 bounds;
    double ground; /* the height of a plane just under the features, drawn where the city has no ground */
    /* A walk at eye height that stays clear of buildings: where the `street` camera path goes. */
    v3 street_from, street_to;
    bool has_terrain;           /* what lies on the ground needs more room in the depth test */
    bool has_generated_facades; /* which a viewer must say */
    bool has_agents;
    /* Where its middle is on the globe, in degrees, and how many radians true north lies left of +y. */
    bool is_georeferenced;
    double latitude, longitude, north;
    char name[128], attribution[400];
    char chunk_url[256]; /* what the URL of a chunk starts with, where the server names chunks; or empty */
    char crs[256];       /* "EPSG:7415", or empty for local metres */
    /* A height that the terrain is nowhere below, for each square of a grid over the bounds, in rows from the
     * south. Each is a character: MIN_HEIGHTS_ZERO, plus steps of the bounds' height. Empty unless there is
     * terrain and relief. */
    char min_heights[MIN_HEIGHTS_SIDE * MIN_HEIGHTS_SIDE + 1];
} city_header;

/* The column or the row of the floor that has this x or y. It is out of range beyond the bounds. */
static inline int city_min_heights_index(const city_header *h, int axis, double place) {
    double share = (place - h->bounds.min.at[axis]) / fmax(box3_size(h->bounds).at[axis], 1e-9);
    return (int)floor(clamp(MIN_HEIGHTS_SIDE * share, -1, MIN_HEIGHTS_SIDE));
}

/* False where that is not certain. */
static inline bool city_point_is_underground(const city_header *h, v3 point) {
    int column = city_min_heights_index(h, 0, point.x), row = city_min_heights_index(h, 1, point.y);
    if (MIN_OF(column, row) < 0 || MAX_OF(column, row) >= MIN_HEIGHTS_SIDE) return false;
    int steps = h->min_heights[row * MIN_HEIGHTS_SIDE + column] - MIN_HEIGHTS_ZERO;
    return steps > 0 && point.z < h->bounds.min.z + box3_size(h->bounds).z * steps / MIN_HEIGHTS_STEPS;
}

static inline bool city_header_is_valid(const city_header *h) {
    v3 size = box3_size(h->bounds);
    return v3_length(size) < 1e9 && size.x >= 0 && size.y >= 0 && size.z >= 0 && isfinite(h->ground) &&
           fabs(h->latitude) <= 90 && fabs(h->longitude) <= 360 && fabs(h->north) <= 7 &&
           v3_finite(h->street_from) && v3_finite(h->street_to);
}
