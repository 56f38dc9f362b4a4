/* file_watch.c: notices saved files by polling stat(), and reloads the scenario (a file of styles) or the
 * shaders. */
#include "client/desktop/file_watch.h"

#include "common/random.h"
#include "common/text.h"

#include <sys/stat.h>

/* These limits only keep a wrongly chosen file from filling the memory. */
enum { MAX_ARGUMENT_FILE_BYTES = 32 << 20, MAX_SHADER_BYTES = 1 << 20 };
/* A stamp is a hash that changes when a file is saved. It starts from this seed, for which any value would
 * do. */
enum { STAMP_SEED = 1 };

uint64_t stamp_file(uint64_t stamp, const char *path) {
    struct stat status = {0};
    stat(path, &status);
    stamp = hash_add(stamp, status.st_ino);
    stamp = hash_add(stamp, (uint64_t)status.st_size);
    stamp = hash_add(stamp, (uint64_t)status.st_mtim.tv_sec);
    return hash_add(stamp, (uint64_t)status.st_mtim.tv_nsec);
}

bool controller_command_from_file(input_controller *controller, const char *name, const char *path,
                                  error_message *err) {
    char *text = text_read_file(path, MAX_ARGUMENT_FILE_BYTES, err);
    bool ok = text != NULL;
    if (ok) {
        /* A line feed is added so that an empty file does not become an empty argument. */
        char *argument = format_text("%s\n", text);
        ok = controller_command(controller, name, argument);
        if (!ok) fail(err, "%s, %s", path, controller->notice.text);
        free(argument);
    }
    *controller->notice.text = 0;
    free(text);
    return ok;
}

void file_watch_free(file_watch *watch) {
    embedded_override(NULL);
    for (size_t i = 0; i < watch->shaders.count; i++) free((char *)watch->shaders.items[i].text);
    array_free(&watch->shaders);
}

/* Returns a single stamp that covers all the folder's files with the names of built-in shaders. */
static uint64_t stamp_shaders(const char *folder) {
    uint64_t stamp = STAMP_SEED;
    for (const embedded_file *builtin = embedded_files; builtin->name; builtin++) {
        char *path = format_text("%s/%s", folder, builtin->name);
        stamp = stamp_file(stamp, path);
        free(path);
    }
    return stamp;
}

/* Reads the folder's shaders, puts them in place of the built-in ones of the same names, and returns how many
 * there are. */
static size_t load_shaders(file_watch *watch) {
    file_watch_free(watch); /* drops the shaders of the previous load */
    for (const embedded_file *builtin = embedded_files; builtin->name; builtin++) {
        char *path = format_text("%s/%s", watch->shader_folder, builtin->name);
        char *text = text_read_file(path, MAX_SHADER_BYTES, &(error_message){0});
        if (text) array_push(&watch->shaders, (embedded_file){builtin->name, text});
        free(path);
    }
    size_t count = watch->shaders.count;
    array_push(&watch->shaders, (embedded_file){0}); /* marks the end of the list */
    embedded_override(watch->shaders.items);
    return count;
}

bool file_watch_poll(file_watch *watch, input_controller *controller, error_message *err) {
    bool has_new_scenario =
        watch->scenario_path && stamp_file(STAMP_SEED, watch->scenario_path) != watch->scenario_stamp;
    bool has_new_shaders =
        watch->shader_folder && stamp_shaders(watch->shader_folder) != watch->shaders_stamp;
    if (!has_new_scenario && !has_new_shaders) return false;

    *err->text = 0;
    if (has_new_scenario) {
        watch->scenario_stamp = stamp_file(STAMP_SEED, watch->scenario_path);
        controller_command_from_file(controller, "scenario", watch->scenario_path, err);
    }
    if (has_new_shaders) {
        watch->shaders_stamp = stamp_shaders(watch->shader_folder);
        if (load_shaders(watch) == 0)
            fail(err, "%s holds none of Veduta's shaders", watch->shader_folder);
        else
            renderer_recompile(controller->app->renderer, err);
        controller_redraw(controller);
    }
    return true;
}
