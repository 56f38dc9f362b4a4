/* city.h: what a viewer is told about a city before any node. */
#pragma once
#include "common/vector.h"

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
} city_header;

static inline bool city_header_is_sound(const city_header *h) {
    v3 size = box3_size(h->bounds);
    return v3_length(size) < 1e9 && size.x >= 0 && size.y >= 0 && size.z >= 0 && isfinite(h->ground) &&
           fabs(h->latitude) <= 90 && fabs(h->longitude) <= 360 && fabs(h->north) <= 7 &&
           v3_finite(h->street_from) && v3_finite(h->street_to);
}
