/* sfsm.h: the self-feedback state machine (SFSM) of Lyu et al. (2018), a feedback controller that holds one
 * viewer's frame time near a target. The viewer's frame times go in, and a throttle comes out: the quality
 * setting that decides both what the server sends and what the viewer draws. The server has one machine for
 * each viewer. It reads no clock and does no I/O. docs/throttling.md describes its behaviour. */
#pragma once
#include "protocol/records/message.h"

/* The states, from full detail to the coarsest. Each keeps the reductions of those before it. The code
 * computes with their values, so the order matters. */
enum {
    SFSM_FULL,       /* no throttling */
    SFSM_DISTANCE,   /* lowers the distance beyond which more screen-space error is allowed */
    SFSM_POINT_SIZE, /* allows more error everywhere, so distant geometry is drawn with larger points */
    SFSM_RESOLUTION, /* renders fewer pixels */
    SFSM_STATES
};

/* What the server knows about the viewer's situation when a frame report arrives. */
typedef struct sfsm_scene {
    double nearest;  /* metres from the eye to the nearest point of the city's bounds */
    double farthest; /* metres from the eye to the far side of the city */
    /* The network is holding detail back, so a fast frame does not show that the GPU could draw more. */
    bool is_starved;
} sfsm_scene;

/* Initialise it with sfsm_start. */
typedef struct sfsm {
    throttle throttle;
    double target_ms; /* 0 turns throttling off */
    /* The control variable, from 0 (full detail) to 3. State s covers the levels from s - 1, where it reduces
     * nothing yet, to s, where it has its full effect. */
    double level;
    /* For each state from 1, the learnt gain: how far the logarithm of the frame time falls across it. */
    double gain[SFSM_STATES];
    /* The running mean of the absolute change in the logarithm of the time from one frame to the next. */
    double noise;

    /* The frames that have been reported under the current throttle. */
    int frame_count;
    double latest_ms;
    double smoothed_ms;

    /* The level and the frame time before the latest step. previous_ms is 0 when there is nothing to learn
     * from that step, as when it is too long ago. */
    double previous_level;
    double previous_ms;

    /* Frame times are multiples of a display's refresh period, so they do not show how much time is spare. */
    bool is_quantised;
    /* The machine is looking for such spare time, by adding detail until a frame is slow. */
    bool is_probing;
} sfsm;

/* Starts at full detail. */
void sfsm_start(sfsm *machine, double target_ms);
/* Changes the target. Returns whether the throttle changed, which happens only when it is turned off. */
bool sfsm_set_target(sfsm *machine, double target_ms);
/* Takes the time of one frame, and returns whether the throttle changed. It ignores a frame that was drawn
 * under an earlier throttle, or whose time is absurd. */
bool sfsm_report(sfsm *machine, frame_report report, sfsm_scene scene);
/* Returns the throttle that a level stands for, with serial 0. */
throttle sfsm_throttle_at(double level, sfsm_scene scene);
