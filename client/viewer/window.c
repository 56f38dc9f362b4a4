#include "client/viewer/window.h"

#include <glad/gl.h>

static const char *glfw_cause(void) {
    const char *cause = NULL;
    glfwGetError(&cause);
    return cause ? cause : "no cause is given";
}

bool window_open(window *w, const settings *s, failure *err) {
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
    w->interface.scale = clamp(scale, 1, 4);
    return true;
}

void window_close(window *w) {
    interface_free(&w->interface);
    glfwTerminate();
    *w = (window){0};
}

bool window_measure(const window *w, viewer *v) {
    int width, height;
    glfwGetFramebufferSize(w->handle, &width, &height);
    if (width < 1 || height < 1 || glfwGetWindowAttrib(w->handle, GLFW_ICONIFIED)) return false;
    v->stage.view.width = (uint16_t)MIN_OF(width, VIEW_MAX_SIDE);
    v->stage.view.height = (uint16_t)MIN_OF(height, VIEW_MAX_SIDE);
    return true;
}

void window_show(window *w, viewer *v, bool is_new) {
    const stream_link *l = &v->link;
    const char *status = l->state == LINK_OPEN ? (viewer_is_settled(v) ? "" : "Loading…")
                         : l->is_refused       ? "Disconnected"
                                               : "Reconnecting…";
    if (!interface_update(&w->interface, &v->pilot, status, l->is_refused ? l->err.text : w->notice.text) &&
        !is_new)
        return;
    renderer_show(v->stage.renderer, 0);
    interface_draw(&w->interface, v->stage.view.height);
    glfwSwapBuffers(w->handle);
}
