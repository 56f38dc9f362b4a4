/* sfsm.h: the self-feedback state machine (Lyu et al., 2018), one for each viewer. Frame times go in and a
 * throttle comes out. It has no clock and does no I/O. A zeroed one is not ready: call sfsm_start. */
#pragma once
#include "protocol/records/message.h"

enum { SFSM_FULL, SFSM_DISTANCE, SFSM_POINT_SIZE, SFSM_RESOLUTION, SFSM_STATES };

/* What the server knows beside a report. */
typedef struct sfsm_scene {
    double nearest, farthest; /* of the city, from the eye */
    bool is_starved;          /* the link holds detail back, so a fast frame says nothing of the GPU */
} sfsm_scene;

typedef struct sfsm {
    throttle throttle;
    double target_ms; /* 0 when off */
    /* 0 is full detail. State s runs from s - 1, where it takes nothing away, to s. */
    double level;
    /* For each state from 1: how far the logarithm of the frame time falls across it. Learnt. */
    double yield[SFSM_STATES];
    double noise; /* the mean change from one frame to the next, as a logarithm */
    /* Frames under this throttle: how many, the latest, and their smoothed time. */
    int frames;
    double latest_ms, smooth_ms;
    /* The step that led here. `ms_before` is 0 once that says no more. */
    double level_before, ms_before;
    /* Times come in whole refreshes of a display, so room is found only by trying. */
    bool is_stepped, is_probing;
} sfsm;

void sfsm_start(sfsm *m, double target_ms);
/* Both say whether m->throttle changed. */
bool sfsm_retarget(sfsm *m, double target_ms);
bool sfsm_report(sfsm *m, frame_report report, sfsm_scene scene);
/* The throttle of a level, with serial 0. */
throttle sfsm_throttle_at(double level, sfsm_scene scene);
