/* offscreen.h: a headless OpenGL 3.3 context, made through EGL, for screenshots, benchmarks and tests on
 * machines with no display. It has no default framebuffer, so the caller draws to a render target. */
#pragma once
#include "common/error.h"

/* A zero-initialised context is closed. */
typedef struct offscreen {
    void *display; /* an EGLDisplay */
    void *context; /* an EGLContext */
} offscreen;

/* Creates the context, makes it current on this thread, and loads the OpenGL functions. */
bool offscreen_open(offscreen *egl, error_message *err);
/* Destroys the context, if it is open. */
void offscreen_close(offscreen *egl);
