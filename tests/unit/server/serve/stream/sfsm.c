/* Tests single rules of the self-feedback state machine (SFSM), which chooses a viewer's throttle (its
 * quality setting) from its frame times. control.c tests how well the whole loop settles. */
#include "server/serve/stream/sfsm.h"

#include "common/random.h"
#include "tests/unit/check.h"

/* Metres from the eye to the far side of the city. */
#define FARTHEST 1000.0
#define SCENE ((sfsm_scene){.farthest = FARTHEST})

/* Simulates a renderer that takes `load_ms` unthrottled: 2% fixed, 60% for geometry and 38% for pixels. */
static double frame_ms(throttle current, double load_ms) {
    double coarseness = current.point_size * clamp(0.4 * FARTHEST / current.distance, 1, THROTTLE_FAR_GAIN);
    return load_ms * (0.02 + 0.6 / coarseness + 0.38 * current.resolution * current.resolution);
}

/* Draws frames and reports them, and returns the last one's time. A throttle reaches the renderer `delay`
 * frames late. `changes` is set to the number of times that the throttle changed. */
static double run_frames(sfsm *machine, double load_ms, int frames, int delay, int *changes) {
    throttle in_flight[32];
    for (int i = 0; i <= delay; i++) in_flight[i] = machine->throttle;
    double ms = 0;
    *changes = 0;
    for (int i = 0; i < frames; i++) {
        throttle *current = &in_flight[i % (delay + 1)];
        ms = frame_ms(*current, load_ms);
        if (sfsm_report(machine, (frame_report){.serial = current->serial, .ms = (float)ms}, SCENE))
            ++*changes;
        *current = machine->throttle;
    }
    return ms;
}

TEST(each_load_is_held_in_the_first_state_that_can_and_detail_comes_back) {
    static const struct {
        double load_ms;
        int state;
    } cases[] = {{15, SFSM_FULL}, {25, SFSM_DISTANCE}, {40, SFSM_POINT_SIZE}, {120, SFSM_RESOLUTION}};
    for (int delay = 0; delay <= 18; delay += 6)
        for (size_t i = 0; i < COUNT_OF(cases); i++) {
            sfsm machine;
            int changes;
            sfsm_start(&machine, 20);
            run_frames(&machine, cases[i].load_ms, 300, delay, &changes);
            assert_in_range(changes, i > 0, 20);
            double ms = run_frames(&machine, cases[i].load_ms, 300, delay, &changes);
            assert_int_equal(changes, 0);
            assert_int_equal(machine.throttle.state, cases[i].state);
            assert_true(ms <= 20 && (i == 0 || ms >= 16));
            sfsm_set_target(&machine, 200);
            run_frames(&machine, cases[i].load_ms, 300, delay, &changes);
            assert_int_equal(machine.throttle.state, SFSM_FULL);
        }
}

TEST(spikes_stale_reports_and_nonsense_change_nothing) {
    sfsm machine;
    sfsm_start(&machine, 20);
    /* Each is the serial of a throttle and a time. The current serial is 0. */
    const frame_report reports[] = {{0, 18},  {0, 900}, {0, 18},       {5, 900}, {5, 900},
                                    {0, NAN}, {0, -1},  {0, INFINITY}, {0, 18}};
    for (size_t i = 0; i < COUNT_OF(reports); i++) assert_false(sfsm_report(&machine, reports[i], SCENE));
}

TEST(fast_frames_on_a_slow_network_bring_no_detail_back) {
    sfsm machine;
    sfsm_start(&machine, 20);
    run_frames(&machine, 60, 100, 0, &(int){0});
    for (int i = 0; i < 50; i++)
        assert_false(sfsm_report(&machine, (frame_report){machine.throttle.serial, 5},
                                 (sfsm_scene){.farthest = FARTHEST, .is_starved = true}));
    assert_true(sfsm_report(&machine, (frame_report){machine.throttle.serial, 5}, SCENE));
}

TEST(absurd_reports_give_only_valid_throttles) {
    sfsm machine;
    sfsm_start(&machine, 20);
    rng generator = {1};
    for (int i = 0; i < 100000; i++) {
        if (i % 1000 == 0) sfsm_set_target(&machine, exp(rng_between(&generator, -20, 14)));
        sfsm_report(&machine,
                    (frame_report){machine.throttle.serial, (float)exp(rng_int(&generator, -20, 20))},
                    (sfsm_scene){.nearest = exp(rng_int(&generator, -9, 27)),
                                 .farthest = exp(rng_int(&generator, -9, 27))});
        throttle result = machine.throttle;
        assert_true(result.distance >= 1e-3f && result.point_size >= 1 && result.point_size <= 3 &&
                    result.resolution >= 0.25f && result.resolution <= 1);
    }
}

TEST(a_target_that_cannot_be_met_ends_at_the_last_state_until_it_is_turned_off) {
    sfsm machine;
    int changes;
    sfsm_start(&machine, 0.1);
    run_frames(&machine, 100, 100, 0, &changes);
    assert_near(machine.throttle.resolution, 0.25, 1e-6);
    assert_true(changes <= 3);
    assert_true(sfsm_set_target(&machine, 0));
    assert_int_equal(machine.throttle.state, SFSM_FULL);
}

RUN_TESTS(CASE(fast_frames_on_a_slow_network_bring_no_detail_back),
          CASE(absurd_reports_give_only_valid_throttles),
          CASE(each_load_is_held_in_the_first_state_that_can_and_detail_comes_back),
          CASE(spikes_stale_reports_and_nonsense_change_nothing),
          CASE(a_target_that_cannot_be_met_ends_at_the_last_state_until_it_is_turned_off))
