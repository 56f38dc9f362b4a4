#include "client/viewer/actions.h"

#include "client/viewer/screenshot.h"
#include "common/draft.h"
#include "common/scratch.h"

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
    renderer_show(v->stage.renderer, 0);
    if (screenshot_save(0, v->stage.view.width, v->stage.view.height, name, &v->pilot.notice))
        fail(&v->pilot.notice, "Saved %s", name);
    free(name);
}

static void save_path(pilot *p) {
    char *name = unused_name("csv");
    draft d;
    bool has_begun = draft_begin(&d, name, &p->notice),
         ok = has_begun && scratch_write(d.file, p->recording.items, p->recording.count, 0, &p->notice);
    if (has_begun && !ok) draft_discard(&d);
    /* It goes on, so that nothing is lost. */
    p->is_recording = !(ok && draft_publish(&d, &p->notice));
    if (!p->is_recording) fail(&p->notice, "Saved %s. Replay it with --path", name);
    free(name);
}

static void copy_link(window *w, viewer *v) {
    bool is_served = strstr(v->settings->source, "://");
    char *page = is_served ? url_page(&v->link.url) : copy_text(""), *fragment = pilot_link(&v->pilot),
         *link = format_text("%s#%s", page, fragment);
    glfwSetClipboardString(w->handle, link);
    fprintf(stderr, "%s\n", link);
    fail(&v->pilot.notice,
         is_served ? "Link copied" : "Copied. Put it after the address of a server of this city");
    free(page);
    free(fragment);
    free(link);
}

void action_run(window *w, viewer *v, const char *name, const char *text) {
    pilot *p = &v->pilot;
    if (strcmp(name, "screenshot") == 0)
        save_picture(v);
    else if (strcmp(name, "copy") == 0)
        copy_link(w, v);
    else if (strcmp(name, "record") == 0 && p->is_recording)
        save_path(p);
    else if (!interface_command(&w->interface, p, name, text) && strcmp(name, "cancel") == 0)
        glfwSetWindowShouldClose(w->handle, GLFW_TRUE);
}
