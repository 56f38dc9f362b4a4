/* The paper moves its distance d by the secant through the last two (d, T) pairs, halves the step after an
 * overshoot, and has a least step. We do the same along one level that runs through all the states, and on
 * the logarithm of T, which makes the rule the same on a fast machine and a slow one. A report counts only
 * if it names the current throttle, so a delay slows the loop and cannot make it swing. */
#include "server/stream/sfsm.h"

#define TOP_LEVEL ((double)SFSM_RESOLUTION)

/* What each state reaches at its end. */
#define NEAREST_SHARE (1.0 / 16)
#define LARGEST_POINT 3.0
#define LEAST_RESOLUTION 0.25

/* Shares of the target: the time aimed at, and the band around it in which nothing changes. */
#define AIM 0.91
#define TOO_FAST 0.82
#define TOO_SLOW 1.0

#define LEAST_STEP 0.01
#define SMOOTHING 0.4
#define LEAST_YIELD 0.04
#define MOST_YIELD 5.0
/* A change of time smaller than this, as a logarithm, says more about noise than about the step. */
#define TELLING_CHANGE 0.08

enum { FRAMES_TO_SLOW = 2, FRAMES_TO_CLIMB = 3 };

void sfsm_start(sfsm *m, double target_ms) {
    *m = (sfsm){.throttle = THROTTLE_NONE, .target_ms = target_ms, .yield = {0, 0.6, 0.6, 2.2}};
}

/* How far into a state a level lies, from 0 to 1. */
static double share_of(double level, int state) {
    return clamp(level - (state - 1), 0, 1);
}

static void move_to(sfsm *m, double level, double reach) {
    m->level = level;
    m->frames = 0;
    m->throttle = (throttle){
        .serial = m->throttle.serial + 1,
        .state = (uint8_t)ceil(level),
        .distance = level > 0 ? (float)(fmax(reach, 1) * pow(NEAREST_SHARE, share_of(level, SFSM_DISTANCE)))
                              : INFINITY,
        .point_size = (float)pow(LARGEST_POINT, share_of(level, SFSM_POINT_SIZE)),
        .resolution = (float)pow(LEAST_RESOLUTION, share_of(level, SFSM_RESOLUTION))};
}

bool sfsm_retarget(sfsm *m, double target_ms) {
    m->target_ms = target_ms;
    if (target_ms > 0 || m->level == 0) return false;
    m->ms_before = 0;
    move_to(m, 0, 0);
    return true;
}

/* The fall in the logarithm of the frame time that is expected from level 0 to this one. */
static double saving_at(const sfsm *m, double level) {
    double saving = 0;
    for (int state = 1; state < SFSM_STATES; state++) saving += m->yield[state] * share_of(level, state);
    return saving;
}

static double level_for(const sfsm *m, double saving) {
    double level = 0;
    for (int state = 1; state < SFSM_STATES; state++) {
        level += clamp(saving / m->yield[state], 0, 1);
        saving -= m->yield[state];
    }
    return level;
}

/* The secant: the states that the last step crossed yielded what was measured. */
static void learn(sfsm *m, double ms) {
    double expected = saving_at(m, m->level) - saving_at(m, m->level_before);
    if (m->ms_before == 0 || fabs(expected) < TELLING_CHANGE) return;
    double ratio = clamp(log(m->ms_before / ms) / expected, 0.2, 4);
    for (int state = 1; state < SFSM_STATES; state++) {
        double part =
            m->yield[state] * (share_of(m->level, state) - share_of(m->level_before, state)) / expected;
        /* Fewer pixels always help, so a step that seems not to have is a change of scene. */
        double least = state == SFSM_RESOLUTION ? 0.8 : LEAST_YIELD;
        if (part > 0) m->yield[state] = clamp(m->yield[state] * pow(ratio, sqrt(part)), least, MOST_YIELD);
    }
}

static double next_level(const sfsm *m, double ms) {
    double step = level_for(m, saving_at(m, m->level) + log(ms / (AIM * m->target_ms))) - m->level;
    double last_step = m->level - m->level_before;
    /* After an overshoot the answer lies within the last step. */
    if (m->ms_before > 0 && step * last_step < 0 && fabs(step) >= fabs(last_step)) step = -last_step / 2;
    if (fabs(step) < LEAST_STEP) step = ms > AIM * m->target_ms ? LEAST_STEP : -LEAST_STEP;
    return clamp(m->level + step, 0, TOP_LEVEL);
}

bool sfsm_report(sfsm *m, frame_report report, double reach) {
    if (m->target_ms == 0 || report.serial != m->throttle.serial || !(report.ms > 0 && report.ms < 1e6f))
        return false;
    /* The faster of two frames: one slow frame is a spike, and two are a load. */
    double ms = m->frames ? fmin(report.ms, m->latest_ms) : report.ms;
    m->latest_ms = report.ms;
    if (++m->frames < FRAMES_TO_SLOW) return false;
    m->smooth_ms = m->frames == FRAMES_TO_SLOW ? ms : m->smooth_ms + SMOOTHING * (ms - m->smooth_ms);
    if (m->frames == FRAMES_TO_SLOW) learn(m, ms);
    if (m->frames > FRAMES_TO_CLIMB) m->ms_before = 0;
    bool slow = ms > TOO_SLOW * m->target_ms;
    bool fast = m->frames >= FRAMES_TO_CLIMB && fmax(report.ms, m->smooth_ms) < TOO_FAST * m->target_ms;
    if (!slow && !fast) return false;
    if (fast) ms = fmax(ms, report.ms);
    double level = next_level(m, ms);
    if (level == m->level) return false;
    m->level_before = m->level;
    m->ms_before = ms;
    move_to(m, level, reach);
    return true;
}
