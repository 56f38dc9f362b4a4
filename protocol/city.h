/* city.h: what a viewer is told about a city before any node. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

enum { FLOOR_SIDE = 64, FLOOR_LOWEST = '0', FLOOR_STEPS = 64 };

typedef struct city_header {
    box3 bounds;
    double ground; /* the height of a plane just under the features, drawn where the city has no ground */
    /* A walk at eye height that stays clear of buildings: where the `street` camera path goes. */
    v3 street_from, street_to;
    bool has_terrain;           /* what lies on the ground needs more room in the depth test */
    bool has_generated_facades; /* which a viewer must say */
    bool has_agents;
    /* Where its middle is on the globe, in degrees, and how many radians true north lies left of +y. */
    bool has_place;
    double latitude, longitude, north;
    char name[128], credit[400];
    char chunk_url[256]; /* what the URL of a chunk starts with, where the server names chunks; or empty */
    char crs[256];       /* "EPSG:7415", or empty for local metres */
    /* A height that the terrain is nowhere below, for each square of a grid over the bounds, in rows from the
     * south. Each is a character: FLOOR_LOWEST, plus steps of the bounds' height. Empty unless there is
     * terrain and relief. */
    char floor[FLOOR_SIDE * FLOOR_SIDE + 1];
} city_header;

/* The column or the row of the floor that has this x or y. It is out of range beyond the bounds. */
static inline int city_floor_index(const city_header *h, int axis, double place) {
    double share = (place - h->bounds.min.at[axis]) / fmax(box3_size(h->bounds).at[axis], 1e-9);
    return (int)floor(clamp(FLOOR_SIDE * share, -1, FLOOR_SIDE));
}

/* False where that is not certain. */
static inline bool city_is_above(const city_header *h, v3 point) {
    int column = city_floor_index(h, 0, point.x), row = city_floor_index(h, 1, point.y);
    if (MIN_OF(column, row) < 0 || MAX_OF(column, row) >= FLOOR_SIDE) return false;
    int steps = h->floor[row * FLOOR_SIDE + column] - FLOOR_LOWEST;
    return steps > 0 && point.z < h->bounds.min.z + box3_size(h->bounds).z * steps / FLOOR_STEPS;
}

static inline bool city_header_is_sound(const city_header *h) {
    v3 size = box3_size(h->bounds);
    return v3_length(size) < 1e9 && size.x >= 0 && size.y >= 0 && size.z >= 0 && isfinite(h->ground) &&
           fabs(h->latitude) <= 90 && fabs(h->longitude) <= 360 && fabs(h->north) <= 7 &&
           v3_finite(h->street_from) && v3_finite(h->street_to);
}
