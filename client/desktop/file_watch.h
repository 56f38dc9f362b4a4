/* file_watch.h: the scenario file and the folder of shaders, which are read again when they are saved. */
#pragma once
#include "client/app/commands.h"
#include "client/render/gl/embedded.h"

/* Set the first two, to a path or NULL, and zero the rest. */
typedef struct file_watch {
    const char *scenario, *shaders;
    uint64_t scenario_stamp, shaders_stamp;
    ARRAY(embedded_file) files;
} file_watch;

/* Changes with a file's identity, size and time. */
uint64_t stamp_file(uint64_t stamp, const char *path);
/* Takes up what has changed, and says whether anything has. `err` is then empty, or says why that was left as
 * it was. */
bool file_watch_poll(file_watch *w, input_controller *controller, error_message *err);
/* Runs a command on the text of a file. */
bool controller_command_from_file(input_controller *controller, const char *name, const char *path,
                                  error_message *err);
void file_watch_free(file_watch *w);
