/* state.h: describes the viewer to the page's JavaScript as JSON. The page uses that to update its controls
 * and to implement its API. Each function writes the members of an object that the caller has opened.
 * page/core.d.ts documents every member. */
#pragma once
#include "client/app/input_controller.h"
#include "common/json_writer.h"

/* Writes a State: the camera, the status texts and the flags. The page reads it on every turn of its loop. */
void state_write(input_controller *controller, json_writer *writer);
/* Writes the QueryResults: the selection, the search results and the legend. They may be long, so the page
 * reads them only when the state's `revision` has changed. */
void query_results_write(input_controller *controller, json_writer *writer);
