/* The self-feedback state machine (SFSM) of Lyu et al. (2018), which chooses a viewer's throttle (its quality
 * setting) so that its frame time T stays near a target.
 *
 * The paper controls a distance d, beyond which detail is reduced. It moves d by the secant method through
 * the last two pairs (d, T), halves the step after an overshoot, and has a minimum step. Beyond full detail,
 * we have three states that reduce detail in turn: by that distance, by point size, and by resolution. One
 * continuous level, from 0 to 3, runs through them all. We apply the paper's rule to that level, and to log
 * T, so that it acts the same on a fast computer and a slow one. The model is that log T falls linearly
 * across each state, by that state's gain. Each step corrects the gains that it crossed.
 *
 * Unlike the paper's, our loop crosses a network. A report counts only if its frame was drawn under the
 * current throttle, so delay slows the loop but cannot make it oscillate. Every step then costs a round trip,
 * and a slow frame is worse than a coarse one. So steps that coarsen go too far on purpose, and steps that
 * refine fall short.
 *
 * The constants are tuning choices, which tests/unit/server/serve/stream/control.c checks against simulated
 * renderers. */
#include "server/serve/stream/sfsm.h"

#include <assert.h>

#define MAX_LEVEL ((double)SFSM_RESOLUTION)
#define MIN_LEVEL_STEP 0.005

/* What each state has reached at its end. */
#define MIN_DISTANCE 30.0       /* metres */
#define MAX_DISTANCE_RATIO 0.25 /* the final d is also at most this fraction of the first */
#define MAX_POINT_SIZE 3.0      /* a factor on the screen-space error that is allowed */
#define MIN_RESOLUTION 0.25     /* a fraction of the width and the height */

/* Fractions of the target. A frame above THROTTLE_OVERLOAD_RATIO is too slow. The setpoint, which the machine
 * steers for, lies SETPOINT_NOISE_MARGIN times the noise below that, within these bounds. */
#define MAX_SETPOINT_RATIO 0.92
#define MIN_SETPOINT_RATIO 0.85
#define SETPOINT_NOISE_MARGIN 4
/* The dead band, in fractions of the setpoint: between these, nothing changes. */
#define DEAD_BAND_LOW 0.95
#define DEAD_BAND_HIGH 1.07
/* Times are quantised if vsync makes them multiples of the refresh period. The lower end of the dead band is
 * then this fraction of the target instead. */
#define QUANTISED_DEAD_BAND_LOW 0.8

/* Reports outside this range, in milliseconds, are ignored. */
#define MIN_REPORT_MS 1e-3f
#define MAX_REPORT_MS 1e6f
/* The weights of the newest frame in two moving averages: of the time, and of the noise, which is the change
 * in log T from one frame to the next. */
#define TIME_SMOOTHING 0.25
#define NOISE_SMOOTHING 0.05
/* If the second frame after a step takes less than this fraction of the first, the first was a spike. */
#define FIRST_FRAME_SPIKE_RATIO 0.8
/* So that a spike counts for little, a frame's effect on both averages is capped. For the noise, its change
 * counts as at most NOISE_CAP_FACTOR times the noise plus NOISE_CAP_OFFSET. For the time, it may exceed the
 * previous frame by a fraction of at most TIME_CAP_FACTOR times the noise. */
#define NOISE_CAP_FACTOR 4
#define NOISE_CAP_OFFSET 0.05
#define TIME_CAP_FACTOR 3

/* Changes in log T. */
#define NO_CHANGE 0.004         /* two times this close count as equal */
#define SIGNIFICANT_CHANGE 0.06 /* a smaller change says more about noise than about a step */
#define MIN_REFRESH_CHANGE 0.1  /* a smaller change is taken not to be a whole refresh period */
#define PROBE_CHANGE 0.2        /* what a probe may add: a trial of more detail when times are quantised */

/* Bounds on a gain, and on the factor by which one step may correct it. We assume that fewer pixels always
 * help, so the gain of the resolution stays high: if a lower resolution seems to save nothing, the scene must
 * have changed. */
#define MIN_GAIN 0.03
#define MIN_RESOLUTION_GAIN 0.8
#define MIN_CORRECTION 0.2
#define MAX_CORRECTION 4

/* Factors on the gains when a step is planned. Assuming too low a gain lengthens the step. */
#define OVERLOAD_GAIN_FACTOR 0.8
#define REPEAT_GAIN_FACTOR 0.25
#define REPEAT_RESOLUTION_GAIN_FACTOR 0.55
#define REFINE_GAIN_FACTOR 1.5
/* A step that refines lowers the level by at most about FIRST_REFINE_STEP. If the previous step refined too,
 * the limit grows by REFINE_STEP_GROWTH times that step. */
