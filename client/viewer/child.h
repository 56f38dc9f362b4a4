/* child.h: runs another of our commands, for no longer than this program lives, and reads what it says. */
#pragma once
#include "common/failure.h"

#include <stddef.h>
#include <sys/types.h>

/* A zeroed one is not running. */
typedef struct child {
    pid_t process;
    int output; /* both of its streams */
} child;

/* `arguments` are at most six, and end with NULL. */
bool child_start(child *c, const char *command, const char *const *arguments, failure *err);
/* False at the end of its output. */
bool child_read_line(child *c, char *line, size_t room);
/* Whether it ended well. */
bool child_wait(child *c);
void child_stop(child *c);
