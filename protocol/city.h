/* city.h: the city header, which describes a city as a whole. The builder stores it in the city file, and
 * the server sends it to each viewer before any node of the level-of-detail trees. Positions are metres in
 * the city's CRS. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

/* The format of city_header.min_heights. */
enum {
    MIN_HEIGHTS_SIDE = 64,  /* cells along x and along y */
    MIN_HEIGHTS_ZERO = '0', /* the character for the bottom of the bounds */
    MIN_HEIGHTS_STEPS = 64, /* steps from the bottom of the bounds to their top */
};

/* Metres from the ground to the eye of a camera that walks. */
#define EYE_HEIGHT 1.7

typedef struct city_header {
    box3 bounds;
    double ground; /* the height of a plane just under the city's objects, drawn where it has no ground */
    /* The ends of a walk at eye height that stays clear of buildings. The built-in camera path named `street`
     * follows it. */
    v3 street_from, street_to;
    bool has_terrain;           /* if so, what lies on the ground needs a larger depth bias */
    bool has_generated_facades; /* the facades are invented, and a viewer must say so */
    bool has_agents;            /* the server simulates people and cars */
    bool is_georeferenced;      /* the next three fields are valid */
    double latitude, longitude; /* degrees, at the centre of the bounds */
    double north;               /* radians counter-clockwise from +y to true north */
    char name[128];
    char attribution[400]; /* the source of the data, which a viewer must show */
    char chunk_url[256];   /* how the URL of each payload starts, if they come over HTTP; otherwise empty */
    char crs[256];         /* such as "EPSG:7415", or empty for local metres */
    /* A lower bound on the terrain's height in each cell of a grid over the bounds, in rows from the south.
     * Each is one character: MIN_HEIGHTS_ZERO plus a number of steps. Relief (the far-field height-field
     * tiles) has no underside, so a viewer uses these heights to tell when it is underground. The string is
     * empty unless the city has both terrain and relief. */
    char min_heights[MIN_HEIGHTS_SIDE * MIN_HEIGHTS_SIDE + 1];
} city_header;

/* Returns the column (axis 0) or row (axis 1) of `min_heights` that holds a coordinate. Beyond the bounds
 * it returns -1 or MIN_HEIGHTS_SIDE. */
static inline int city_min_heights_index(const city_header *header, int axis, double coordinate) {
    double fraction =
        (coordinate - header->bounds.min.at[axis]) / fmax(box3_size(header->bounds).at[axis], 1e-9);
    return (int)floor(clamp(MIN_HEIGHTS_SIDE * fraction, -1, MIN_HEIGHTS_SIDE));
}

/* Whether a point is certainly below the terrain. */
static inline bool city_point_is_underground(const city_header *header, v3 point) {
    int column = city_min_heights_index(header, 0, point.x);
    int row = city_min_heights_index(header, 1, point.y);
    if (MIN_OF(column, row) < 0 || MAX_OF(column, row) >= MIN_HEIGHTS_SIDE) return false;
    int steps = header->min_heights[row * MIN_HEIGHTS_SIDE + column] - MIN_HEIGHTS_ZERO;
    return steps > 0 &&
           point.z < header->bounds.min.z + box3_size(header->bounds).z * steps / MIN_HEIGHTS_STEPS;
}

/* Checks that the numbers of a header from a file or from the network are finite and plausible. */
static inline bool city_header_is_valid(const city_header *header) {
    const double max_diagonal = 1e9; /* metres, far more than the Earth's */
    const double max_north = 7;      /* radians, a little over a full circle */
    v3 size = box3_size(header->bounds);
    bool has_valid_bounds = v3_length(size) < max_diagonal && size.x >= 0 && size.y >= 0 && size.z >= 0;
    bool has_valid_angles =
        fabs(header->latitude) <= 90 && fabs(header->longitude) <= 360 && fabs(header->north) <= max_north;
    return has_valid_bounds && has_valid_angles && isfinite(header->ground) &&
           v3_finite(header->street_from) && v3_finite(header->street_to);
}