#define FIRST_REFINE_STEP 0.12
#define REFINE_STEP_GROWTH 1.5

/* The frames that must pass under one throttle before each kind of step. A trim coarsens when frames are only
 * a little slow. An overload is acted on after one or two frames. */
enum { FRAMES_BEFORE_TRIM = 3, FRAMES_BEFORE_REFINE = 4, FRAMES_BEFORE_PROBE = 1500 };

/* Why the machine is coarsening. */
typedef enum coarsen_reason {
    COARSEN_TRIM,     /* the frames are a little above the dead band */
    COARSEN_OVERLOAD, /* they are too slow */
    COARSEN_REPEAT,   /* they are still too slow, right after a step that coarsened */
} coarsen_reason;

void sfsm_start(sfsm *machine, double target_ms) {
    *machine = (sfsm){.throttle = THROTTLE_NONE,
                      .target_ms = target_ms,
                      /* First guesses, until steps have been measured. */
                      .gain = {[SFSM_DISTANCE] = 0.3, [SFSM_POINT_SIZE] = 0.3, [SFSM_RESOLUTION] = 1.6}};
}

/* Returns how far a level lies into a state: 0 at or before its start, and 1 at or after its end. */
static double state_fraction(double level, int state) {
    assert(state > SFSM_FULL && state < SFSM_STATES);
    return clamp(level - (state - 1), 0, 1);
}

/* Returns the ratio of d at the end of the distance state to d at its start. The allowed error grows with
 * distance only from d to THROTTLE_FAR_GAIN times d. Once the whole city is beyond that, a smaller d would
 * change nothing. Despite its name, that constant is unrelated to the states' gains. */
static double distance_ratio(sfsm_scene scene) {
    double final_distance = fmax(scene.nearest / THROTTLE_FAR_GAIN, MIN_DISTANCE);
    return fmin(final_distance / fmax(scene.farthest, 1), MAX_DISTANCE_RATIO);
}

/* Within each state, its quantity changes geometrically with the level. */
throttle sfsm_throttle_at(double level, sfsm_scene scene) {
    double distance =
        fmax(scene.farthest, 1) * pow(distance_ratio(scene), state_fraction(level, SFSM_DISTANCE));
    return (throttle){.state = (uint8_t)ceil(level),
                      .distance = level > 0 ? (float)distance : INFINITY,
                      .point_size = (float)pow(MAX_POINT_SIZE, state_fraction(level, SFSM_POINT_SIZE)),
                      .resolution = (float)pow(MIN_RESOLUTION, state_fraction(level, SFSM_RESOLUTION))};
}

/* Moves to a level, and returns whether that is a change. `ms` is the frame time before the step, or 0 if
 * nothing should be learnt from it. */
static bool step_to(sfsm *machine, double level, double ms, sfsm_scene scene) {
    if (level == machine->level) return false;
    uint32_t serial = machine->throttle.serial + 1;
    machine->previous_level = machine->level;
    machine->previous_ms = ms;
    machine->level = level;
    machine->frame_count = 0;
    machine->throttle = sfsm_throttle_at(level, scene);
    machine->throttle.serial = serial;
    return true;
}

static bool has_just_stepped(const sfsm *machine) {
    return machine->previous_ms > 0;
}

static bool has_just_refined(const sfsm *machine) {
    return has_just_stepped(machine) && machine->level < machine->previous_level;
}

bool sfsm_set_target(sfsm *machine, double target_ms) {
    machine->target_ms = target_ms;
    machine->previous_ms = 0;
    machine->is_probing = false;
    /* A target of 0 turns throttling off: go to level 0, and learn nothing from that step. */
    return target_ms == 0 && step_to(machine, 0, 0, (sfsm_scene){0});
}

/* The model: returns the fall in log T from level 0 to this level. */
static double saving_at(const double gain[SFSM_STATES], double level) {
    double saving = 0;
    for (int state = SFSM_DISTANCE; state < SFSM_STATES; state++)
        saving += gain[state] * state_fraction(level, state);
    return saving;
}

/* Inverts the model: returns the level at which log T is lower than now by `extra_saving`, which is negative
 * to refine. */
static double level_for_saving(const sfsm *machine, const double gain[SFSM_STATES], double extra_saving) {
    double saving = saving_at(gain, machine->level) + extra_saving;
    double level = 0;
    for (int state = SFSM_DISTANCE; state < SFSM_STATES; state++) {
        level += clamp(saving / gain[state], 0, 1);
        saving -= gain[state];
    }
    if (fabs(level - machine->level) < MIN_LEVEL_STEP)
        level = machine->level + copysign(MIN_LEVEL_STEP, extra_saving);
    return clamp(level, 0, MAX_LEVEL);
}

