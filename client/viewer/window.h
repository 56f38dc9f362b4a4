/* window.h: a GLFW window with its interface. */
#pragma once
#include "client/interface/interface.h"
#include "client/viewer/viewer.h"

#include <GLFW/glfw3.h>

/* A zeroed one is closed. */
typedef struct window {
    GLFWwindow *handle;
    interface interface;
    failure notice; /* shown until it is emptied */
} window;

/* Makes its context current and loads OpenGL. Close it whether or not this succeeds. */
bool window_open(window *w, const settings *s, failure *err);
void window_close(window *w);
/* Gives the viewer the window's size. False while the window shows nothing. */
bool window_measure(const window *w, viewer *v);
/* Shows the viewer's last frame under the interface, if either is new. */
void window_show(window *w, viewer *v, bool is_new);
