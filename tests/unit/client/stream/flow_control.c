/* Tests how the flow-control window, the bytes that a server may send ahead, follows the rate of arrival. */
#include "client/stream/flow_control.h"

#include "tests/unit/check.h"

/* Returns the window after three round trips, in each of which this fraction of it is consumed. */
static uint64_t window_after(double fraction, bool is_resting) {
    flow_control flow = FLOW_CONTROL_INITIAL;
    flow.round_trip_ms = 100;
    for (int trip = 1; trip <= 3; trip++) {
        flow.consumed += (uint64_t)(fraction * (double)flow.window);
        flow_control_update(&flow, 110.0 * trip, is_resting);
    }
    return flow.window;
}

TEST(a_used_window_grows_faster_at_rest) {
    /* Three gains of 4, and three of 1.5. */
    assert_int_equal(window_after(1, true), 64 * INITIAL_CREDIT);
    assert_int_equal(window_after(1, false), 27 * INITIAL_CREDIT / 8);
}

TEST(a_window_that_the_network_cannot_fill_does_not_grow) {
    assert_int_equal(window_after(0.5, true), INITIAL_CREDIT);
}

RUN_TESTS(CASE(a_used_window_grows_faster_at_rest), CASE(a_window_that_the_network_cannot_fill_does_not_grow))
