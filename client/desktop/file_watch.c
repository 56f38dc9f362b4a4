#include "client/desktop/file_watch.h"

#include "common/random.h"
#include "common/text.h"

#include <sys/stat.h>

uint64_t stamp_file(uint64_t stamp, const char *path) {
    struct stat status = {0};
    stat(path, &status);
    stamp = hash_add(hash_add(stamp, status.st_ino), (uint64_t)status.st_size);
    return hash_add(hash_add(stamp, (uint64_t)status.st_mtim.tv_sec), (uint64_t)status.st_mtim.tv_nsec);
}

bool controller_command_from_file(input_controller *controller, const char *name, const char *path,
                                  error_message *err) {
    char *text = text_read_file(path, 32 << 20, err);
    char *ended = text ? format_text("%s\n", text) : NULL;
    bool ok = text && (controller_command(controller, name, ended) ||
                       fail(err, "%s, %s", path, controller->notice.text));
    *controller->notice.text = 0;
    free(text);
    free(ended);
    return ok;
}

void file_watch_free(file_watch *w) {
    embedded_override(NULL);
    for (size_t i = 0; i < w->files.count; i++) free((char *)w->files.items[i].text);
    array_free(&w->files);
}

/* Gives their stamp. */
static uint64_t visit_shaders(file_watch *w, bool reads) {
    uint64_t stamp = 1;
    if (reads) file_watch_free(w);
    for (const embedded_file *f = embedded_files; f->name; f++) {
        char *path = format_text("%s/%s", w->shaders, f->name);
        char *text = reads ? text_read_file(path, 1 << 20, &(error_message){0}) : NULL;
        stamp = stamp_file(stamp, path);
        if (text) array_push(&w->files, (embedded_file){f->name, text});
        free(path);
    }
    if (reads) array_push(&w->files, (embedded_file){0});
    if (reads) embedded_override(w->files.items);
    return stamp;
}

bool file_watch_poll(file_watch *w, input_controller *controller, error_message *err) {
    bool has_scenario = w->scenario && stamp_file(1, w->scenario) != w->scenario_stamp,
         has_shaders = w->shaders && visit_shaders(w, false) != w->shaders_stamp;
    if (has_scenario || has_shaders) *err->text = 0;
    if (has_scenario) {
        w->scenario_stamp = stamp_file(1, w->scenario);
        controller_command_from_file(controller, "scenario", w->scenario, err);
    }
    if (has_shaders) {
        w->shaders_stamp = visit_shaders(w, true);
        if (w->files.count == 1)
            fail(err, "%s holds none of Veduta's shaders", w->shaders);
        else
            renderer_recompile(controller->app->renderer, err);
        controller_redraw(controller);
    }
    return has_scenario || has_shaders;
}
