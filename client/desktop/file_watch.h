/* file_watch.h: hot reloading for the desktop viewer. It polls the scenario file (a JSON file of styles) and
 * a developer's folder of shaders, and loads them again when they are saved. */
#pragma once
#include "client/app/commands.h"
#include "client/render/gl/embedded.h"

/* To make a watch, set either path or both, and zero the rest. The first poll loads the files. */
typedef struct file_watch {
    const char *scenario_path;    /* or NULL */
    const char *shader_folder;    /* or NULL */
    uint64_t scenario_stamp;      /* the scenario's hash by stamp_file, as of the last load */
    uint64_t shaders_stamp;       /* a hash of that kind over all the shaders */
    ARRAY(embedded_file) shaders; /* those found in the folder, then a zeroed entry; owns the texts */
} file_watch;

/* Mixes a file's inode, size and modification time into the hash `stamp`, and returns the result, which
 * therefore changes when the file is saved. The file need not exist. */
uint64_t stamp_file(uint64_t stamp, const char *path);
/* Reloads the files that have changed, and returns whether there were any. After a reload, `err` says why a
 * new version could not be used, or else is empty. Without a reload, `err` is left alone. */
bool file_watch_poll(file_watch *watch, input_controller *controller, error_message *err);
/* Runs the command `name` of client/app/commands.h, with the text of a file as its argument. */
bool controller_command_from_file(input_controller *controller, const char *name, const char *path,
                                  error_message *err);
/* Frees the loaded shaders, and puts the built-in ones back in force. */
void file_watch_free(file_watch *watch);
