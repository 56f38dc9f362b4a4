#include "server/serve/stream/sfsm.h"

#include "common/random.h"
#include "tests/unit/check.h"

#define REACH 1000.0
#define SCENE ((sfsm_scene){0, REACH, false})

/* A renderer whose time is part geometry and part pixels. */
static double frame_ms(throttle t, double load) {
    double gain = t.point_size * clamp(0.4 * REACH / t.distance, 1, THROTTLE_FAR_GAIN);
    return load * (0.02 + 0.6 / gain + 0.38 * t.resolution * t.resolution);
}

/* Gives the last frame's time. The throttle reaches the renderer `delay` frames late. */
static double run(sfsm *m, double load, int frames, int delay, int *changes) {
    throttle pipe[32];
    for (int i = 0; i <= delay; i++) pipe[i] = m->throttle;
    double ms = 0;
    *changes = 0;
    for (int i = 0; i < frames; i++) {
        throttle *t = &pipe[i % (delay + 1)];
        ms = frame_ms(*t, load);
        *changes += sfsm_report(m, (frame_report){t->serial, (float)ms}, SCENE);
        *t = m->throttle;
    }
    return ms;
}

TEST(each_load_is_held_in_the_first_state_that_can_and_detail_comes_back) {
    static const struct {
        double load;
        int state;
    } cases[] = {{15, SFSM_FULL}, {25, SFSM_DISTANCE}, {40, SFSM_POINT_SIZE}, {120, SFSM_RESOLUTION}};
    for (int delay = 0; delay <= 18; delay += 6)
        for (size_t i = 0; i < COUNT_OF(cases); i++) {
            sfsm m;
            int changes;
            sfsm_start(&m, 20);
            run(&m, cases[i].load, 300, delay, &changes);
            assert_in_range(changes, i > 0, 20);
            double ms = run(&m, cases[i].load, 300, delay, &changes);
            assert_int_equal(changes, 0);
            assert_int_equal(m.throttle.state, cases[i].state);
            assert_true(ms <= 20 && (i == 0 || ms >= 16));
            sfsm_retarget(&m, 200);
            run(&m, cases[i].load, 300, delay, &changes);
            assert_int_equal(m.throttle.state, SFSM_FULL);
        }
}

TEST(spikes_stale_reports_and_nonsense_change_nothing) {
    sfsm m;
    sfsm_start(&m, 20);
    const frame_report reports[] = {{0, 18},  {0, 900}, {0, 18},       {5, 900}, {5, 900},
                                    {0, NAN}, {0, -1},  {0, INFINITY}, {0, 18}};
    for (size_t i = 0; i < COUNT_OF(reports); i++) assert_false(sfsm_report(&m, reports[i], SCENE));
}

TEST(fast_frames_on_a_starved_link_bring_no_detail_back) {
    sfsm m;
    sfsm_start(&m, 20);
    run(&m, 60, 100, 0, &(int){0});
    for (int i = 0; i < 50; i++)
        assert_false(sfsm_report(&m, (frame_report){m.throttle.serial, 5}, (sfsm_scene){0, REACH, true}));
    assert_true(sfsm_report(&m, (frame_report){m.throttle.serial, 5}, SCENE));
}

TEST(absurd_reports_give_only_valid_throttles) {
    sfsm m;
    sfsm_start(&m, 20);
    rng r = {1};
    for (int i = 0; i < 100000; i++) {
        if (i % 1000 == 0) sfsm_retarget(&m, exp(rng_between(&r, -20, 14)));
        sfsm_report(&m, (frame_report){m.throttle.serial, (float)exp(rng_int(&r, -20, 20))},
                    (sfsm_scene){exp(rng_int(&r, -9, 27)), exp(rng_int(&r, -9, 27)), false});
        throttle t = m.throttle;
        assert_true(t.distance >= 1e-3f && t.point_size >= 1 && t.point_size <= 3 && t.resolution >= 0.25f &&
                    t.resolution <= 1);
    }
}

TEST(a_target_that_cannot_be_met_ends_at_the_last_state_until_it_is_turned_off) {
    sfsm m;
    int changes;
    sfsm_start(&m, 0.1);
    run(&m, 100, 100, 0, &changes);
    assert_near(m.throttle.resolution, 0.25, 1e-6);
    assert_true(changes <= 3);
    assert_true(sfsm_retarget(&m, 0));
    assert_int_equal(m.throttle.state, SFSM_FULL);
}

RUN_TESTS(CASE(fast_frames_on_a_starved_link_bring_no_detail_back),
          CASE(absurd_reports_give_only_valid_throttles),
          CASE(each_load_is_held_in_the_first_state_that_can_and_detail_comes_back),
          CASE(spikes_stale_reports_and_nonsense_change_nothing),
          CASE(a_target_that_cannot_be_met_ends_at_the_last_state_until_it_is_turned_off))
