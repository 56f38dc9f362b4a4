/* scripted.c: the main loop of a screenshot or a benchmark. The first frame waits until the view has all its
 * detail. Later frames stream as the camera moves, as they would for a user, unless --settle makes each of
 * them wait too. A screenshot is the last frame, which always waits. */
#include "client/desktop/run_modes.h"
#include "client/desktop/screenshot.h"

#include <assert.h>

/* Handles the window's events, if there is a window. Returns false if the user wants to stop. */
static bool poll_window(desktop_window *window, desktop_viewer *viewer) {
    if (!window) return true;
    glfwPollEvents();
    window_update_view_size(window, viewer);
    return !glfwWindowShouldClose(window->handle) &&
           glfwGetKey(window->handle, GLFW_KEY_ESCAPE) != GLFW_PRESS;
}

/* Returns false only if the connection is lost and it is time to give up. */
static bool exchange_or_reconnect(desktop_viewer *viewer, error_message *err) {
    return viewer_exchange(viewer, err) || ws_client_reconnect_blocking(&viewer->client);
}

bool run_scripted(desktop_viewer *viewer, const camera_path *path, desktop_window *window,
                  error_message *err) {
    const viewer_settings *settings = viewer->settings;
    assert(settings->target_count > 0);
    viewer_app *app = &viewer->app;
    long frames = MAX_OF(settings->frames, 1);
    /* Prefetching ahead of the camera and fading between levels of detail both depend on the clock, so they
     * are off where the images must be repeatable. */
    bool is_real_time = !settings->settle && !settings->screenshot;

    for (long i = 0; i < frames && poll_window(window, viewer); i++) {
        if (path) {
            double progress = (double)i / (double)MAX_OF(frames - 1, 1);
            app->view.camera = path_camera(path, app_city(app), &app->view, progress);
        }
        if (is_real_time) app_predict_motion(app);
        /* The run is divided equally among the target frame times. */
        app_set_target_ms(app, settings->targets_ms[i * settings->target_count / frames]);
        app->view.resting = settings->screenshot && i == frames - 1; /* a view at rest gets full quality */

        bool waits_for_detail = i == 0 || settings->settle || app->view.resting;
        if (waits_for_detail && !viewer_settle(viewer, err)) return false;
        /* Draw a warm-up frame that is not measured, since drivers compile a shader on its first use. */
        if (i == 0 && settings->frames && !viewer_draw(viewer, /* is_measured */ false, err)) return false;

        app->uses_cross_fade = is_real_time;
        if (!exchange_or_reconnect(viewer, err) || !viewer_draw(viewer, /* is_measured */ true, err))
            return false;
        if (window) window_present(window, viewer, /* must_redraw */ true);
        if (!exchange_or_reconnect(viewer, err)) return false;
    }

    if (!settings->screenshot) return true;
    return screenshot_save(app->render_options.framebuffer, app->view.width, app->view.height,
                           settings->screenshot, err);
}
