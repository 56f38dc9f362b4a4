#include "client/stream/flow_control.h"

#include "tests/unit/check.h"

/* The window after three round trips, in each of which this share of it arrives. */
static uint64_t window_after(double share, bool is_resting) {
    flow_control c = FLOW_CONTROL_INITIAL;
    c.round_trip_ms = 100;
    for (int trip = 1; trip <= 3; trip++) {
        c.consumed += (uint64_t)(share * (double)c.window);
        flow_control_update(&c, 110.0 * trip, is_resting);
    }
    return c.window;
}

TEST(a_used_window_grows_faster_at_rest) {
    assert_int_equal(window_after(1, true), 64 * INITIAL_CREDIT);
    assert_int_equal(window_after(1, false), 27 * INITIAL_CREDIT / 8);
}

TEST(a_window_that_the_link_cannot_fill_stays) {
    assert_int_equal(window_after(0.5, true), INITIAL_CREDIT);
}

RUN_TESTS(CASE(a_used_window_grows_faster_at_rest), CASE(a_window_that_the_link_cannot_fill_stays))
