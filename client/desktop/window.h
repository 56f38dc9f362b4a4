/* window.h: a GLFW window with its interface. */
#pragma once
#include "client/desktop/ui/ui.h"
#include "client/desktop/viewer.h"

#include <GLFW/glfw3.h>

/* A zeroed one is closed. */
typedef struct window {
    GLFWwindow *handle;
    desktop_ui ui;
    error_message notice; /* shown until it is emptied */
} window;

/* Makes its context current and loads OpenGL. Close it whether or not this succeeds. */
bool window_open(window *w, const settings *s, error_message *err);
void window_close(window *w);
/* Gives the viewer the window's size. False while the window shows nothing. */
bool window_measure(const window *w, viewer *v);
/* Shows the viewer's last frame under the interface, if either is new. */
void window_show(window *w, viewer *v, bool is_new);
