/* city.h: what a viewer is told about a city before any node. */
#pragma once
#include "common/vector.h"

typedef struct city_header {
    box3 bounds;
    double ground; /* the height of a plane just under the features, drawn where the city has no ground */
    /* A walk at eye height that stays clear of buildings: where the `street` camera path goes. */
    v3 street_from, street_to;
    char crs[256]; /* "EPSG:7415", or empty for local metres */
} city_header;
