/* interactive.c: the main loop of the desktop viewer's window. It passes GLFW's events to the panels or to
 * the input controller, polls the network and the watched files, and draws the city only when the controller
 * asks for a frame. */
#include "client/desktop/actions.h"
#include "client/desktop/run_modes.h"
#include "common/clock.h"

#include <assert.h>

/* The time between checks for saved files. */
#define WATCH_PERIOD_MS 100.0
/* Held keys move the camera for at most this long in one step, so that a stall does not fling it away. */
#define MAX_STEP_MS 200
/* How long the loop sleeps when it has nothing to draw. Input wakes it but the network does not, so it sleeps
 * only briefly while more of the city is expected. */
#define LOADING_SLEEP_SECONDS 0.002
#define IDLE_SLEEP_SECONDS 0.05
/* Pixels by which a notch of the wheel scrolls a panel. */
#define SCROLL_PER_NOTCH 40

/* The state of the loop, which GLFW's callbacks reach through the window's user pointer. */
typedef struct window_loop {
    desktop_viewer *viewer;
    desktop_window *window;
    double cursor_x; /* in pixels of the image, from its top left */
    double cursor_y;
    double watched_ms;  /* when the files were last checked */
    bool is_exposed;    /* the window system has asked for the window to be painted again */
    bool was_connected; /* as of the last turn of the loop */
    /* The keys pressed since the last turn, so that a tap shorter than a frame still moves the camera. */
    bool tapped[GLFW_KEY_LAST + 1];
} window_loop;

static window_loop *loop_of(GLFWwindow *handle) {
    return glfwGetWindowUserPointer(handle);
}

/* GLFW gives the cursor in screen coordinates, which on a scaled display are not pixels. */
static void on_cursor(GLFWwindow *handle, double x, double y) {
    window_loop *loop = loop_of(handle);
    int width;
    int height;
    glfwGetWindowSize(handle, &width, &height);
    double from_left = x / MAX_OF(width, 1);
    double from_top = y / MAX_OF(height, 1);
    loop->cursor_x = from_left * loop->viewer->app.view.width;
    loop->cursor_y = from_top * loop->viewer->app.view.height;
    /* The controller takes fractions of the image, from its bottom left. */
    controller_move_cursor(&loop->viewer->controller, from_left, 1 - from_top);
}

static void on_button(GLFWwindow *handle, int button, int action, int modifiers) {
    window_loop *loop = loop_of(handle);
    input_controller *controller = &loop->viewer->controller;
    const ui_panel *panel = ui_panel_at(&loop->window->ui, loop->cursor_x, loop->cursor_y);
    if (action != GLFW_PRESS) {
        controller_release(controller, /* may_click */ true);
    } else if (panel) {
        const panel_row *row = panel_row_at(panel, loop->cursor_x, loop->cursor_y);
        if (row && row->command)
            action_run(loop->window, loop->viewer, row->command, row->argument ? row->argument : "");
    } else {
        bool pans = button == GLFW_MOUSE_BUTTON_LEFT && !(modifiers & (GLFW_MOD_CONTROL | GLFW_MOD_SHIFT));
        controller_press(controller, pans ? DRAG_PAN : DRAG_ORBIT);
    }
}

static void on_wheel(GLFWwindow *handle, double sideways, double notches) {
    (void)sideways;
    window_loop *loop = loop_of(handle);
    ui_panel *panel = ui_panel_at(&loop->window->ui, loop->cursor_x, loop->cursor_y);
    if (panel)
        panel->scroll -= (int)(SCROLL_PER_NOTCH * notches);
    else
        controller_wheel(&loop->viewer->controller, notches);
}

/* Shortcuts go by the character typed and not by the key's position, so they suit every keyboard layout. */
static void on_character(GLFWwindow *handle, unsigned character) {
    window_loop *loop = loop_of(handle);
    ui_prompt *prompt = &loop->window->ui.prompt;
    if (prompt->kind != PROMPT_NONE) {
        prompt_type(prompt, &loop->viewer->controller, character);
        return;
    }
    const key_shortcut *shortcut = ui_shortcut(character);
    if (shortcut) action_run(loop->window, loop->viewer, shortcut->command, shortcut->argument);
}

