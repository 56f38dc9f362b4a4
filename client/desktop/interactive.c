#include "client/desktop/actions.h"
#include "client/desktop/run_modes.h"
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
    int width;
    int height;
    glfwGetWindowSize(handle, &width, &height);
    double across = x / MAX_OF(width, 1);
    double down = y / MAX_OF(height, 1);
    s->x = across * s->viewer->app.view.width;
    s->y = down * s->viewer->app.view.height;
    controller_point(&s->viewer->controller, across, 1 - down);
}

static void run_row(session *s, const panel_row *row) {
    if (row && row->command)
        action_run(s->window, s->viewer, row->command, row->argument ? row->argument : "");
}

static void on_button(GLFWwindow *handle, int button, int action, int modifiers) {
    session *s = session_of(handle);
    bool pans = button == GLFW_MOUSE_BUTTON_LEFT && !(modifiers & (GLFW_MOD_CONTROL | GLFW_MOD_SHIFT));
    const panel *hit = ui_panel_at(&s->window->ui, s->x, s->y);
    if (action != GLFW_PRESS)
        controller_release(&s->viewer->controller, true);
    else if (hit)
        run_row(s, panel_row_at(hit, s->x, s->y));
    else
        controller_press(&s->viewer->controller, pans ? DRAG_PAN : DRAG_ORBIT);
}

static void on_wheel(GLFWwindow *handle, double sideways, double notches) {
    (void)sideways;
    session *s = session_of(handle);
    panel *hit = ui_panel_at(&s->window->ui, s->x, s->y);
    if (hit)
        hit->scroll -= (int)(40 * notches);
    else
        controller_wheel(&s->viewer->controller, notches);
}

/* Commands go by the character, which is the same on every keyboard. */
static void on_character(GLFWwindow *handle, unsigned character) {
    session *s = session_of(handle);
    desktop_ui *ui = &s->window->ui;
    if (ui->prompt.kind)
        prompt_type(&ui->prompt, &s->viewer->controller, character);
    else
        run_row(s, ui_shortcut(character));
}

static void on_key(GLFWwindow *handle, int key, int scancode, int action, int modifiers) {
    (void)scancode;
    session *s = session_of(handle);
    prompt *asked = &s->window->ui.prompt;
    input_controller *controller = &s->viewer->controller;
    if (action == GLFW_RELEASE || key < 0) return;
    if (key == GLFW_KEY_ESCAPE && action == GLFW_PRESS) action_run(s->window, s->viewer, "cancel", "");
    if (!asked->kind) {
        s->tapped[key] = true;
        if (key == GLFW_KEY_HOME) controller_command(controller, "home", "");
        return;
    }
    const char *pasted =
        key == GLFW_KEY_V && modifiers & GLFW_MOD_CONTROL ? glfwGetClipboardString(handle) : NULL;
    if (pasted) prompt_paste(asked, controller, pasted);
    if (key == GLFW_KEY_BACKSPACE) prompt_erase(asked, controller, modifiers & GLFW_MOD_CONTROL);
    if (key == GLFW_KEY_UP || key == GLFW_KEY_DOWN) asked->chosen += key == GLFW_KEY_UP ? -1 : 1;
    if (key == GLFW_KEY_ENTER || key == GLFW_KEY_KP_ENTER) asked->is_entered = true;
}

/* A file that is dropped on the window is a route or a region. */
static void on_drop(GLFWwindow *handle, int count, const char **paths) {
    input_controller *controller = &session_of(handle)->viewer->controller;
    error_message err;
    if (count && !controller_command_from_file(controller, "track", *paths, &err)) controller->notice = err;
}

static void on_refresh(GLFWwindow *handle) {
    session_of(handle)->is_exposed = true;
}

static void on_resize(GLFWwindow *handle, int width, int height) {
    (void)width, (void)height;
    controller_note_motion(&session_of(handle)->viewer->controller);
}

