/* veduta view: shows a city. */
#include "client/desktop/offscreen.h"
#include "client/desktop/run_modes.h"
#include "client/desktop/trace.h"
#include "client/render/gl/render_target.h"
#include "common/malloc_tuning.h"

#include <errno.h>
#include <sys/stat.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

/* Fontconfig keeps what it caches by offsets, which do not look like pointers. */
const char *__lsan_default_suppressions(void) {
    return "leak:libfontconfig\n";
}
#endif

static bool run(const settings *s, stream_source *from, const camera_path *path, window *w,
                unsigned framebuffer, error_message *err) {
    bool scripted = s->headless || s->frames;
    viewer v;
    bool ok = viewer_open(&v, s, &from->url, framebuffer, err) &&
              (scripted ? run_scripted(&v, path, w, err) : run_interactive(&v, w, from, err)) &&
              (!s->trace || trace_save_csv(&v.app.statistics, s->trace, err)) &&
              (!s->plot || trace_save_plot(&v.app.statistics, s->plot, err));
    if (ok && (s->json || (scripted && !s->screenshot)))
        statistics_print(&v.app.statistics, (const char *)glGetString(GL_RENDERER), s->json);
    viewer_close(&v);
#ifdef __SANITIZE_ADDRESS__
    /* Now, and not at exit: once the GL driver is unloaded, what its globals held looks leaked. */
    __lsan_do_leak_check();
#endif
    return ok;
}

static bool run_headless(const settings *s, stream_source *from, const camera_path *path,
                         error_message *err) {
    offscreen context = {0};
    if (!offscreen_open(&context, err)) return false;
    render_target picture = {0};
    bool ok = render_target_resize(&picture, s->view.width, s->view.height, false, err) &&
              run(s, from, path, NULL, picture.framebuffer, err);
    render_target_free(&picture);
    offscreen_close(&context);
    return ok;
}

static bool run_in_window(const settings *s, stream_source *from, const camera_path *path,
                          error_message *err) {
    window w = {0};
    bool ok = window_open(&w, s, err) && run(s, from, path, &w, 0, err);
    window_close(&w);
    return ok;
}

int main(int argc, char **argv) {
    settings s = settings_parse(argc, argv);
    malloc_keep_freed_pages();
    error_message err;
    stream_source from = {0};
    bool remote = strstr(s.source, "://");
    if (remote && !url_parse(s.source, &from.url, &err)) options_usage_error(&s.command, "%s", err.text);
    camera_path path = {0};
    bool ok =
        (!s.path || path_open(s.path, &path, &err)) && (remote || stream_source_open(&from, s.source, &err));
    if (ok && s.record && mkdir(s.record, 0777) != 0 && errno != EEXIST)
        ok = fail(&err, "cannot make the folder %s: %s", s.record, strerror(errno));
    ok = ok && (s.headless ? run_headless : run_in_window)(&s, &from, s.path ? &path : NULL, &err);
    stream_source_close(&from);
    path_free(&path);
    return ok ? EXIT_DONE : options_failed(&s.command, err.text);
}
