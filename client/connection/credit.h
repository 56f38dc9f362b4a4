/* credit.h: how far ahead the server may send. The window follows what the viewer takes in during one round
 * trip, so the link stays full and a turn of the camera does not wait behind a long queue. */
#pragma once
#include "protocol/message.h"

typedef struct credit {
    uint64_t consumed, window, granted;
    double round_trip_ms;
    /* When the current measurement began, and `consumed` then. */
    double since_ms;
    uint64_t consumed_since;
} credit;

#define CREDIT_START ((credit){.window = FIRST_CREDIT, .granted = FIRST_CREDIT})

/* Says whether c->granted changed enough to be sent. */
bool credit_update(credit *c, double now_ms, bool is_resting);
