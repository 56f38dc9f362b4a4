#include "client/viewer/actions.h"
#include "client/viewer/runs.h"
#include "common/clock.h"

#define WATCH_MS 100.0

typedef struct session {
    viewer *viewer;
    window *window;
    double x, y; /* the cursor, in pixels of the picture from its top left */
    double watched_ms;
    bool is_exposed, was_linked;
    bool tapped[GLFW_KEY_LAST + 1]; /* since the last frame, however briefly */
} session;

static session *session_of(GLFWwindow *handle) {
    return glfwGetWindowUserPointer(handle);
}

static void on_cursor(GLFWwindow *handle, double x, double y) {
    session *s = session_of(handle);
    int width, height;
    glfwGetWindowSize(handle, &width, &height);
    double across = x / MAX_OF(width, 1), down = y / MAX_OF(height, 1);
    s->x = across * s->viewer->stage.view.width;
    s->y = down * s->viewer->stage.view.height;
    pilot_point(&s->viewer->pilot, across, 1 - down);
}

static void run_row(session *s, const panel_row *row) {
    if (row && row->command)
        action_run(s->window, s->viewer, row->command, row->argument ? row->argument : "");
}

static void on_button(GLFWwindow *handle, int button, int action, int modifiers) {
    session *s = session_of(handle);
    bool pans = button == GLFW_MOUSE_BUTTON_LEFT && !(modifiers & (GLFW_MOD_CONTROL | GLFW_MOD_SHIFT));
    const panel *hit = interface_panel_at(&s->window->interface, s->x, s->y);
    if (action != GLFW_PRESS)
        pilot_release(&s->viewer->pilot, true);
    else if (hit)
        run_row(s, panel_row_at(hit, s->x, s->y));
    else
        pilot_press(&s->viewer->pilot, pans ? DRAG_PAN : DRAG_ORBIT);
}

static void on_wheel(GLFWwindow *handle, double sideways, double notches) {
    (void)sideways;
    session *s = session_of(handle);
    panel *hit = interface_panel_at(&s->window->interface, s->x, s->y);
    if (hit)
        hit->scroll -= (int)(40 * notches);
    else
        pilot_wheel(&s->viewer->pilot, notches);
}

/* Commands go by the character, which is the same on every keyboard. */
static void on_character(GLFWwindow *handle, unsigned character) {
    session *s = session_of(handle);
    interface *i = &s->window->interface;
    if (i->prompt.kind)
        prompt_type(&i->prompt, &s->viewer->pilot, character);
    else
        run_row(s, interface_shortcut(character));
}

static void on_key(GLFWwindow *handle, int key, int scancode, int action, int modifiers) {
    (void)scancode;
    session *s = session_of(handle);
    prompt *asked = &s->window->interface.prompt;
    pilot *p = &s->viewer->pilot;
    if (action == GLFW_RELEASE || key < 0) return;
    if (key == GLFW_KEY_ESCAPE && action == GLFW_PRESS) action_run(s->window, s->viewer, "cancel", "");
    if (!asked->kind) {
        s->tapped[key] = true;
        if (key == GLFW_KEY_HOME) pilot_command(p, "home", "");
        return;
    }
    const char *pasted =
        key == GLFW_KEY_V && modifiers & GLFW_MOD_CONTROL ? glfwGetClipboardString(handle) : NULL;
    if (pasted) prompt_paste(asked, p, pasted);
    if (key == GLFW_KEY_BACKSPACE) prompt_erase(asked, p, modifiers & GLFW_MOD_CONTROL);
    if (key == GLFW_KEY_UP || key == GLFW_KEY_DOWN) asked->chosen += key == GLFW_KEY_UP ? -1 : 1;
    if (key == GLFW_KEY_ENTER || key == GLFW_KEY_KP_ENTER) asked->is_entered = true;
}

/* A file that is dropped on the window is a route or a region. */
static void on_drop(GLFWwindow *handle, int count, const char **paths) {
    pilot *p = &session_of(handle)->viewer->pilot;
    failure err;
    if (count && !pilot_command_from_file(p, "track", *paths, &err)) p->notice = err;
}

