#include "client/desktop/actions.h"

#include "client/desktop/screenshot.h"
#include "common/atomic_file.h"
#include "common/temp_file.h"

#include <unistd.h>

/* In the current folder, and never that of a file that is there. */
static char *unused_name(const char *extension) {
    for (int number = 1;; number++) {
        char *name = format_text("veduta-%03d.%s", number, extension);
        if (access(name, F_OK) != 0) return name;
        free(name);
    }
}

static void save_picture(viewer *v) {
    char *name = unused_name("png");
    renderer_present(v->app.renderer, 0);
    if (screenshot_save(0, v->app.view.width, v->app.view.height, name, &v->controller.notice))
        fail(&v->controller.notice, "Saved %s", name);
    free(name);
}

static void save_path(input_controller *controller) {
    char *name = unused_name("csv");
    atomic_file file;
    bool has_begun = atomic_file_begin(&file, name, &controller->notice),
         ok = has_begun && file_write_at(file.file, controller->recording.items, controller->recording.count,
                                         0, &controller->notice);
    if (has_begun && !ok) atomic_file_discard(&file);
    /* It goes on, so that nothing is lost. */
    controller->is_recording = !(ok && atomic_file_commit(&file, &controller->notice));
    if (!controller->is_recording) fail(&controller->notice, "Saved %s. Replay it with --path", name);
    free(name);
}

static void copy_link(window *w, viewer *v) {
    bool is_served = strstr(v->settings->source, "://");
    char *page = is_served ? url_page(&v->client.url) : copy_text("");
    char *fragment = controller_permalink(&v->controller);
    char *link = format_text("%s#%s", page, fragment);
    glfwSetClipboardString(w->handle, link);
    fprintf(stderr, "%s\n", link);
    fail(&v->controller.notice,
         is_served ? "Link copied" : "Copied. Put it after the address of a server of this city");
    free(page);
    free(fragment);
    free(link);
}

void action_run(window *w, viewer *v, const char *name, const char *text) {
    input_controller *controller = &v->controller;
    if (strcmp(name, "screenshot") == 0)
        save_picture(v);
    else if (strcmp(name, "copy") == 0)
        copy_link(w, v);
    else if (strcmp(name, "record") == 0 && controller->is_recording)
        save_path(controller);
    else if (!ui_command(&w->ui, controller, name, text) && strcmp(name, "cancel") == 0)
        glfwSetWindowShouldClose(w->handle, GLFW_TRUE);
}
