/* Tests the streaming of agents (the people of a crowd), from the server's feed straight to a viewer's set.
 */
#include "client/stream/agents.h"
#include "common/random.h"
#include "protocol/records/message.h"
#include "server/serve/stream/crowd_feed.h"
#include "tests/unit/check.h"

/* Returns people on random walks in a square of 800 m, each with nine waypoints 8 s apart. */
static crowd random_crowd(size_t count) {
    crowd people = {0};
    rng r = {1};
    for (size_t i = 0; i < count; i++) {
        agent person = {
            .track = {(uint32_t)people.waypoints.count, 9}, .pace = 1, .period = 100, .kind = AGENT_PERSON};
        array_push(&people.agents, person);
        v3 position = v3_make(rng_between(&r, -400, 400), rng_between(&r, -400, 400), 0);
        for (int k = 0; k < 9; k++) {
            array_push(&people.waypoints, (waypoint){position, 8.0 * k});
            position = v3_add(position, v3_make(rng_between(&r, -9, 9), rng_between(&r, -9, 9), 0));
        }
    }
    return people;
}

/* Streams ten records a second until 30 s on the clock, and returns the most bytes sent in any second. */
static size_t stream_crowd(const crowd *people, const view *v, agent_set *received) {
    crowd_positions positions = {.crowd = people};
    crowd_feed feed = {0};
    frustum f = frustum_of(v);
    size_t max_bytes = 0;
    size_t bytes = 0;
    for (int tick = 10; tick <= 300; tick++) {
        byte_array out = {0};
        crowd_feed_send(&feed, &positions, v, 1, tick / 10.0, &out);
        record r;
        if (record_next(&(wire_reader){out.items, out.count, false}, &r))
            assert_true(agents_receive(received, r.body, 100.0 * tick));
        agents_move(received, &f, 100.0 * tick);
        if (tick % 10 == 0) bytes = 0;
        bytes += out.count;
        max_bytes = MAX_OF(max_bytes, bytes);
        array_free(&out);
    }
    free(feed.sent);
    crowd_positions_free(&positions);
    return max_bytes;
}

TEST(agents_in_view_arrive_at_their_true_positions_within_the_byte_rate) {
    crowd people = random_crowd(36200);
    view v = {.camera = {{{0, 0, 30}}, {{0, 200, 0}}, 45},
              .width = 1280,
              .height = 720,
              .tolerance = 0.5f,
              .throttle = THROTTLE_NONE};
    agent_set received = {0};
    assert_in_range(stream_crowd(&people, &v, &received), 10000, 100000);
    frustum f = frustum_of(&v);
    size_t in_view = 0;
    for (uint32_t id = 0; id < people.agents.count; id++) {
        v3 position;
        assert_true(crowd_position(&people, id, 30, &position));
        uint32_t slot = hash_map_get(&received.slots, id);
        if (position.y < -30) assert_int_equal(slot, NO_INDEX);
        if (!frustum_intersects(&f, (box3){position, position})) continue;
        assert_int_not_equal(slot, NO_INDEX);
        assert_near(v3_distance(received.poses.items[slot].position, position), 0, 0.6);
        in_view++;
    }
    assert_true(in_view > 5000);
    agents_free(&received);
    crowd_free(&people);
}

TEST(a_crowd_that_is_too_large_keeps_to_the_byte_rate) {
    crowd people = random_crowd(120000);
    view v = {.camera = {{{0, -1, 1000}}, {{0, 0, 0}}, 45},
              .width = 1280,
              .height = 720,
              .tolerance = 0.5f,
              .throttle = THROTTLE_NONE};
    agent_set received = {0};
    assert_in_range(stream_crowd(&people, &v, &received), 60000, 100000);
    agents_free(&received);
    crowd_free(&people);
}

RUN_TESTS(CASE(agents_in_view_arrive_at_their_true_positions_within_the_byte_rate),
          CASE(a_crowd_that_is_too_large_keeps_to_the_byte_rate))
