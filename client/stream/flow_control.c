#include "client/stream/flow_control.h"

/* Above 1, so that the window grows for as long as it is what limits the rate. */
#define GAIN 1.5
/* At rest, while the whole window is used up. */
#define RESTING_GAIN 4.0
#define SLACK_MS 5.0
#define LARGEST_WINDOW (8 << 20)

bool flow_control_update(flow_control *c, double now_ms, bool is_resting) {
    if (now_ms - c->since_ms >= c->round_trip_ms + SLACK_MS) {
        double taken = (double)(c->consumed - c->consumed_since);
        double gain = is_resting && taken >= 0.75 * (double)c->window ? RESTING_GAIN : GAIN;
        c->window =
            (uint64_t)clamp(fmax(gain * taken, (double)c->window / 2), INITIAL_CREDIT, LARGEST_WINDOW);
        c->since_ms = now_ms;
        c->consumed_since = c->consumed;
    }
    uint64_t limit = c->consumed + c->window;
    if (MAX_OF(limit, c->granted) - MIN_OF(limit, c->granted) < c->window / 4) return false;
    c->granted = limit;
    return true;
}
