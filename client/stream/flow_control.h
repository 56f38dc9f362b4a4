/* flow_control.h: how far ahead the server may send. The window follows what the viewer takes in during one
 * round trip, so the link stays full and a turn of the camera does not wait behind a long queue. */
#pragma once
#include "protocol/records/message.h"

typedef struct flow_control {
    uint64_t consumed, window, granted;
    double round_trip_ms;
    /* When the current measurement began, and `consumed` then. */
    double since_ms;
    uint64_t consumed_since;
} flow_control;

#define FLOW_CONTROL_INITIAL ((flow_control){.window = INITIAL_CREDIT, .granted = INITIAL_CREDIT})

/* Says whether c->granted changed enough to be sent. */
bool flow_control_update(flow_control *c, double now_ms, bool is_resting);