static int held(const session *s, int key) {
    return !s->window->ui.prompt.kind && (s->tapped[key] || glfwGetKey(s->window->handle, key) == GLFW_PRESS);
}

static void follow_keys(session *s, double seconds) {
    v3 way = v3_make(held(s, GLFW_KEY_D) - held(s, GLFW_KEY_A), held(s, GLFW_KEY_W) - held(s, GLFW_KEY_S),
                     held(s, GLFW_KEY_E) - held(s, GLFW_KEY_Q));
    controller_steer(&s->viewer->controller, way, held(s, GLFW_KEY_LEFT) - held(s, GLFW_KEY_RIGHT),
                     held(s, GLFW_KEY_UP) - held(s, GLFW_KEY_DOWN),
                     held(s, GLFW_KEY_LEFT_SHIFT) || held(s, GLFW_KEY_RIGHT_SHIFT), seconds);
    memset(s->tapped, 0, sizeof s->tapped);
}

/* A file that no longer builds leaves the last picture, and says why. */
static void follow_source(session *s, stream_source *from) {
    if (clock_ms() - s->watched_ms < WATCH_MS) return;
    s->watched_ms = clock_ms();
    error_message *notice = &s->window->notice;
    if (file_watch_poll(&s->viewer->watch, &s->viewer->controller, notice) && *notice->text)
        fprintf(stderr, "veduta view: %s\n", notice->text);
    if (!stream_source_has_changed(from)) return;
    if (!stream_source_rebuild(from, &s->window->notice)) {
        fprintf(stderr, "veduta view: %s\n", s->window->notice.text);
        return;
    }
    *s->window->notice.text = 0;
    s->was_linked = false;
    viewer_move(s->viewer, &from->url);
}

static void keep_linked(session *s) {
    viewer *v = s->viewer;
    error_message err;
    if (!viewer_exchange(v, 0, &err) && s->was_linked) fprintf(stderr, "veduta view: %s\n", err.text);
    s->was_linked = v->client.state == WS_CLIENT_OPEN;
    ws_client_retry(&v->client);
}

bool run_interactive(viewer *v, window *w, stream_source *from, error_message *err) {
    session s = {.viewer = v, .window = w, .was_linked = true};
    input_controller *controller = &v->controller;
    controller_point(controller, 0.5, 0.5);
    controller_note_motion(controller);
    glfwSetWindowUserPointer(w->handle, &s);
    glfwSetCursorPosCallback(w->handle, on_cursor);
    glfwSetMouseButtonCallback(w->handle, on_button);
    glfwSetScrollCallback(w->handle, on_wheel);
    glfwSetKeyCallback(w->handle, on_key);
    v->app.scenario.styling.pixel_ratio = w->ui.scale;
    glfwSetDropCallback(w->handle, on_drop);
    glfwSetCharCallback(w->handle, on_character);
    glfwSetWindowRefreshCallback(w->handle, on_refresh);
    glfwSetFramebufferSizeCallback(w->handle, on_resize);
    for (double before_ms = clock_ms(); !glfwWindowShouldClose(w->handle);) {
        glfwPollEvents();
        follow_source(&s, from);
        follow_keys(&s, fmin(clock_ms() - before_ms, 200) / 1e3);
        before_ms = clock_ms();
        bool is_visible = window_measure(w, v), draws = controller_advance(controller) && is_visible,
             is_new = false;
        keep_linked(&s);
        if (draws) {
            if (!controller_draw(controller, err)) return false;
            glFinish();
            is_new = controller_drawn(controller);
        } else if (!controller_idle(controller, err)) {
            return false;
        }
        if (is_new && !viewer_record(v, err)) return false;
        if (is_visible) window_show(w, v, is_new || s.is_exposed);
        s.is_exposed = false;
        if (!draws) glfwWaitEventsTimeout(s.was_linked && !viewer_is_settled(v) ? 0.002 : 0.05);
    }
    if (controller->is_recording) action_run(w, v, "record", "");
    return true;
}
