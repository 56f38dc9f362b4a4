/* main.c: `veduta view`, the desktop viewer. It starts a private server if the city is a local file, makes an
 * OpenGL context with or without a window, and runs one of the main loops of run_modes.h. */
#include "client/desktop/offscreen.h"
#include "client/desktop/run_modes.h"
#include "client/desktop/trace.h"
#include "client/render/gl/render_target.h"
#include "common/malloc_tuning.h"

#include <errno.h>
#include <sys/stat.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

/* Fontconfig refers to its cached data by offsets, not pointers, so LeakSanitizer reports it as leaked. */
const char *__lsan_default_suppressions(void) {
    return "leak:libfontconfig\n";
}
#endif

/* Saves and prints the statistics of a finished run, as the settings ask. */
static bool report_statistics(const viewer_settings *settings, const run_statistics *run,
                              error_message *err) {
    if (settings->trace && !trace_save_csv(run, settings->trace, err)) return false;
    if (settings->plot && !trace_save_plot(run, settings->plot, err)) return false;
    bool is_benchmark = !settings_is_interactive(settings) && !settings->screenshot;
    if (settings->json || is_benchmark)
        statistics_print(run, (const char *)glGetString(GL_RENDERER), settings->json);
    return true;
}

/* Runs the viewer in the current GL context. `path` is the camera path or NULL, and `window` is NULL in a
 * headless run. */
static bool run_viewer(const viewer_settings *settings, stream_source *source, const camera_path *path,
                       desktop_window *window, unsigned framebuffer, error_message *err) {
    desktop_viewer viewer;
    bool ok = viewer_open(&viewer, settings, &source->url, framebuffer, err);
    if (ok)
        ok = settings_is_interactive(settings) ? run_interactive(&viewer, window, source, err)
                                               : run_scripted(&viewer, path, window, err);
    if (ok) ok = report_statistics(settings, &viewer.app.statistics, err);
    viewer_close(&viewer);
#ifdef __SANITIZE_ADDRESS__
    /* Check now and not at exit: once the GL driver is unloaded, the memory that its globals point to appears
     * to have leaked. */
    __lsan_do_leak_check();
#endif
    return ok;
}

static bool run_headless(const viewer_settings *settings, stream_source *source, const camera_path *path,
                         error_message *err) {
    offscreen context = {0};
    if (!offscreen_open(&context, err)) return false;
    render_target target = {0};
    bool ok = render_target_resize(&target, settings->view.width, settings->view.height,
                                   /* has_depth */ false, err) &&
              run_viewer(settings, source, path, NULL, target.framebuffer, err);
    render_target_free(&target);
    offscreen_close(&context);
    return ok;
}

static bool run_in_window(const viewer_settings *settings, stream_source *source, const camera_path *path,
                          error_message *err) {
    desktop_window window = {0};
    bool ok = window_open(&window, settings, err) &&
              run_viewer(settings, source, path, &window, WINDOW_FRAMEBUFFER, err);
    window_close(&window);
    return ok;
}

static bool make_folder(const char *folder, error_message *err) {
    if (mkdir(folder, 0777) == 0 || errno == EEXIST) return true;
    return fail(err, "cannot make the folder %s: %s", folder, strerror(errno));
}

int main(int argc, char **argv) {
    viewer_settings settings = settings_parse(argc, argv);
    malloc_keep_freed_pages();
    error_message err;
    stream_source source = {0};
    if (settings.is_remote && !url_parse(settings.source, &source.url, &err))
        options_usage_error(&settings.command, "%s", err.text);

    camera_path path = {0};
    bool ok = !settings.path || path_open(settings.path, &path, &err);
    if (ok && !settings.is_remote) ok = stream_source_open(&source, settings.source, &err);
    if (ok && settings.record_folder) ok = make_folder(settings.record_folder, &err);
    if (ok) {
        const camera_path *path_or_null = settings.path ? &path : NULL;
        ok = settings.headless ? run_headless(&settings, &source, path_or_null, &err)
                               : run_in_window(&settings, &source, path_or_null, &err);
    }

    stream_source_close(&source);
    path_free(&path);
    return ok ? EXIT_DONE : options_failed(&settings.command, err.text);
}
