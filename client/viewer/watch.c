#include "client/viewer/watch.h"

#include "common/random.h"
#include "common/text.h"

#include <sys/stat.h>

uint64_t stamp_file(uint64_t stamp, const char *path) {
    struct stat status = {0};
    stat(path, &status);
    stamp = hash_add(hash_add(stamp, status.st_ino), (uint64_t)status.st_size);
    return hash_add(hash_add(stamp, (uint64_t)status.st_mtim.tv_sec), (uint64_t)status.st_mtim.tv_nsec);
}

bool pilot_command_from_file(pilot *p, const char *name, const char *path, failure *err) {
    char *text = text_read_file(path, 32 << 20, err), *ended = text ? format_text("%s\n", text) : NULL;
    bool ok = text && (pilot_command(p, name, ended) || fail(err, "%s, %s", path, p->notice.text));
    *p->notice.text = 0;
    free(text);
    free(ended);
    return ok;
}

void watch_free(watch *w) {
    embedded_override(NULL);
    for (size_t i = 0; i < w->files.count; i++) free((char *)w->files.items[i].text);
    array_free(&w->files);
}

/* Gives their stamp. */
static uint64_t visit_shaders(watch *w, bool reads) {
    uint64_t stamp = 1;
    if (reads) watch_free(w);
    for (const embedded_file *f = embedded_files; f->name; f++) {
        char *path = format_text("%s/%s", w->shaders, f->name),
             *text = reads ? text_read_file(path, 1 << 20, &(failure){0}) : NULL;
        stamp = stamp_file(stamp, path);
        if (text) array_push(&w->files, (embedded_file){f->name, text});
        free(path);
    }
    if (reads) array_push(&w->files, (embedded_file){0});
    if (reads) embedded_override(w->files.items);
    return stamp;
}

bool watch_follow(watch *w, pilot *p, failure *err) {
    bool has_scenario = w->scenario && stamp_file(1, w->scenario) != w->scenario_stamp,
         has_shaders = w->shaders && visit_shaders(w, false) != w->shaders_stamp;
    if (has_scenario || has_shaders) *err->text = 0;
    if (has_scenario) {
        w->scenario_stamp = stamp_file(1, w->scenario);
        pilot_command_from_file(p, "scenario", w->scenario, err);
    }
    if (has_shaders) {
        w->shaders_stamp = visit_shaders(w, true);
        if (w->files.count == 1)
            fail(err, "%s holds none of Veduta's shaders", w->shaders);
        else
            renderer_recompile(p->stage->renderer, err);
        pilot_redraw(p);
    }
    return has_scenario || has_shaders;
}