static void on_refresh(GLFWwindow *handle) {
    session_of(handle)->is_exposed = true;
}

static void on_resize(GLFWwindow *handle, int width, int height) {
    (void)width, (void)height;
    pilot_note_motion(&session_of(handle)->viewer->pilot);
}

static int held(const session *s, int key) {
    return !s->window->interface.prompt.kind &&
           (s->tapped[key] || glfwGetKey(s->window->handle, key) == GLFW_PRESS);
}

static void follow_keys(session *s, double seconds) {
    v3 way = v3_make(held(s, GLFW_KEY_D) - held(s, GLFW_KEY_A), held(s, GLFW_KEY_W) - held(s, GLFW_KEY_S),
                     held(s, GLFW_KEY_E) - held(s, GLFW_KEY_Q));
    pilot_steer(&s->viewer->pilot, way, held(s, GLFW_KEY_LEFT) - held(s, GLFW_KEY_RIGHT),
                held(s, GLFW_KEY_UP) - held(s, GLFW_KEY_DOWN),
                held(s, GLFW_KEY_LEFT_SHIFT) || held(s, GLFW_KEY_RIGHT_SHIFT), seconds);
    memset(s->tapped, 0, sizeof s->tapped);
}

/* A file that no longer builds leaves the last picture, and says why. */
static void follow_source(session *s, source *from) {
    if (clock_ms() - s->watched_ms < WATCH_MS) return;
    s->watched_ms = clock_ms();
    failure *notice = &s->window->notice;
    if (watch_follow(&s->viewer->watch, &s->viewer->pilot, notice) && *notice->text)
        fprintf(stderr, "veduta view: %s\n", notice->text);
    if (!source_has_changed(from)) return;
    if (!source_rebuild(from, &s->window->notice)) {
        fprintf(stderr, "veduta view: %s\n", s->window->notice.text);
        return;
    }
    *s->window->notice.text = 0;
    s->was_linked = false;
    viewer_move(s->viewer, &from->url);
}

static void keep_linked(session *s) {
    viewer *v = s->viewer;
    failure err;
    if (!viewer_exchange(v, 0, &err) && s->was_linked) fprintf(stderr, "veduta view: %s\n", err.text);
    s->was_linked = v->link.state == LINK_OPEN;
    link_retry(&v->link);
}

bool run_interactive(viewer *v, window *w, source *from, failure *err) {
    session s = {.viewer = v, .window = w, .was_linked = true};
    pilot *p = &v->pilot;
    pilot_point(p, 0.5, 0.5);
    pilot_note_motion(p);
    glfwSetWindowUserPointer(w->handle, &s);
    glfwSetCursorPosCallback(w->handle, on_cursor);
    glfwSetMouseButtonCallback(w->handle, on_button);
    glfwSetScrollCallback(w->handle, on_wheel);
    glfwSetKeyCallback(w->handle, on_key);
    v->stage.guide.styling.pixel_ratio = w->interface.scale;
    glfwSetDropCallback(w->handle, on_drop);
    glfwSetCharCallback(w->handle, on_character);
    glfwSetWindowRefreshCallback(w->handle, on_refresh);
    glfwSetFramebufferSizeCallback(w->handle, on_resize);
    for (double before_ms = clock_ms(); !glfwWindowShouldClose(w->handle);) {
        glfwPollEvents();
        follow_source(&s, from);
        follow_keys(&s, fmin(clock_ms() - before_ms, 200) / 1e3);
        before_ms = clock_ms();
        bool is_visible = window_measure(w, v), draws = pilot_advance(p) && is_visible, is_new = false;
        keep_linked(&s);
        if (draws) {
            if (!pilot_draw(p, err)) return false;
            glFinish();
            is_new = pilot_drawn(p);
        } else if (!pilot_idle(p, err)) {
            return false;
        }
        if (is_new && !viewer_record(v, err)) return false;
        if (is_visible) window_show(w, v, is_new || s.is_exposed);
        s.is_exposed = false;
        if (!draws) glfwWaitEventsTimeout(s.was_linked && !viewer_is_settled(v) ? 0.002 : 0.05);
    }
    if (p->is_recording) action_run(w, v, "record", "");
    return true;
}
