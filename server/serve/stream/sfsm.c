/* The paper moves its distance d by the secant through the last two (d, T) pairs, halves the step after an
 * overshoot, and has a least step. We do the same along one level that runs through all the states, and on
 * the logarithm of T, which makes the rule the same on a fast machine and a slow one.
 *
 * A report counts only if it names the current throttle, so a delay slows the loop and cannot make it swing.
 * Every step then costs a round trip, and a slow frame is worse than a coarse one. So steps toward less
 * detail go too far on purpose, and steps back fall short. */
#include "server/serve/stream/sfsm.h"

#define TOP_LEVEL ((double)SFSM_RESOLUTION)

/* What each state reaches at its end. */
#define NEAREST_DISTANCE 30.0
#define LARGEST_POINT 3.0
#define MIN_RESOLUTION 0.25

/* Shares of the target. The aim is lower the more the frames vary. */
#define IN_CONTROL 1.1
#define HIGHEST_AIM 0.92
#define LOWEST_AIM 0.85
/* Shares of the aim, between which nothing changes. */
#define TOO_FAST 0.95
#define TOO_SLOW 1.07

#define MIN_STEP 0.005
#define SMOOTHING 0.25
#define MIN_YIELD 0.03
/* A change of time smaller than this, as a logarithm, says more about noise than about the step. */
#define TELLING_CHANGE 0.06
#define SAME_TIME 0.004
#define PROBE 0.2

enum { FRAMES_TO_CLIMB = 4, FRAMES_TO_TRIM = 3, FRAMES_TO_PROBE = 1500 };

void sfsm_start(sfsm *m, double target_ms) {
    *m = (sfsm){.throttle = THROTTLE_NONE, .target_ms = target_ms, .yield = {0, 0.3, 0.3, 1.6}};
}

/* How far into a state a level lies, from 0 to 1. */
static double share_of(double level, int state) {
    return clamp(level - (state - 1), 0, 1);
}

/* Of d at the end of state 1 to d at its start. Nearer still, it would change nothing more. */
static double distance_range(sfsm_scene scene) {
    return fmin(fmax(scene.nearest / THROTTLE_FAR_GAIN, NEAREST_DISTANCE) / fmax(scene.farthest, 1), 0.25);
}

throttle sfsm_throttle_at(double level, sfsm_scene scene) {
    double distance = fmax(scene.farthest, 1) * pow(distance_range(scene), share_of(level, SFSM_DISTANCE));
    return (throttle){.state = (uint8_t)ceil(level),
                      .distance = level > 0 ? (float)distance : INFINITY,
                      .point_size = (float)pow(LARGEST_POINT, share_of(level, SFSM_POINT_SIZE)),
                      .resolution = (float)pow(MIN_RESOLUTION, share_of(level, SFSM_RESOLUTION))};
}

static bool move_to(sfsm *m, double level, double ms, sfsm_scene scene) {
    if (level == m->level) return false;
    uint32_t serial = m->throttle.serial + 1;
    m->level_before = m->level;
    m->ms_before = ms;
    m->level = level;
    m->frames = 0;
    m->throttle = sfsm_throttle_at(level, scene);
    m->throttle.serial = serial;
    return true;
}

bool sfsm_retarget(sfsm *m, double target_ms) {
    m->target_ms = target_ms;
    m->ms_before = 0;
    m->is_probing = false;
    return target_ms == 0 && move_to(m, 0, 0, (sfsm_scene){0});
}

/* The fall in the logarithm of the frame time from level 0 to this one. */
static double saving_at(const double *yield, double level) {
    double saving = 0;
    for (int state = 1; state < SFSM_STATES; state++) saving += yield[state] * share_of(level, state);
    return saving;
}

/* The level that saves this much more than the current one. */
static double level_after(const sfsm *m, const double *yield, double more) {
    double saving = saving_at(yield, m->level) + more;
    double level = 0;
    for (int state = 1; state < SFSM_STATES; state++) {
        level += clamp(saving / yield[state], 0, 1);
        saving -= yield[state];
    }
    if (fabs(level - m->level) < MIN_STEP) level = m->level + copysign(MIN_STEP, more);
    return clamp(level, 0, TOP_LEVEL);
}

/* No cost falls faster than the square of what a state changes. */
static double max_yield(int state, sfsm_scene scene) {
    return -2 * log(state == SFSM_DISTANCE     ? distance_range(scene)
                    : state == SFSM_POINT_SIZE ? 1 / LARGEST_POINT
                                               : MIN_RESOLUTION);
}

/* The secant: the states that the last step crossed yielded what was measured. */
static void learn(sfsm *m, double ms, sfsm_scene scene) {
    double expected = saving_at(m->yield, m->level) - saving_at(m->yield, m->level_before);
    double measured = log(m->ms_before / ms);
    if (fabs(measured) < SAME_TIME && m->noise < SAME_TIME) m->is_stepped = true;
    if (m->is_stepped || fmax(fabs(expected), fabs(measured)) < TELLING_CHANGE + 2 * m->noise) return;
    double ratio = clamp(measured / expected, 0.2, 4);
    for (int state = 1; state < SFSM_STATES; state++) {
        double part =
            m->yield[state] * (share_of(m->level, state) - share_of(m->level_before, state)) / expected;
        /* Fewer pixels always help, so a step that seems not to have is a change of scene. */
        double least = state == SFSM_RESOLUTION ? 0.8 : MIN_YIELD;
        if (part > 0)
            m->yield[state] = clamp(m->yield[state] * pow(ratio, sqrt(part)), least, max_yield(state, scene));
    }
}

