/* offscreen.h: an OpenGL context with no display, on EGL. */
#pragma once
#include "common/error.h"

/* A zeroed one is closed. */
typedef struct offscreen {
    void *display, *context;
} offscreen;

/* Makes it current and loads OpenGL. */
bool offscreen_open(offscreen *o, error_message *err);
void offscreen_close(offscreen *o);