/* Returns the largest gain that a state can have. Each state scales a length, and we assume that no cost
 * falls faster than the square of that length. */
static double max_gain(int state, sfsm_scene scene) {
    double scale = MIN_RESOLUTION;
    if (state == SFSM_DISTANCE) scale = distance_ratio(scene);
    if (state == SFSM_POINT_SIZE) scale = 1 / MAX_POINT_SIZE;
    return -2 * log(scale);
}

/* The secant step. It compares the saving that the latest step brought with the one that the model expected,
 * and multiplies the gain of each state that the step crossed by the ratio of the two. A state that accounts
 * for only a fraction w of the expected saving gets less: that ratio to the power of the square root of w. */
static void update_gains(sfsm *machine, double ms, sfsm_scene scene) {
    assert(has_just_stepped(machine));
    double expected =
        saving_at(machine->gain, machine->level) - saving_at(machine->gain, machine->previous_level);
    double measured = log(machine->previous_ms / ms);
    /* If the time is constant and a step leaves it the same, the viewer must be waiting for vsync. */
    if (fabs(measured) < NO_CHANGE && machine->noise < NO_CHANGE) machine->is_quantised = true;
    if (machine->is_quantised) return;
    /* The noisier the times are, the larger a change must be to teach anything. */
    if (fmax(fabs(expected), fabs(measured)) < SIGNIFICANT_CHANGE + 2 * machine->noise) return;

    double correction = clamp(measured / expected, MIN_CORRECTION, MAX_CORRECTION);
    for (int state = SFSM_DISTANCE; state < SFSM_STATES; state++) {
        double crossed =
            state_fraction(machine->level, state) - state_fraction(machine->previous_level, state);
        double weight = machine->gain[state] * crossed / expected;
        double min_gain = state == SFSM_RESOLUTION ? MIN_RESOLUTION_GAIN : MIN_GAIN;
        if (weight > 0)
            machine->gain[state] =
                clamp(machine->gain[state] * pow(correction, sqrt(weight)), min_gain, max_gain(state, scene));
    }
}

/* Returns the factor on a state's gain when planning a step that coarsens. A repeated step should be the
 * last, so it relies mainly on the resolution, which is the surest to help. */
static double coarsen_gain_factor(coarsen_reason reason, int state) {
    if (reason == COARSEN_TRIM) return 1;
    if (reason == COARSEN_OVERLOAD) return OVERLOAD_GAIN_FACTOR;
    return state == SFSM_RESOLUTION ? REPEAT_RESOLUTION_GAIN_FACTOR : REPEAT_GAIN_FACTOR;
}

/* Returns a level that should lower log T by at least `excess`. */
static double coarser_level(const sfsm *machine, double excess, coarsen_reason reason) {
    double gain[SFSM_STATES] = {0};
    for (int state = SFSM_DISTANCE; state < SFSM_STATES; state++)
        gain[state] = machine->gain[state] * coarsen_gain_factor(reason, state);
    return level_for_saving(machine, gain, excess);
}

/* Returns a level that should raise log T by at most `headroom`. A gain that was learnt at one end of a state
 * may be far too low at its other end, so the length of the step is limited too. Quantised times teach
 * nothing, so for those it assumes the worst. */
static double finer_level(const sfsm *machine, double headroom, sfsm_scene scene) {
    double previous_step = has_just_refined(machine) ? machine->previous_level - machine->level : 0;
    double max_step = FIRST_REFINE_STEP + REFINE_STEP_GROWTH * previous_step;
    double gain[SFSM_STATES] = {0};
    for (int state = SFSM_DISTANCE; state < SFSM_STATES; state++) {
        double worst = max_gain(state, scene);
        double cautious = fmax(REFINE_GAIN_FACTOR * machine->gain[state], headroom / max_step);
        gain[state] = machine->is_quantised ? worst : fmin(cautious, worst);
    }
    return level_for_saving(machine, gain, -headroom);
}

/* Adds a frame to the statistics. Returns the shorter time of the last two frames, because one slow frame is
 * only a spike, and it takes two in a row to show an overload. */
