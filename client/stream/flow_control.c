/* flow_control.c: sizes the window, which is how many bytes the server may send beyond those that the viewer
 * has consumed. It is resized once in each round trip. */
#include "client/stream/flow_control.h"

#include <assert.h>

/* The window is this multiple of the bytes that were consumed in the last round trip. It is above 1, so that
 * a window that limits the transfer rate keeps growing. */
#define GAIN 1.5
/* The gain while the camera is at rest and the window is in full use. It can be higher because no new view
 * would have to wait behind the queued data. */
#define RESTING_GAIN 4.0
/* A window counts as in full use if this fraction of it was consumed. */
#define FULL_USE_FRACTION 0.75
/* Added to the round trip, so that a period is long enough to measure even on a local network. */
#define PERIOD_SLACK_MS 5.0
/* Bytes. It bounds what can be queued in the network and in the viewer. */
#define MAX_WINDOW (8 << 20)

bool flow_control_update(flow_control *flow, double now_ms, bool is_resting) {
    assert(flow->consumed >= flow->consumed_at_period_start);
    if (now_ms - flow->period_start_ms >= flow->round_trip_ms + PERIOD_SLACK_MS) {
        double consumed = (double)(flow->consumed - flow->consumed_at_period_start);
        bool is_in_full_use = consumed >= FULL_USE_FRACTION * (double)flow->window;
        double gain = is_resting && is_in_full_use ? RESTING_GAIN : GAIN;
        double window = fmax(gain * consumed, (double)flow->window / 2); /* shrink by half at most */
        flow->window = (uint64_t)clamp(window, INITIAL_CREDIT, MAX_WINDOW);
        flow->period_start_ms = now_ms;
        flow->consumed_at_period_start = flow->consumed;
    }

    /* A change of less than a quarter of the window is not worth a message. */
    uint64_t limit = flow->consumed + flow->window;
    uint64_t change = MAX_OF(limit, flow->granted) - MIN_OF(limit, flow->granted);
    if (change < flow->window / 4) return false;
    flow->granted = limit;
    return true;
}
