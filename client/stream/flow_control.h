/* flow_control.h: credit-based flow control, which limits how far ahead of the viewer the server may send.
 * The credit is the total of bytes that it may send, and stays one window ahead of what the viewer has
 * consumed. The window follows the bytes that the viewer loads in one round trip (the bandwidth-delay
 * product). That keeps the network busy, while the chunks for a new view do not wait behind a long queue of
 * old ones. */
#pragma once
#include "protocol/records/message.h"

/* All counts are bytes, as docs/protocol.md counts them under "Credit". */
typedef struct flow_control {
    uint64_t consumed;    /* loaded or dropped so far; the caller adds to it */
    uint64_t window;      /* how far beyond `consumed` the server may send */
    uint64_t granted;     /* the limit that the server was last given */
    double round_trip_ms; /* the caller sets it */
    /* The rate is measured over periods of one round trip. */
    double period_start_ms;
    uint64_t consumed_at_period_start;
} flow_control;

#define FLOW_CONTROL_INITIAL ((flow_control){.window = INITIAL_CREDIT, .granted = INITIAL_CREDIT})

/* Adjusts the window, which may grow faster while the camera is at rest. Returns true if flow->granted has
 * changed and must be sent to the server. */
bool flow_control_update(flow_control *flow, double now_ms, bool is_resting);
