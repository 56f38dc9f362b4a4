/* state.h: what the page shows, as the keys of an open JSON object. page/core.d.ts describes them. */
#pragma once
#include "client/app/input_controller.h"
#include "common/json_writer.h"

void state_write(input_controller *controller, json_writer *writer);
/* What changes only with the state's `revision`. */
void results_write(input_controller *controller, json_writer *writer);
