/* child_process.h: runs another of our commands, for no longer than this program lives, and reads what it
 * says. */
#pragma once
#include "common/error.h"

#include <stddef.h>
#include <sys/types.h>

/* A zeroed one is not running. */
typedef struct child_process {
    pid_t process;
    int output; /* both of its streams */
} child_process;

/* `arguments` are at most six, and end with NULL. */
bool child_process_start(child_process *c, const char *command, const char *const *arguments,
                         error_message *err);
/* False at the end of its output. */
bool child_process_read_line(child_process *c, char *line, size_t room);
/* Whether it ended well. */
bool child_process_wait(child_process *c);
void child_process_stop(child_process *c);
