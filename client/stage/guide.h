/* guide.h: a viewer's scenario and region, and the landmarks, labels and routes that it asks the server for.
 * No GL. */
#pragma once
#include "client/connection/connection.h"
#include "client/render/styling.h"

/* Set the lettering and the pixel ratio of its styling, and zero the rest: that is the realistic scenario. */
typedef struct guide {
    styling styling;
    char *source; /* the scenario's name, or else its text; or NULL */
    scenario scenario;
    region chosen; /* in place of the scenario's own, if it has any points */
    interest interest;
    distance_map map;
    bool is_stale;                           /* the interest is to be made again */
    uint32_t landmarks_serial, route_serial; /* of the answers that it has taken */
} guide;

/* NULL past the last of those that are built in. */
const char *guide_scenario_name(size_t index);
/* By its name, or its text. After a failure it is as it was. */
bool guide_set_scenario(guide *g, const char *source, failure *err);
void guide_set_region(guide *g, const region *r);
/* Once the city is known, before each look. Gives NULL while the picture is plain. */
const styling *guide_follow(guide *g, connection *c, const view *v, bool may_ask);
void guide_free(guide *g);