/* Handles the editing keys of an open prompt. */
static void edit_prompt(window_loop *loop, int key, bool has_control) {
    ui_prompt *prompt = &loop->window->ui.prompt;
    input_controller *controller = &loop->viewer->controller;
    if (key == GLFW_KEY_V && has_control) {
        const char *pasted = glfwGetClipboardString(loop->window->handle);
        if (pasted) prompt_append(prompt, controller, pasted);
    }
    if (key == GLFW_KEY_BACKSPACE) prompt_erase(prompt, controller, has_control);
    if (key == GLFW_KEY_UP) prompt->chosen--;
    if (key == GLFW_KEY_DOWN) prompt->chosen++;
    if (key == GLFW_KEY_ENTER || key == GLFW_KEY_KP_ENTER) prompt->is_entered = true;
}

static void on_key(GLFWwindow *handle, int key, int scancode, int action, int modifiers) {
    (void)scancode;
    window_loop *loop = loop_of(handle);
    if (action == GLFW_RELEASE || key < 0) return; /* GLFW_KEY_UNKNOWN is negative */
    if (key == GLFW_KEY_ESCAPE && action == GLFW_PRESS) action_run(loop->window, loop->viewer, "cancel", "");

    if (loop->window->ui.prompt.kind != PROMPT_NONE) {
        edit_prompt(loop, key, modifiers & GLFW_MOD_CONTROL);
    } else {
        loop->tapped[key] = true;
        if (key == GLFW_KEY_HOME) controller_command(&loop->viewer->controller, "home", "");
    }
}

/* Reads a file that is dropped on the window as a route or a region to highlight, in GPX or GeoJSON. */
static void on_drop(GLFWwindow *handle, int count, const char **paths) {
    input_controller *controller = &loop_of(handle)->viewer->controller;
    error_message err;
    if (count && !controller_command_from_file(controller, "track", paths[0], &err)) controller->notice = err;
}

static void on_refresh(GLFWwindow *handle) {
    loop_of(handle)->is_exposed = true;
}

/* The new size is read by window_update_view_size. */
static void on_resize(GLFWwindow *handle, int width, int height) {
    (void)width;
    (void)height;
    controller_view_changed(&loop_of(handle)->viewer->controller);
}

static void set_callbacks(window_loop *loop) {
    GLFWwindow *handle = loop->window->handle;
    glfwSetWindowUserPointer(handle, loop);
    glfwSetCursorPosCallback(handle, on_cursor);
    glfwSetMouseButtonCallback(handle, on_button);
    glfwSetScrollCallback(handle, on_wheel);
    glfwSetKeyCallback(handle, on_key);
    glfwSetDropCallback(handle, on_drop);
    glfwSetCharCallback(handle, on_character);
    glfwSetWindowRefreshCallback(handle, on_refresh);
    glfwSetFramebufferSizeCallback(handle, on_resize);
}

/* No key counts as held while the user is typing into a prompt. */
static bool is_held(const window_loop *loop, int key) {
    if (loop->window->ui.prompt.kind != PROMPT_NONE) return false;
    return loop->tapped[key] || glfwGetKey(loop->window->handle, key) == GLFW_PRESS;
}

/* Returns 1, 0 or -1 for a pair of opposed keys. */
static int key_axis(const window_loop *loop, int positive_key, int negative_key) {
    return (int)is_held(loop, positive_key) - (int)is_held(loop, negative_key);
}

static void steer_by_keys(window_loop *loop, double seconds) {
    int right = key_axis(loop, GLFW_KEY_D, GLFW_KEY_A);
    int ahead = key_axis(loop, GLFW_KEY_W, GLFW_KEY_S);
    int up = key_axis(loop, GLFW_KEY_E, GLFW_KEY_Q);
    int yaw = key_axis(loop, GLFW_KEY_LEFT, GLFW_KEY_RIGHT);
    int pitch = key_axis(loop, GLFW_KEY_UP, GLFW_KEY_DOWN);
    bool is_fast = is_held(loop, GLFW_KEY_LEFT_SHIFT) || is_held(loop, GLFW_KEY_RIGHT_SHIFT);
    controller_steer(&loop->viewer->controller, v3_make(right, ahead, up), yaw, pitch, is_fast, seconds);
    memset(loop->tapped, 0, sizeof loop->tapped);
}