/* A second step in a row must be the last, so it trusts only the state that never fails. */
static double coarser(const sfsm *m, double excess, bool is_urgent, bool is_second) {
    double yield[SFSM_STATES] = {0};
    for (int state = 1; state < SFSM_STATES; state++)
        yield[state] = m->yield[state] * (!is_urgent                             ? 1
                                          : is_second && state < SFSM_RESOLUTION ? 0.25
                                          : is_second                            ? 0.55
                                                                                 : 0.8);
    return level_after(m, yield, excess);
}

/* A state that is new to the climb may yield far more than was learnt at its other end. */
static double finer(const sfsm *m, double room, sfsm_scene scene) {
    double yield[SFSM_STATES] = {0};
    bool was_climbing = m->ms_before > 0 && m->level < m->level_before;
    for (int state = 1; state < SFSM_STATES; state++) {
        double last_step = was_climbing ? m->level_before - m->level : 0;
        double most = max_yield(state, scene);
        yield[state] =
            m->is_stepped ? most : fmin(fmax(1.5 * m->yield[state], room / (0.12 + 1.5 * last_step)), most);
    }
    return level_after(m, yield, -room);
}

/* Gives the faster of the last two frames: one slow frame is a spike, and two are a load. */
static double note_frame(sfsm *m, double ms) {
    double faster = m->frames ? fmin(ms, m->latest_ms) : ms;
    double change = m->frames ? fabs(log(ms / m->latest_ms)) : 0;
    if (m->frames) m->noise += 0.05 * (fmin(change, 4 * m->noise + 0.05) - m->noise);
    if (change > SAME_TIME && change < 0.1) m->is_stepped = false;
    /* A spike counts as no more than an ordinary slow frame. */
    double bounded = fmin(ms, faster * (1 + 3 * m->noise));
    m->frames++;
    m->smooth_ms = m->frames == 2 && ms < 0.8 * m->smooth_ms
                       ? ms
                       : m->smooth_ms + fmax(SMOOTHING, 1.0 / m->frames) * (bounded - m->smooth_ms);
    m->latest_ms = ms;
    return faster;
}

static bool on_slow_frame(sfsm *m, double ms, double aim_ms, sfsm_scene scene) {
    bool follows_step = m->ms_before > 0, follows_climb = follows_step && m->level < m->level_before;
    if (follows_step) learn(m, ms, scene);
    double level = coarser(m, log(ms / aim_ms), true, follows_step && !follows_climb);
    /* After an overshoot the answer lies within the last step, unless the scene has changed too. */
    if (follows_climb && m->is_stepped) level = m->level_before;
    if (follows_climb && !m->is_stepped && log(ms / aim_ms) < log(aim_ms / m->ms_before))
        level = (m->level + m->level_before) / 2;
    m->is_probing = false;
    return move_to(m, level, follows_climb ? 0 : ms, scene);
}

bool sfsm_report(sfsm *m, frame_report report, sfsm_scene scene) {
    if (m->target_ms == 0 || report.serial != m->throttle.serial || !(report.ms > 1e-3f && report.ms < 1e6f))
        return false;
    double ms = note_frame(m, report.ms);
    double aim_ms = m->target_ms * clamp(IN_CONTROL / (1 + 4 * m->noise), LOWEST_AIM, HIGHEST_AIM);
    /* A slow frame right after a step is no spike. */
    if (ms > IN_CONTROL * m->target_ms)
        return (m->frames > 1 || m->ms_before > 0) && on_slow_frame(m, ms, aim_ms, scene);
    if (m->frames == FRAMES_TO_TRIM && m->ms_before > 0) learn(m, m->smooth_ms, scene);
    if (m->frames > FRAMES_TO_CLIMB) m->ms_before = 0;
    if (m->frames >= FRAMES_TO_TRIM && fmin(ms, m->smooth_ms) > TOO_SLOW * aim_ms && !m->is_stepped)
        return move_to(m, coarser(m, log(m->smooth_ms / aim_ms), false, false), m->smooth_ms, scene);
    if (m->frames < FRAMES_TO_CLIMB || scene.is_starved) return false;
    ms = fmax(m->smooth_ms, report.ms);
    if (ms < (m->is_stepped ? 0.8 * m->target_ms : TOO_FAST * aim_ms))
        return move_to(m, finer(m, log(aim_ms / ms), scene), m->smooth_ms, scene);
    m->is_probing = m->is_stepped && (m->is_probing || m->frames > FRAMES_TO_PROBE);
    return m->is_probing && move_to(m, finer(m, PROBE, scene), ms, scene);
}
