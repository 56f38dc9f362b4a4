/* scenario_state.h: a viewer's scenario and region, and the landmarks, labels and routes that it asks the
 * server for. No GL. */
#pragma once
#include "client/render/styling.h"
#include "client/stream/connection.h"

/* Set the lettering and the pixel ratio of its styling, and zero the rest: that is the realistic scenario. */
typedef struct scenario_state {
    styling styling;
    char *source; /* the scenario's name, or else its text; or NULL */
    scenario scenario;
    region chosen; /* in place of the scenario's own, if it has any points */
    saliency_model saliency;
    distance_map map;
    bool is_stale;                           /* the interest is to be made again */
    uint32_t landmarks_serial, route_serial; /* of the answers that it has taken */
} scenario_state;

/* NULL past the last of those that are built in. */
const char *builtin_scenario_name(size_t index);
/* By its name, or its text. After a failure it is as it was. */
bool scenario_state_load(scenario_state *state, const char *source, error_message *err);
void scenario_state_set_region(scenario_state *state, const region *r);
/* Once the city is known, before each look. Gives NULL while the picture is plain. */
const styling *scenario_state_update(scenario_state *state, connection *conn, const view *v, bool may_ask);
void scenario_state_free(scenario_state *state);