/* Reloads any watched file that has been saved: the file of styles, a shader, or the text file that the city
 * is built from. If the new version cannot be used, the window keeps showing the old one, and says why. */
static void reload_saved_files(window_loop *loop, stream_source *source) {
    if (clock_ms() - loop->watched_ms < WATCH_PERIOD_MS) return;
    loop->watched_ms = clock_ms();
    error_message *err = &loop->window->reload_error;
    if (file_watch_poll(&loop->viewer->watch, &loop->viewer->controller, err) && *err->text)
        fprintf(stderr, "veduta view: %s\n", err->text);

    if (!stream_source_has_changed(source)) return;
    if (!stream_source_rebuild(source, err)) {
        fprintf(stderr, "veduta view: %s\n", err->text);
        return;
    }
    *err->text = 0;
    loop->was_connected = false; /* so that leaving the old server is not reported as a loss */
    viewer_switch_server(loop->viewer, &source->url);
}

/* Exchanges messages with the server. A lost connection is reported once, and retried when that is due. */
static void exchange_and_reconnect(window_loop *loop) {
    desktop_viewer *viewer = loop->viewer;
    error_message err;
    if (!viewer_exchange(viewer, &err) && loop->was_connected) fprintf(stderr, "veduta view: %s\n", err.text);
    loop->was_connected = viewer->client.state == WS_CLIENT_OPEN;
    ws_client_retry(&viewer->client);
}

/* Draws and shows a frame if one is needed. Otherwise it loads the city data that has arrived, updates the
 * panels and sleeps. */
static bool draw_or_idle(window_loop *loop, error_message *err) {
    desktop_viewer *viewer = loop->viewer;
    input_controller *controller = &viewer->controller;
    bool is_visible = window_update_view_size(loop->window, viewer);
    bool draws = controller_advance(controller) && is_visible;
    exchange_and_reconnect(loop);

    bool has_new_image = false;
    if (draws) {
        if (!controller_draw(controller, err)) return false;
        glFinish();
        has_new_image = controller_end_frame(controller);
    } else if (!controller_idle(controller, err)) {
        return false;
    }

    if (has_new_image && !viewer_record_frame(viewer, err)) return false;
    if (is_visible) window_present(loop->window, viewer, has_new_image || loop->is_exposed);
    loop->is_exposed = false;
    if (!draws) {
        bool is_loading = loop->was_connected && !viewer_is_settled(viewer);
        glfwWaitEventsTimeout(is_loading ? LOADING_SLEEP_SECONDS : IDLE_SLEEP_SECONDS);
    }
    return true;
}

bool run_interactive(desktop_viewer *viewer, desktop_window *window, stream_source *source,
                     error_message *err) {
    assert(window && window->handle);
    window_loop loop = {.viewer = viewer, .window = window, .was_connected = true};
    controller_move_cursor(&viewer->controller, 0.5, 0.5); /* until the mouse first moves */
    controller_view_changed(&viewer->controller);
    viewer->app.scenario.styling.pixel_ratio = window->ui.scale;
    set_callbacks(&loop);

    double steered_ms = clock_ms();
    while (!glfwWindowShouldClose(window->handle)) {
        glfwPollEvents();
        reload_saved_files(&loop, source);
        steer_by_keys(&loop, fmin(clock_ms() - steered_ms, MAX_STEP_MS) / 1e3);
        steered_ms = clock_ms();
        if (!draw_or_idle(&loop, err)) return false;
    }

    /* Save a camera path that is still being recorded. */
    if (viewer->controller.is_recording) action_run(window, viewer, "record", "");
    return true;
}
