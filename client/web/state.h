/* state.h: what the page shows, as the keys of an open JSON object. page/core.d.ts describes them. */
#pragma once
#include "client/stage/pilot.h"
#include "common/json.h"

void state_write(pilot *p, json_writer *w);
/* What changes only with the state's `revision`. */
void answers_write(pilot *p, json_writer *w);
