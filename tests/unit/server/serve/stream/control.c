/* Tests how well the self-feedback state machine (SFSM) holds a target frame time, by choosing a throttle (a
 * viewer's quality setting). It runs against simulated renderers across a network with delay, while the load
 * doubles and halves. Two simpler controllers run too, and a table compares all three: that of the paper (Lyu
 * et al., 2018), and one that takes a fixed step after every frame. Only the SFSM has to pass. */
#include "common/random.h"
#include "server/serve/stream/sfsm.h"
#include "tests/unit/check.h"

#include <stdio.h>

enum {
    FRAMES = 2000,
    PHASE_FRAMES = 500, /* the load changes after so many frames */
    SETTLED_RUN = 10,   /* the loop has settled once so many frames in a row are fast enough */
};

#define REFRESH_MS (1e3 / 60)
/* A frame is fast enough up to this multiple of the target. */
#define ACCEPTABLE_RATIO 1.1

static const sfsm_scene scene = {.farthest = 1000};

typedef struct renderer_model {
    const char *name;
    double load;              /* its unthrottled frame time, as a multiple of the target */
    double geometry_fraction; /* of that time; nearly all the rest is for pixels */
    double noise;             /* the standard deviation of the logarithm of the time */
    bool waits_for_vsync;
} renderer_model;

static const renderer_model renderers[] = {
    {.name = "fast", .load = 0.7, .geometry_fraction = 0.6},
    {.name = "slow", .load = 3.5, .geometry_fraction = 0.6},
    {.name = "pixels", .load = 2, .geometry_fraction = 0.05},
    {.name = "noisy", .load = 2, .geometry_fraction = 0.6, .noise = 0.05},
    {.name = "vsync", .load = 2, .geometry_fraction = 0.6, .waits_for_vsync = true},
};

static double frame_ms(const renderer_model *model, throttle current, double load_ms, rng *generator) {
    /* The geometry lies in eight rings around the eye, and the throttle makes each one cheaper by as much as
     * it raises the allowed error there. */
    double geometry = 0;
    for (int ring = 0; ring < 8; ring++) {
        double radius = ldexp(scene.farthest, -ring / 2) * (ring % 2 ? 0.7 : 1);
        geometry += 0.125 / (current.point_size * clamp(radius / current.distance, 1, THROTTLE_FAR_GAIN));
    }
    double geometry_cost = model->geometry_fraction * geometry * current.resolution;
    double pixel_cost = (0.99 - model->geometry_fraction) * current.resolution * current.resolution;

    /* The Box-Muller transform gives a normal deviate. */
    double magnitude = sqrt(-2 * log(1 - rng_unit(generator)));
    double deviate = magnitude * cos(2 * M_PI * rng_unit(generator));
    double ms = load_ms * (0.01 + geometry_cost + pixel_cost) * exp(model->noise * deviate);
    return model->waits_for_vsync ? REFRESH_MS * ceil(ms / REFRESH_MS) : ms;
}

typedef enum control_rule { RULE_OURS, RULE_PAPER, RULE_FIVE_PERCENT, RULES } control_rule;

typedef struct frame_controller {
    control_rule rule;
    sfsm ours;
    /* The state of the other two rules. They move along the same levels as ours. */
    double level;
    double previous_level;
    double previous_ms;
} frame_controller;

/* Returns the change of level by the paper's equations 2, 6 and 7. It knows nothing of delay, and takes every
 * report as the outcome of its latest step. */
static double step_by_paper(const frame_controller *controller, double ms, double target_ms) {
    double last_step = controller->level - controller->previous_level;
    double min_step = ms > target_ms ? 0.01 : -0.01;
    if (controller->level >= 1) return 5 * min_step; /* beyond the distance state, steps are fixed */
    if (controller->level == 0) return ms > target_ms ? 1.0 / 6 : 0;

    bool has_overshot = ms < target_ms && last_step > 0;
    double step =
        has_overshot ? -last_step / 2 : last_step * (target_ms - ms) / (ms - controller->previous_ms);
    return isfinite(step) && step / min_step > 1 ? fmin(step, 1) : min_step;
}

/* Returns the throttle with which the server replies to a report. */
static throttle reply_to(frame_controller *controller, frame_report report) {
    if (controller->rule == RULE_OURS) {
        sfsm_report(&controller->ours, report, scene);
        return controller->ours.throttle;
    }
    double target_ms = controller->ours.target_ms;
    double fixed_step = report.ms > target_ms ? 0.05 : -0.05;
    double step =
        controller->rule == RULE_PAPER ? step_by_paper(controller, report.ms, target_ms) : fixed_step;
    controller->previous_level = controller->level;
    controller->previous_ms = report.ms;
    controller->level = clamp(controller->level + step, 0, SFSM_RESOLUTION);
    return sfsm_throttle_at(controller->level, scene);
}

typedef struct frame_record {
    double start_ms;
    double ms;
    throttle drawn_under;
    throttle reply; /* it reaches the renderer one round trip after the frame's end */
} frame_record;

