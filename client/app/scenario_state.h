/* scenario_state.h: the viewer's current scenario, and the data that it needs from the server. A scenario is
 * a file of styles that are chosen by saliency, which is how much a position matters, from 0 to 1
 * (docs/scenarios.md). This module asks for the scenario's landmarks (emphasised buildings) and street
 * labels, sends its saliency model to the server, and makes the `styling` that the renderer draws with. It
 * uses no GL. */
#pragma once
#include "client/render/styling.h"
#include "client/stream/connection.h"

/* To make a state, set styling.rasterise_text and styling.pixel_ratio, and zero the rest. That is the plain
 * scenario, "realistic", which leaves the image as it is. */
typedef struct scenario_state {
    styling styling;
    char *source; /* a built-in scenario's name, or a scenario's text; NULL if the scenario is plain */
    scenario scenario;
    region chosen;             /* the user's region of interest; unless empty, it replaces the scenario's */
    saliency_model saliency;   /* the scenario's model, with the region and the landmarks filled in */
    distance_map map;          /* the distances to that region */
    bool is_stale;             /* `saliency` has to be made again */
    uint32_t landmarks_serial; /* of the query result that `saliency` was made from */
    uint32_t route_serial;     /* of the last route result that was seen */
} scenario_state;

/* Returns the name of a built-in scenario, or NULL for any index past the last. */
const char *builtin_scenario_name(size_t index);
/* Loads a scenario by its built-in name or from its text. On failure the state is unchanged. */
bool scenario_state_load(scenario_state *state, const char *source, error_message *err);
/* Sets the user's region. One with no points goes back to the scenario's own. */
void scenario_state_set_region(scenario_state *state, const region *chosen);
/* Submits queries and applies their results. Call it before each connection_set_view, once the city is known.
 * New labels are asked for only if the camera `is_still`. Returns the styling to draw with, which points into
 * the state, or NULL for the plain scenario. */
const styling *scenario_state_update(scenario_state *state, connection *conn, const view *v, bool is_still);
void scenario_state_free(scenario_state *state);
