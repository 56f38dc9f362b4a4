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
    w->hud = hud_create(clamp(scale, 1, 4), err);
    if (!w->hud) fprintf(stderr, "veduta view: there is no HUD: %s\n", err->text);
    return true;
}

void window_close(window *w) {
    hud_destroy(w->hud);
    glfwTerminate();
    *w = (window){0};
}

bool window_measure(const window *w, viewer *v) {
    int width, height;
    glfwGetFramebufferSize(w->handle, &width, &height);
    if (width < 1 || height < 1 || glfwGetWindowAttrib(w->handle, GLFW_ICONIFIED)) return false;
    v->view.width = (uint16_t)MIN_OF(width, VIEW_MAX_SIDE);
    v->view.height = (uint16_t)MIN_OF(height, VIEW_MAX_SIDE);
    return true;
}

static char *hud_text(viewer *v, const char *notice) {
    static const char *const states[] = {"full detail", "coarser far away", "larger points", "fewer pixels"};
    const frame_figures *f = &v->figures.last;
    char target_text[32] = "no target";
    if (v->target_ms > 0) snprintf(target_text, sizeof target_text, "target %.1f", v->target_ms);
    const char *state = v->view.resting ? "at rest" : states[MIN_OF(f->throttle.state, COUNT_OF(states) - 1)];
    const char *stream = v->link.state == LINK_DOWN ? ", disconnected"
                         : viewer_is_settled(v)     ? ""
                                                    : ", loading";
    return format_text(
        "frame     %.1f ms, %s\nthrottle  state %d, %s\nreceived  %.2f MB%s\n"
        "drawn     %.0f blocks, %.0f triangles\n          %.0f points, %.0f lines, %.0f agents%s%s%s",
        f->ms, target_text, f->throttle.state, state, (double)f->bytes / 1e6, stream, (double)f->counts.hni,
        (double)f->counts.triangles, (double)f->counts.points, (double)f->counts.lines,
        (double)f->counts.agents,
        viewer_city(v)->has_generated_facades ? "\nfacades   generated, not surveyed" : "",
        *notice ? "\n" : "", notice);
}

void window_show(window *w, viewer *v) {
    if (w->hud && !w->hides_hud) {
        char *text = hud_text(v, w->notice.text);
        hud_draw(w->hud, text, &v->figures, v->view.height);
        free(text);
    }
    glfwSwapBuffers(w->handle);
}
