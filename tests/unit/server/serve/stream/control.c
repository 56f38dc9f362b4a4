/* The SFSM and two simpler controllers, against simulated renderers across a link. */
#include "common/random.h"
#include "server/serve/stream/sfsm.h"
#include "tests/unit/check.h"

#include <stdio.h>

enum { FRAMES = 2000, STRETCH = 500, SETTLED_RUN = 10 };

#define REFRESH_MS (1e3 / 60)

static const sfsm_scene scene = {0, 1000, false};

typedef struct machine {
    const char *name;
    double load;     /* its unthrottled frame time, in targets */
    double geometry; /* the share of that which is not pixels */
    double noise;
    bool waits_for_vsync;
} machine;

static const machine machines[] = {{"fast", 0.7, 0.6, 0, false},
                                   {"slow", 3.5, 0.6, 0, false},
                                   {"pixels", 2, 0.05, 0, false},
                                   {"noisy", 2, 0.6, 0.05, false},
                                   {"vsync", 2, 0.6, 0, true}};

static double frame_ms(const machine *m, throttle t, double load_ms, rng *r) {
    double geometry = 0;
    for (int ring = 0; ring < 8; ring++)
        geometry += 0.125 / (t.point_size *
                             clamp(ldexp(scene.farthest, -ring / 2) * (ring % 2 ? 0.7 : 1) / t.distance, 1,
                                   THROTTLE_FAR_GAIN));
    double gauss = sqrt(-2 * log(1 - rng_unit(r))) * cos(2 * M_PI * rng_unit(r));
    double ms =
        load_ms *
        (0.01 + m->geometry * geometry * t.resolution + (0.99 - m->geometry) * t.resolution * t.resolution) *
        exp(m->noise * gauss);
    return m->waits_for_vsync ? REFRESH_MS * ceil(ms / REFRESH_MS) : ms;
}

typedef enum rule { RULE_OURS, RULE_PAPER, RULE_FIVE_PERCENT, RULES } rule;

typedef struct controller {
    rule rule;
    sfsm ours;
    double level, level_before, ms_before;
} controller;

/* The paper's eqs. 2, 6 and 7, on our levels. It takes every report as if it were of the latest step. */
static double papers_step(const controller *c, double ms, double target_ms) {
    double last = c->level - c->level_before;
    double least = ms > target_ms ? 0.01 : -0.01;
    if (c->level >= 1) return 5 * least;
    if (c->level == 0) return ms > target_ms ? 1.0 / 6 : 0;
    double step = ms < target_ms && last > 0 ? -last / 2 : last * (target_ms - ms) / (ms - c->ms_before);
    return isfinite(step) && step / least > 1 ? fmin(step, 1) : least;
}

static throttle answer(controller *c, frame_report report) {
    if (c->rule == RULE_OURS) return sfsm_report(&c->ours, report, scene), c->ours.throttle;
    double target_ms = c->ours.target_ms;
    double step = c->rule == RULE_PAPER   ? papers_step(c, report.ms, target_ms)
                  : report.ms > target_ms ? 0.05
                                          : -0.05;
    c->level_before = c->level;
    c->ms_before = report.ms;
    c->level = clamp(c->level + step, 0, SFSM_RESOLUTION);
    return sfsm_throttle_at(c->level, scene);
}

typedef struct frame {
    double start_ms, ms;
    throttle drawn, answer;
} frame;

static void simulate(rule r, const machine *m, double target_ms, double round_trip_ms, frame *frames) {
    controller c = {.rule = r};
    sfsm_start(&c.ours, target_ms);
    throttle current = THROTTLE_NONE;
    rng noise = {1};
    double now_ms = 0;
    for (int i = 0, heard = 0; i < FRAMES; i++) {
        for (; heard < i && frames[heard].start_ms + frames[heard].ms + round_trip_ms <= now_ms; heard++)
            current = frames[heard].answer;
        double ms = frame_ms(m, current, m->load * target_ms * (1 + i / STRETCH % 2), &noise);
        frames[i] = (frame){now_ms, ms, current, answer(&c, (frame_report){current.serial, (float)ms})};
        now_ms += ms;
    }
}

