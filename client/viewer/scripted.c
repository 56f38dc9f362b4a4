#include "client/viewer/runs.h"
#include "client/viewer/screenshot.h"

static bool stays_open(window *w, viewer *v) {
    if (!w) return true;
    glfwPollEvents();
    window_measure(w, v);
    return !glfwWindowShouldClose(w->handle) && glfwGetKey(w->handle, GLFW_KEY_ESCAPE) != GLFW_PRESS;
}

bool run_scripted(viewer *v, const camera_path *path, window *w, failure *err) {
    const settings *s = v->settings;
    long frames = MAX_OF(s->frames, 1);
    for (long i = 0; i < frames && stays_open(w, v); i++) {
        if (path)
            v->view.camera =
                path_camera(path, viewer_city(v), &v->view, (double)i / (double)MAX_OF(frames - 1, 1));
        if (!s->settle && !s->screenshot) viewer_note_motion(v);
        viewer_retarget(v, s->targets_ms[i * s->target_count / frames]);
        v->view.resting = s->screenshot && i == frames - 1;
        if ((i == 0 || s->settle || v->view.resting) && !viewer_settle(v, err)) return false;
        /* Drivers compile a shader when it is first used, which is no part of a frame's work. */
        if (i == 0 && s->frames && !viewer_draw(v, false, err)) return false;
        v->fades = !s->settle && !s->screenshot;
        if (!viewer_exchange(v, 0, err) || !viewer_draw(v, true, err)) return false;
        if (w) window_show(w, v);
        if (!viewer_exchange(v, 0, err)) return false;
    }
    return !s->screenshot ||
           screenshot_save(v->framebuffer, v->view.width, v->view.height, s->screenshot, err);
}
