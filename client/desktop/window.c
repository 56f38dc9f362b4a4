/* window.c: opens the desktop viewer's GLFW window, and shows finished frames in it. */
#include "client/desktop/window.h"

#include <glad/gl.h>

enum { MAX_UI_SCALE = 4 }; /* bounds the display scale that the window system reports */

static const char *last_glfw_error(void) {
    const char *cause = NULL;
    glfwGetError(&cause);
    return cause ? cause : "no cause is given";
}

bool window_open(desktop_window *window, const viewer_settings *settings, error_message *err) {
    if (!glfwInit())
        return fail(err, "cannot open a window (%s); --screenshot and --headless need no display",
                    last_glfw_error());
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    /* The renderer draws to targets of its own, so the window needs only colour. */
    glfwWindowHint(GLFW_DEPTH_BITS, 0);
    glfwWindowHint(GLFW_STENCIL_BITS, 0);
    char *title = format_text("Veduta - %s", settings->source);
    window->handle = glfwCreateWindow(settings->view.width, settings->view.height, title, NULL, NULL);
    free(title);
    if (!window->handle) return fail(err, "cannot open a window with OpenGL 3.3: %s", last_glfw_error());

    glfwMakeContextCurrent(window->handle);
    if (!gladLoadGL(glfwGetProcAddress)) return fail(err, "cannot load OpenGL 3.3");
    glfwSwapInterval(1);
    float scale;
    glfwGetWindowContentScale(window->handle, &scale, NULL);
    window->ui.scale = clamp(scale, 1, MAX_UI_SCALE);
    return true;
}

void window_close(desktop_window *window) {
    ui_free(&window->ui);
    glfwTerminate();
    *window = (desktop_window){0};
}

bool window_update_view_size(const desktop_window *window, desktop_viewer *viewer) {
    int width;
    int height;
    glfwGetFramebufferSize(window->handle, &width, &height);
    if (width < 1 || height < 1 || glfwGetWindowAttrib(window->handle, GLFW_ICONIFIED)) return false;
    viewer->app.view.width = (uint16_t)MIN_OF(width, VIEW_MAX_SIDE);
    viewer->app.view.height = (uint16_t)MIN_OF(height, VIEW_MAX_SIDE);
    return true;
}

static const char *connection_status_text(desktop_viewer *viewer) {
    if (viewer->client.state == WS_CLIENT_OPEN) return viewer_is_settled(viewer) ? "" : "Loading…";
    return viewer->client.is_refused ? "Disconnected" : "Reconnecting…";
}

void window_present(desktop_window *window, desktop_viewer *viewer, bool must_redraw) {
    const char *status = connection_status_text(viewer);
    const char *warning = viewer->client.is_refused ? viewer->client.err.text : window->reload_error.text;
    bool has_ui_changed = ui_update(&window->ui, &viewer->controller, status, warning);
    if (!has_ui_changed && !must_redraw) return;

    renderer_present(viewer->app.renderer, WINDOW_FRAMEBUFFER);
    ui_draw(&window->ui, viewer->app.view.height);
    glfwSwapBuffers(window->handle);
}
