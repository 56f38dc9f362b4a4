#include "client/viewer/controls.h"
#include "client/viewer/runs.h"
#include "common/clock.h"

/* A camera that has been still for this long is drawn without the throttle. */
#define REST_MS 400.0
#define WATCH_MS 100.0
#define LOOK_SPEED 1.2 /* radians a second */
#define TARGET_STEP 1.25f

typedef enum drag { DRAG_NONE, DRAG_PAN, DRAG_ORBIT } drag;

typedef struct pilot {
    viewer *viewer;
    window *window;
    drag drag;
    v3 grabbed;
    double across, upward; /* the cursor */
    bool stale;            /* the window needs a new frame */
    bool moved;            /* since the last frame, so that its depths are out of date */
    bool zoomed;           /* `grabbed` is where the wheel last pointed, and the cursor has not moved since */
    strips strips;
    double moved_ms, watched_ms;
    bool tapped[GLFW_KEY_LAST + 1]; /* since the last frame, however briefly */
} pilot;

static pilot *pilot_of(GLFWwindow *handle) {
    return glfwGetWindowUserPointer(handle);
}

static void note_motion(pilot *p) {
    p->stale = p->moved = true;
    p->strips.first_row = 0;
    p->moved_ms = clock_ms();
}

static v3 point_under_cursor(const pilot *p) {
    const view *v = &p->viewer->view;
    v3 point;
    if (renderer_point_at(p->viewer->renderer, (int)(p->across * v->width),
                          (int)((1 - p->upward) * v->height), &point))
        return point;
    return controls_ground_point(v, p->across, p->upward, viewer_city(p->viewer)->ground);
}

static void on_cursor(GLFWwindow *handle, double x, double y) {
    pilot *p = pilot_of(handle);
    int width, height;
    glfwGetWindowSize(handle, &width, &height);
    double across = x / MAX_OF(width, 1), upward = 1 - y / MAX_OF(height, 1);
    view *v = &p->viewer->view;
    if (p->drag == DRAG_PAN) controls_pan(v, p->grabbed, across, upward);
    if (p->drag == DRAG_ORBIT)
        controls_orbit(&v->camera, p->grabbed, (p->across - across) * 1.5 * M_PI,
                       (upward - p->upward) * M_PI / 1.5);
    if (p->drag != DRAG_NONE) note_motion(p);
    p->across = across;
    p->upward = upward;
    p->zoomed = false;
}

static void on_button(GLFWwindow *handle, int button, int action, int modifiers) {
    pilot *p = pilot_of(handle);
    bool pans = button == GLFW_MOUSE_BUTTON_LEFT && !(modifiers & (GLFW_MOD_CONTROL | GLFW_MOD_SHIFT));
    p->drag = action != GLFW_PRESS ? DRAG_NONE : pans ? DRAG_PAN : DRAG_ORBIT;
    if (p->drag != DRAG_NONE) p->grabbed = point_under_cursor(p);
}

static void on_wheel(GLFWwindow *handle, double sideways, double notches) {
    (void)sideways;
    pilot *p = pilot_of(handle);
    if (p->drag == DRAG_NONE && !(p->zoomed && p->moved)) p->grabbed = point_under_cursor(p);
    controls_zoom(&p->viewer->view.camera, p->grabbed, notches);
    p->zoomed = true;
    note_motion(p);
}

static void on_key(GLFWwindow *handle, int key, int scancode, int action, int modifiers) {
    (void)scancode, (void)modifiers;
    pilot *p = pilot_of(handle);
    viewer *v = p->viewer;
    if (action != GLFW_PRESS || key < 0) return;
    p->tapped[key] = p->stale = true;
    p->strips.first_row = 0;
    if (key == GLFW_KEY_ESCAPE) glfwSetWindowShouldClose(handle, GLFW_TRUE);
    if (key == GLFW_KEY_H) p->window->hides_hud = !p->window->hides_hud;
    if (key == GLFW_KEY_T) v->tint = (v->tint + TINTS - 1) % TINTS;
    if (key == GLFW_KEY_HOME) {
        v->view.camera = camera_framing(viewer_city(v), &v->view);
        note_motion(p);
    }
    if (key == GLFW_KEY_LEFT_BRACKET || key == GLFW_KEY_RIGHT_BRACKET) {
        double from = v->target_ms > 0 ? v->target_ms : v->figures.last.ms;
        viewer_retarget(
            v, (float)clamp(key == GLFW_KEY_LEFT_BRACKET ? from / TARGET_STEP : from * TARGET_STEP, 1, 1e4));
    }
}

static void on_refresh(GLFWwindow *handle) {
    pilot_of(handle)->stale = true;
}

static void on_resize(GLFWwindow *handle, int width, int height) {
    (void)width, (void)height;
    note_motion(pilot_of(handle));
}

