#include "client/desktop/run_modes.h"
#include "client/desktop/screenshot.h"

static bool stays_open(window *w, viewer *v) {
    if (!w) return true;
    glfwPollEvents();
    window_measure(w, v);
    return !glfwWindowShouldClose(w->handle) && glfwGetKey(w->handle, GLFW_KEY_ESCAPE) != GLFW_PRESS;
}

static bool exchange(viewer *v, error_message *err) {
    return viewer_exchange(v, 0, err) || ws_client_reconnect_blocking(&v->client);
}

bool run_scripted(viewer *v, const camera_path *path, window *w, error_message *err) {
    const settings *s = v->settings;
    viewer_app *app = &v->app;
    long frames = MAX_OF(s->frames, 1);
    for (long i = 0; i < frames && stays_open(w, v); i++) {
        if (path)
            app->view.camera =
                path_camera(path, app_city(app), &app->view, (double)i / (double)MAX_OF(frames - 1, 1));
        if (!s->settle && !s->screenshot) app_note_motion(app);
        app_set_target_ms(app, s->targets_ms[i * s->target_count / frames]);
        app->view.resting = s->screenshot && i == frames - 1;
        if ((i == 0 || s->settle || app->view.resting) && !viewer_settle(v, err)) return false;
        /* Drivers compile a shader when it is first used, which is no part of a frame's work. */
        if (i == 0 && s->frames && !viewer_draw(v, false, err)) return false;
        app->fades = !s->settle && !s->screenshot;
        if (!exchange(v, err) || !viewer_draw(v, true, err)) return false;
        if (w) window_show(w, v, true);
        if (!exchange(v, err)) return false;
    }
    return !s->screenshot || screenshot_save(app->render_options.framebuffer, app->view.width,
                                             app->view.height, s->screenshot, err);
}
