#include "client/stream/agents.h"
#include "common/random.h"
#include "protocol/records/message.h"
#include "server/serve/stream/crowd_feed.h"
#include "tests/unit/check.h"

static crowd scatter(size_t count) {
    crowd c = {0};
    rng r = {1};
    for (size_t i = 0; i < count; i++) {
        array_push(&c.agents, (agent){{(uint32_t)c.waypoints.count, 9}, 1, 0, 100, AGENT_PERSON});
        v3 place = v3_make(rng_between(&r, -400, 400), rng_between(&r, -400, 400), 0);
        for (int k = 0; k < 9; k++) {
            array_push(&c.waypoints, (waypoint){place, 8.0 * k});
            place = v3_add(place, v3_make(rng_between(&r, -9, 9), rng_between(&r, -9, 9), 0));
        }
    }
    return c;
}

/* Streams for half a minute, and gives the most bytes of any second. */
static size_t stream(const crowd *c, const view *v, agent_set *seen) {
    crowd_positions moment = {.crowd = c};
    crowd_feed feed = {0};
    frustum f = frustum_of(v);
    size_t most = 0;
    size_t bytes = 0;
    for (int tick = 10; tick <= 300; tick++) {
        byte_array out = {0};
        crowd_feed_send(&feed, &moment, v, 1, tick / 10.0, &out);
        record r;
        if (record_next(&(wire_reader){out.items, out.count, false}, &r))
            assert_true(agents_receive(seen, r.body, 100.0 * tick));
        agents_move(seen, &f, 100.0 * tick);
        bytes = out.count + (tick % 10 ? bytes : 0);
        most = MAX_OF(most, bytes);
        array_free(&out);
    }
    free(feed.sent);
    crowd_positions_free(&moment);
    return most;
}

TEST(a_viewer_gets_those_in_its_view_where_they_are_and_within_the_rate) {
    crowd c = scatter(36200);
    view v = {.camera = {{{0, 0, 30}}, {{0, 200, 0}}, 45},
              .width = 1280,
              .height = 720,
              .tolerance = 0.5f,
              .throttle = THROTTLE_NONE};
    agent_set seen = {0};
    assert_in_range(stream(&c, &v, &seen), 10000, 100000);
    frustum f = frustum_of(&v);
    size_t in_view = 0;
    for (uint32_t id = 0; id < c.agents.count; id++) {
        v3 place;
        assert_true(crowd_position(&c, id, 30, &place));
        uint32_t slot = hash_map_get(&seen.slots, id);
        if (place.y < -30) assert_int_equal(slot, NO_INDEX);
        if (!frustum_intersects(&f, (box3){place, place})) continue;
        assert_int_not_equal(slot, NO_INDEX);
        assert_near(v3_distance(seen.poses.items[slot].position, place), 0, 0.6);
        in_view++;
    }
    assert_true(in_view > 5000);
    agents_free(&seen);
    crowd_free(&c);
}

TEST(a_crowd_that_is_too_large_keeps_to_the_rate) {
    crowd c = scatter(120000);
    view v = {.camera = {{{0, -1, 1000}}, {{0, 0, 0}}, 45},
              .width = 1280,
              .height = 720,
              .tolerance = 0.5f,
              .throttle = THROTTLE_NONE};
    agent_set seen = {0};
    assert_in_range(stream(&c, &v, &seen), 60000, 100000);
    agents_free(&seen);
    crowd_free(&c);
}

RUN_TESTS(CASE(a_viewer_gets_those_in_its_view_where_they_are_and_within_the_rate),
          CASE(a_crowd_that_is_too_large_keeps_to_the_rate))