typedef struct outcome {
    int late_frames;             /* the most that settling took beyond two round trips */
    double control_rate, median; /* outside settling; the second in targets, while throttled */
    int late_turns;              /* the most that the level changed direction in a stretch's second half */
} outcome;

static int by_value(const void *a, const void *b) {
    return COMPARE(*(const double *)a, *(const double *)b);
}

static int count_turns(const frame *frames, int count) {
    int turns = 0;
    double way = 0;
    double swing = 0;
    for (int i = 1; i < count; i++) {
        throttle a = frames[i - 1].drawn;
        throttle b = frames[i].drawn;
        double change = log((double)b.point_size / a.point_size * a.resolution / b.resolution) +
                        log(fmin(a.distance, 1e3) / fmin(b.distance, 1e3)) / 4;
        if (change * way < 0) turns += swing > 0.05, swing = 0;
        if (change != 0) way = change;
        swing += fabs(change);
    }
    return turns;
}

static outcome judge(const frame *frames, double target_ms, double round_trip_ms) {
    outcome o = {.median = 1};
    double throttled[FRAMES];
    int counted = 0;
    int controlled = 0;
    int held = 0;
    for (const frame *first = frames; first < frames + FRAMES; first += STRETCH) {
        int settled = 0;
        int late = 0;
        for (int i = 0; i < MIN_OF(settled + SETTLED_RUN, STRETCH); i++)
            if (first[i].ms > 1.1 * target_ms) settled = i + 1;
        for (int i = 0; i < settled; i++) late += first[i].start_ms >= first->start_ms + 2 * round_trip_ms;
        o.late_frames = MAX_OF(o.late_frames, late);
        o.late_turns = MAX_OF(o.late_turns, count_turns(first + STRETCH / 2, STRETCH / 2));
        for (int i = settled; i < STRETCH; i++, counted++) {
            controlled += first[i].ms <= 1.1 * target_ms;
            if (first[i].drawn.state) throttled[held++] = first[i].ms / target_ms;
        }
    }
    qsort(throttled, (size_t)held, sizeof *throttled, by_value);
    if (held) o.median = throttled[held / 2];
    o.control_rate = counted ? (double)controlled / counted : 0;
    return o;
}

TEST(it_settles_in_two_round_trips_and_five_frames_and_then_holds) {
    static const double targets[] = {16, 33, 95};
    static const double round_trips[] = {0, 100, 300};
    static frame frames[FRAMES];
    int failures = 0;
    printf("frames to settle beyond two round trips, control rate, median in targets, late "
           "swings\n%-21s%-26s%-26s%s\n",
           "", "ours", "the paper's", "5% a frame");
    for (size_t i = 0; i < 9 * COUNT_OF(machines); i++) {
        double target_ms = targets[i / 3 % 3];
        double round_trip_ms = round_trips[i % 3];
        printf("%-6s %2.0f ms, %3.0f ms", machines[i / 9].name, target_ms, round_trip_ms);
        for (rule r = 0; r < RULES; r++) {
            simulate(r, &machines[i / 9], target_ms, round_trip_ms, frames);
            outcome o = judge(frames, target_ms, round_trip_ms);
            bool fails = r == RULE_OURS &&
                         (o.late_frames > 5 || o.control_rate < 0.99 || o.median < 0.8 || o.late_turns > 2);
            printf(" %3d %6.1f%% %4.2f %3d%-5s", o.late_frames, 100 * o.control_rate, o.median, o.late_turns,
                   fails ? " !" : "");
            failures += fails;
        }
        printf("\n");
    }
    assert_int_equal(failures, 0);
}

RUN_TESTS(CASE(it_settles_in_two_round_trips_and_five_frames_and_then_holds))