static void simulate(control_rule rule, const renderer_model *model, double target_ms, double round_trip_ms,
                     frame_record frames[FRAMES]) {
    frame_controller controller = {.rule = rule};
    sfsm_start(&controller.ours, target_ms);
    throttle current = THROTTLE_NONE;
    rng generator = {1};
    double now_ms = 0;
    int replies = 0;
    for (int i = 0; i < FRAMES; i++) {
        while (replies < i && frames[replies].start_ms + frames[replies].ms + round_trip_ms <= now_ms)
            current = frames[replies++].reply;
        int load_factor = i / PHASE_FRAMES % 2 ? 2 : 1;
        double ms = frame_ms(model, current, model->load * target_ms * load_factor, &generator);
        throttle reply = reply_to(&controller, (frame_report){.serial = current.serial, .ms = (float)ms});
        frames[i] = (frame_record){.start_ms = now_ms, .ms = ms, .drawn_under = current, .reply = reply};
        now_ms += ms;
    }
}

typedef struct run_outcome {
    int late_frames;     /* the most frames that any phase took to settle, beyond two round trips */
    double control_rate; /* the fraction of the frames after settling that were fast enough */
    double median;       /* the time of throttled frames after settling, as a multiple of the target */
    int late_swings;     /* the most swings in the second half of any phase */
} run_outcome;

/* Counts how often the throttle reverses its direction after a movement of more than 5%. */
static int count_swings(const frame_record *frames, int count) {
    int swings = 0;
    double last_change = 0;
    double movement = 0;
    for (int i = 1; i < count; i++) {
        throttle a = frames[i - 1].drawn_under;
        throttle b = frames[i].drawn_under;
        double change = log((double)b.point_size / a.point_size * a.resolution / b.resolution) +
                        log(fmin(a.distance, scene.farthest) / fmin(b.distance, scene.farthest)) / 4;
        if (change * last_change < 0) {
            if (movement > 0.05) swings++;
            movement = 0;
        }
        if (change != 0) last_change = change;
        movement += fabs(change);
    }
    return swings;
}

static run_outcome evaluate(const frame_record frames[FRAMES], double target_ms, double round_trip_ms) {
    run_outcome outcome = {.median = 1};
    double throttled_times[FRAMES];
    int throttled_count = 0;
    int settled_count = 0;
    int fast_count = 0;
    for (const frame_record *phase = frames; phase < frames + FRAMES; phase += PHASE_FRAMES) {
        int first_settled = 0;
        for (int i = 0; i < MIN_OF(first_settled + SETTLED_RUN, PHASE_FRAMES); i++)
            if (phase[i].ms > ACCEPTABLE_RATIO * target_ms) first_settled = i + 1;

        int late = 0;
        for (int i = 0; i < first_settled; i++)
            if (phase[i].start_ms >= phase[0].start_ms + 2 * round_trip_ms) late++;
        int swings = count_swings(phase + PHASE_FRAMES / 2, PHASE_FRAMES / 2);
        outcome.late_frames = MAX_OF(outcome.late_frames, late);
        outcome.late_swings = MAX_OF(outcome.late_swings, swings);

        for (int i = first_settled; i < PHASE_FRAMES; i++) {
            settled_count++;
            if (phase[i].ms <= ACCEPTABLE_RATIO * target_ms) fast_count++;
            if (phase[i].drawn_under.state != SFSM_FULL)
                throttled_times[throttled_count++] = phase[i].ms / target_ms;
        }
    }
    qsort(throttled_times, (size_t)throttled_count, sizeof *throttled_times, ascending_double);
    if (throttled_count) outcome.median = throttled_times[throttled_count / 2];
    outcome.control_rate = settled_count ? (double)fast_count / settled_count : 0;
    return outcome;
}

/* Runs all three rules, prints one row of the table, and returns whether ours passed. */
static bool compare_rules(const renderer_model *model, double target_ms, double round_trip_ms) {
    static frame_record frames[FRAMES];
    bool has_passed = true;
    printf("%-6s %2.0f ms, %3.0f ms", model->name, target_ms, round_trip_ms);
    for (control_rule rule = 0; rule < RULES; rule++) {
        simulate(rule, model, target_ms, round_trip_ms, frames);
        run_outcome outcome = evaluate(frames, target_ms, round_trip_ms);
        bool fails = rule == RULE_OURS && (outcome.late_frames > 5 || outcome.control_rate < 0.99 ||
                                           outcome.median < 0.8 || outcome.late_swings > 2);
        printf(" %3d %6.1f%% %4.2f %3d%-5s", outcome.late_frames, 100 * outcome.control_rate, outcome.median,
               outcome.late_swings, fails ? " !" : "");
        if (fails) has_passed = false;
    }
    printf("\n");
    return has_passed;
}

TEST(it_settles_in_two_round_trips_and_five_frames_and_then_holds) {
    static const double targets_ms[] = {16, 33, 95};
    static const double round_trips_ms[] = {0, 100, 300};
    printf("frames to settle beyond two round trips, control rate, median in targets, late "
           "swings\n%-21s%-26s%-26s%s\n",
           "", "ours", "the paper's", "5% a frame");
    int failures = 0;
    for (size_t model = 0; model < COUNT_OF(renderers); model++)
        for (size_t target = 0; target < COUNT_OF(targets_ms); target++)
            for (size_t delay = 0; delay < COUNT_OF(round_trips_ms); delay++)
                if (!compare_rules(&renderers[model], targets_ms[target], round_trips_ms[delay])) failures++;
    assert_int_equal(failures, 0);
}

RUN_TESTS(CASE(it_settles_in_two_round_trips_and_five_frames_and_then_holds))