static int held(const pilot *p, int key) {
    return p->tapped[key] || glfwGetKey(p->window->handle, key) == GLFW_PRESS;
}

static void follow_keys(pilot *p, double seconds) {
    view *v = &p->viewer->view;
    v3 way = v3_make(held(p, GLFW_KEY_D) - held(p, GLFW_KEY_A), held(p, GLFW_KEY_W) - held(p, GLFW_KEY_S),
                     held(p, GLFW_KEY_E) - held(p, GLFW_KEY_Q));
    double left = held(p, GLFW_KEY_LEFT) - held(p, GLFW_KEY_RIGHT),
           upward = held(p, GLFW_KEY_UP) - held(p, GLFW_KEY_DOWN);
    double speed = 6 + 0.8 * fabs(v->camera.eye.z - viewer_city(p->viewer)->ground);
    if (held(p, GLFW_KEY_LEFT_SHIFT) || held(p, GLFW_KEY_RIGHT_SHIFT)) speed *= 4;
    memset(p->tapped, 0, sizeof p->tapped);
    if (v3_length(way) == 0 && left == 0 && upward == 0) return;
    controls_fly(v, v3_scale(way, speed * seconds));
    controls_orbit(&v->camera, v->camera.eye, left * LOOK_SPEED * seconds, upward * LOOK_SPEED * seconds);
    p->zoomed = false;
    note_motion(p);
}

/* A still view is drawn again only when something has arrived for it. */
static bool needs_frame(pilot *p) {
    viewer *v = p->viewer;
    connection_status status = connection_status_of(v->link.connection);
    bool resting = v->covered && p->drag == DRAG_NONE && clock_ms() - p->moved_ms > REST_MS;
    /* Agents that are known may come into sight at any moment. */
    bool has_agents = status.agents > 0;
    resting &= !has_agents;
    p->stale |= resting != v->view.resting || status.busy || v->is_fading || has_agents ||
                status.throttle.serial != v->figures.last.throttle.serial;
    v->view.resting = resting;
    return window_measure(p->window, v) && p->stale;
}

/* A file that no longer builds leaves the last picture, and says why. */
static bool follow_source(pilot *p, source *from, failure *err) {
    if (clock_ms() - p->watched_ms < WATCH_MS) return true;
    p->watched_ms = clock_ms();
    if (!source_has_changed(from)) return true;
    p->stale = true;
    if (!source_rebuild(from, &p->window->notice)) {
        fprintf(stderr, "veduta view: %s\n", p->window->notice.text);
        return true;
    }
    *p->window->notice.text = 0;
    return viewer_reconnect(p->viewer, &from->url, err) && viewer_settle(p->viewer, err);
}

/* Without its throttle a frame may take many times the target, so it is drawn in strips. */
static bool draw(pilot *p, failure *err) {
    viewer *v = p->viewer;
    throttle t = connection_status_of(v->link.connection).throttle;
    if (!v->view.resting || t.state == 0) {
        if (!viewer_draw(v, !v->view.resting, err)) return false;
    } else {
        if (!viewer_refine(v, &p->strips, err)) return false;
        if (p->strips.first_row < v->view.height) return true;
        v->figures.last.throttle = t;
        v->is_fading = false;
    }
    window_show(p->window, v);
    p->strips.first_row = 0;
    p->stale = p->moved = false;
    return true;
}

bool run_interactive(viewer *v, window *w, source *from, failure *err) {
    pilot p = {.viewer = v, .window = w, .stale = true, .moved_ms = clock_ms(), .across = 0.5, .upward = 0.5};
    glfwSetWindowUserPointer(w->handle, &p);
    glfwSetCursorPosCallback(w->handle, on_cursor);
    glfwSetMouseButtonCallback(w->handle, on_button);
    glfwSetScrollCallback(w->handle, on_wheel);
    glfwSetKeyCallback(w->handle, on_key);
    glfwSetWindowRefreshCallback(w->handle, on_refresh);
    glfwSetFramebufferSizeCallback(w->handle, on_resize);
    v->fades = true;
    bool ok = true, linked = true;
    for (double before_ms = clock_ms(); ok && !glfwWindowShouldClose(w->handle);) {
        glfwPollEvents();
        if (!follow_source(&p, from, err)) return false;
        double now_ms = clock_ms();
        follow_keys(&p, fmin(now_ms - before_ms, 200) / 1e3);
        before_ms = now_ms;
        bool draws = needs_frame(&p);
        if (draws) viewer_note_motion(v);
        if (linked && !viewer_exchange(v, 0, err)) {
            fprintf(stderr, "veduta view: %s\n", err->text);
            linked = false;
            p.stale = true;
        }
        if (!draws) {
            glfwWaitEventsTimeout(linked && !viewer_is_settled(v) ? 0.002 : 0.05);
            continue;
        }
        ok = draw(&p, err);
    }
    return ok;
}
