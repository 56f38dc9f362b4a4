/* clock.h: the monotonic clock, for intervals, and the wall clock. */
#pragma once
#include <time.h>

/* Returns milliseconds since an arbitrary start. The value never goes back. */
static inline double clock_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6;
}

/* Returns Unix time in seconds. It jumps when the system's clock is set. */
static inline double clock_since_1970(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
