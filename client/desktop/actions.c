/* actions.c: saves screenshots and camera paths, and copies links, when the user asks. The outcome goes in
 * the input controller's `notice`, a line of text that the window shows. Its type is error_message, so it is
 * written with fail(), even to report a success. */
#include "client/desktop/actions.h"

#include "client/desktop/screenshot.h"
#include "common/atomic_file.h"
#include "common/temp_file.h"

#include <unistd.h>

/* Returns the first of veduta-001.EXTENSION, veduta-002.EXTENSION and so on that does not exist in the
 * current folder. Release it with free(). */
static char *unused_file_name(const char *extension) {
    for (int number = 1;; number++) {
        char *name = format_text("veduta-%03d.%s", number, extension);
        if (access(name, F_OK) != 0) return name;
        free(name);
    }
}

static void save_screenshot(desktop_viewer *viewer) {
    error_message *notice = &viewer->controller.notice;
    char *name = unused_file_name("png");
    renderer_present(viewer->app.renderer, WINDOW_FRAMEBUFFER); /* the city, without the panels over it */
    if (screenshot_save(WINDOW_FRAMEBUFFER, viewer->app.view.width, viewer->app.view.height, name, notice))
        fail(notice, "Saved %s", name);
    free(name);
}

static bool write_file(const char *path, const byte_array *bytes, error_message *err) {
    atomic_file file;
    if (!atomic_file_begin(&file, path, err)) return false;
    if (!file_write_at(file.descriptor, bytes->items, bytes->count, 0, err)) {
        atomic_file_discard(&file);
        return false;
    }
    return atomic_file_commit(&file, err);
}

/* Saves the recorded camera path and stops recording. If saving fails, recording goes on, so that the user
 * can try again. */
static void save_camera_path(input_controller *controller) {
    char *name = unused_file_name("csv");
    if (write_file(name, &controller->recording, &controller->notice)) {
        controller->is_recording = false;
        fail(&controller->notice, "Saved %s. Replay it with --path", name);
    }
    free(name);
}

/* Puts a link to the view on the clipboard, and prints it. A local city file is served at an address that
 * nobody else can reach, so its link is only the URL's fragment, from the # on. */
static void copy_link(desktop_window *window, desktop_viewer *viewer) {
    bool is_remote = viewer->settings->is_remote;
    char *page = is_remote ? url_page(&viewer->client.url) : copy_text("");
    char *fragment = controller_permalink(&viewer->controller);
    char *link = format_text("%s#%s", page, fragment);
    glfwSetClipboardString(window->handle, link);
    fprintf(stderr, "%s\n", link);
    fail(&viewer->controller.notice,
         is_remote ? "Link copied" : "Copied. Put it after the address of a server of this city");
    free(page);
    free(fragment);
    free(link);
}

void action_run(desktop_window *window, desktop_viewer *viewer, const char *name, const char *argument) {
    input_controller *controller = &viewer->controller;
    if (strcmp(name, "screenshot") == 0) {
        save_screenshot(viewer);
    } else if (strcmp(name, "copy") == 0) {
        copy_link(window, viewer);
    } else if (strcmp(name, "record") == 0 && controller->is_recording) {
        save_camera_path(controller);
    } else {
        bool ok = ui_command(&window->ui, controller, name, argument);
        if (!ok && strcmp(name, "cancel") == 0) glfwSetWindowShouldClose(window->handle, GLFW_TRUE);
    }
}
