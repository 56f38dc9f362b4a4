/* watch.h: the scenario file and the folder of shaders, which are read again when they are saved. */
#pragma once
#include "client/render/embedded.h"
#include "client/stage/commands.h"

/* Set the first two, to a path or NULL, and zero the rest. */
typedef struct watch {
    const char *scenario, *shaders;
    uint64_t scenario_stamp, shaders_stamp;
    ARRAY(embedded_file) files;
} watch;

/* Changes with a file's identity, size and time. */
uint64_t stamp_file(uint64_t stamp, const char *path);
/* Takes up what has changed, and says whether anything has. `err` is then empty, or says why that was left as
 * it was. */
bool watch_follow(watch *w, pilot *p, failure *err);
/* Runs a command on the text of a file. */
bool pilot_command_from_file(pilot *p, const char *name, const char *path, failure *err);
void watch_free(watch *w);
