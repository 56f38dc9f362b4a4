/* window.h: the desktop viewer's window. GLFW provides it with an OpenGL 3.3 context, and the panels of
 * ui/ui.h are drawn over the city. Use it from the main thread, as GLFW requires. */
#pragma once
#include "client/desktop/ui/ui.h"
#include "client/desktop/viewer.h"

#include <GLFW/glfw3.h>

enum { WINDOW_FRAMEBUFFER = 0 }; /* OpenGL's default framebuffer */

/* A zero-initialised window is closed. */
typedef struct desktop_window {
    GLFWwindow *handle;
    desktop_ui ui;
    error_message reload_error; /* why a saved file could not be used; shown until it is emptied */
} desktop_window;

/* Opens the window, makes its context current, and loads the OpenGL functions. Close it whether or not this
 * succeeds. */
bool window_open(desktop_window *window, const viewer_settings *settings, error_message *err);
void window_close(desktop_window *window);
/* Sets the size of the view to that of the window. Returns false instead if the window is minimised or has no
 * area. */
bool window_update_view_size(const desktop_window *window, desktop_viewer *viewer);
/* Brings the panels up to date. If they have changed, or if `must_redraw`, it draws them over the viewer's
 * last frame and swaps the buffers. */
void window_present(desktop_window *window, desktop_viewer *viewer, bool must_redraw);