static double record_frame(sfsm *machine, double ms) {
    double shorter_ms = ms;
    if (machine->frame_count) {
        shorter_ms = fmin(ms, machine->latest_ms);
        double change = fabs(log(ms / machine->latest_ms));
        double max_change = NOISE_CAP_FACTOR * machine->noise + NOISE_CAP_OFFSET;
        machine->noise += NOISE_SMOOTHING * (fmin(change, max_change) - machine->noise);
        if (change > NO_CHANGE && change < MIN_REFRESH_CHANGE) machine->is_quantised = false;
    }

    /* In the average, a spike counts as no more than an ordinary slow frame. */
    double despiked_ms = fmin(ms, shorter_ms * (1 + TIME_CAP_FACTOR * machine->noise));
    machine->frame_count++;
    if (machine->frame_count == 2 && ms < FIRST_FRAME_SPIKE_RATIO * machine->smoothed_ms) {
        machine->smoothed_ms = ms;
    } else {
        double weight = fmax(TIME_SMOOTHING, 1.0 / machine->frame_count); /* a plain mean at first */
        machine->smoothed_ms += weight * (despiked_ms - machine->smoothed_ms);
    }
    machine->latest_ms = ms;
    return shorter_ms;
}

static bool on_overload(sfsm *machine, double ms, double setpoint_ms, sfsm_scene scene) {
    bool follows_step = has_just_stepped(machine);
    bool is_overshoot = has_just_refined(machine);
    if (follows_step) update_gains(machine, ms, scene);
    double excess = log(ms / setpoint_ms);
    double level =
        coarser_level(machine, excess, follows_step && !is_overshoot ? COARSEN_REPEAT : COARSEN_OVERLOAD);

    /* After an overshoot the right level lies within the last step, so undo half of that step, or all of it
     * if times are quantised. But if the excess is larger than the headroom before that step, the scene has
     * probably changed, and the model's level stands. */
    if (is_overshoot) {
        if (machine->is_quantised)
            level = machine->previous_level;
        else if (excess < log(setpoint_ms / machine->previous_ms))
            level = (machine->level + machine->previous_level) / 2;
    }
    machine->is_probing = false;
    return step_to(machine, level, is_overshoot ? 0 : ms, scene);
}

/* Adds detail if the frames are below the dead band, or now and then as a probe if times are quantised. */
static bool try_to_refine(sfsm *machine, double setpoint_ms, sfsm_scene scene) {
    double ms = fmax(machine->smoothed_ms, machine->latest_ms);
    double threshold_ms =
        machine->is_quantised ? QUANTISED_DEAD_BAND_LOW * machine->target_ms : DEAD_BAND_LOW * setpoint_ms;
    if (ms < threshold_ms)
        return step_to(machine, finer_level(machine, log(setpoint_ms / ms), scene), machine->smoothed_ms,
                       scene);

    machine->is_probing =
        machine->is_quantised && (machine->is_probing || machine->frame_count > FRAMES_BEFORE_PROBE);
    return machine->is_probing && step_to(machine, finer_level(machine, PROBE_CHANGE, scene), ms, scene);
}

bool sfsm_report(sfsm *machine, frame_report report, sfsm_scene scene) {
    bool is_plausible = report.ms > MIN_REPORT_MS && report.ms < MAX_REPORT_MS;
    if (machine->target_ms == 0 || report.serial != machine->throttle.serial || !is_plausible) return false;
    double ms = record_frame(machine, report.ms);
    double setpoint_ratio = THROTTLE_OVERLOAD_RATIO / (1 + SETPOINT_NOISE_MARGIN * machine->noise);
    double setpoint_ms = machine->target_ms * clamp(setpoint_ratio, MIN_SETPOINT_RATIO, MAX_SETPOINT_RATIO);

    if (ms > THROTTLE_OVERLOAD_RATIO * machine->target_ms) {
        /* A single slow frame may be a spike, unless it comes right after a step. */
        bool is_confirmed = machine->frame_count > 1 || has_just_stepped(machine);
        return is_confirmed && on_overload(machine, ms, setpoint_ms, scene);
    }

    if (machine->frame_count == FRAMES_BEFORE_TRIM && has_just_stepped(machine))
        update_gains(machine, machine->smoothed_ms, scene);
    if (machine->frame_count > FRAMES_BEFORE_REFINE) machine->previous_ms = 0;

    bool is_above_dead_band = fmin(ms, machine->smoothed_ms) > DEAD_BAND_HIGH * setpoint_ms;
    if (machine->frame_count >= FRAMES_BEFORE_TRIM && is_above_dead_band && !machine->is_quantised) {
        double level = coarser_level(machine, log(machine->smoothed_ms / setpoint_ms), COARSEN_TRIM);
        return step_to(machine, level, machine->smoothed_ms, scene);
    }

    if (machine->frame_count < FRAMES_BEFORE_REFINE || scene.is_starved) return false;
    return try_to_refine(machine, setpoint_ms, scene);
}
