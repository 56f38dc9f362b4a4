#include "client/desktop/window.h"

#include <glad/gl.h>

static const char *glfw_cause(void) {
    const char *cause = NULL;
    glfwGetError(&cause);
    return cause ? cause : "no cause is given";
}

bool window_open(window *w, const settings *s, error_message *err) {
    if (!glfwInit())
        return fail(err, "cannot open a window (%s); --screenshot and --headless need no display",
                    glfw_cause());
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    glfwWindowHint(GLFW_DEPTH_BITS, 0);
    glfwWindowHint(GLFW_STENCIL_BITS, 0);
    char *title = format_text("Veduta - %s", s->source);
    w->handle = glfwCreateWindow(s->view.width, s->view.height, title, NULL, NULL);
    free(title);
    if (!w->handle) return fail(err, "cannot open a window with OpenGL 3.3: %s", glfw_cause());
    glfwMakeContextCurrent(w->handle);
    if (!gladLoadGL(glfwGetProcAddress)) return fail(err, "cannot load OpenGL 3.3");
    glfwSwapInterval(1);
    float scale;
    glfwGetWindowContentScale(w->handle, &scale, NULL);
    w->ui.scale = clamp(scale, 1, 4);
    return true;
}

void window_close(window *w) {
    ui_free(&w->ui);
    glfwTerminate();
    *w = (window){0};
}

bool window_measure(const window *w, viewer *v) {
    int width;
    int height;
    glfwGetFramebufferSize(w->handle, &width, &height);
    if (width < 1 || height < 1 || glfwGetWindowAttrib(w->handle, GLFW_ICONIFIED)) return false;
    v->app.view.width = (uint16_t)MIN_OF(width, VIEW_MAX_SIDE);
    v->app.view.height = (uint16_t)MIN_OF(height, VIEW_MAX_SIDE);
    return true;
}

void window_show(window *w, viewer *v, bool is_new) {
    const ws_client *client = &v->client;
    const char *status = client->state == WS_CLIENT_OPEN ? (viewer_is_settled(v) ? "" : "Loading…")
                         : client->is_refused            ? "Disconnected"
                                                         : "Reconnecting…";
    if (!ui_update(&w->ui, &v->controller, status, client->is_refused ? client->err.text : w->notice.text) &&
        !is_new)
        return;
    renderer_present(v->app.renderer, 0);
    ui_draw(&w->ui, v->app.view.height);
    glfwSwapBuffers(w->handle);
}
