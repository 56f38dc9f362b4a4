/* sfsm.h: the self-feedback state machine (Lyu et al., 2018), one for each viewer. Frame times go in and a
 * throttle comes out. It has no clock and does no I/O. A zeroed one is not ready: call sfsm_start. */
#pragma once
#include "protocol/message.h"

enum { SFSM_FULL, SFSM_DISTANCE, SFSM_POINT_SIZE, SFSM_RESOLUTION, SFSM_STATES };

typedef struct sfsm {
    throttle throttle;
    double target_ms; /* 0 when off */
    /* 0 is full detail. State s runs from s - 1, where it takes nothing away, to s. */
    double level;
    /* For each state from 1: how far the logarithm of the frame time falls across it. Learnt. */
    double yield[SFSM_STATES];
    /* Frames under this throttle: how many, the latest, and their smoothed time. */
    int frames;
    double latest_ms, smooth_ms;
    /* The step that led here. */
    double level_before, ms_before;
} sfsm;

void sfsm_start(sfsm *m, double target_ms);
/* Both say whether m->throttle changed. `reach` is the distance from the eye to the far end of the city. */
bool sfsm_retarget(sfsm *m, double target_ms);
bool sfsm_report(sfsm *m, frame_report report, double reach);
