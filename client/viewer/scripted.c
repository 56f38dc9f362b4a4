#include "client/viewer/runs.h"
#include "client/viewer/screenshot.h"

static bool stays_open(window *w, viewer *v) {
    if (!w) return true;
    glfwPollEvents();
    window_measure(w, v);
    return !glfwWindowShouldClose(w->handle) && glfwGetKey(w->handle, GLFW_KEY_ESCAPE) != GLFW_PRESS;
}

static bool exchange(viewer *v, failure *err) {
    return viewer_exchange(v, 0, err) || link_insist(&v->link);
}

bool run_scripted(viewer *v, const camera_path *path, window *w, failure *err) {
    const settings *s = v->settings;
    stage *g = &v->stage;
    long frames = MAX_OF(s->frames, 1);
    for (long i = 0; i < frames && stays_open(w, v); i++) {
        if (path)
            g->view.camera =
                path_camera(path, stage_city(g), &g->view, (double)i / (double)MAX_OF(frames - 1, 1));
        if (!s->settle && !s->screenshot) stage_note_motion(g);
        stage_retarget(g, s->targets_ms[i * s->target_count / frames]);
        g->view.resting = s->screenshot && i == frames - 1;
        if ((i == 0 || s->settle || g->view.resting) && !viewer_settle(v, err)) return false;
        /* Drivers compile a shader when it is first used, which is no part of a frame's work. */
        if (i == 0 && s->frames && !viewer_draw(v, false, err)) return false;
        g->fades = !s->settle && !s->screenshot;
        if (!exchange(v, err) || !viewer_draw(v, true, err)) return false;
        if (w) window_show(w, v, true);
        if (!exchange(v, err)) return false;
    }
    return !s->screenshot ||
           screenshot_save(g->look.framebuffer, g->view.width, g->view.height, s->screenshot, err);
}
