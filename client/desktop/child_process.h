/* child_process.h: runs another Veduta command, such as `veduta serve`, as a child process, and reads its
 * output through a pipe. The child is terminated when this program ends, however it ends. */
#pragma once
#include "common/error.h"

#include <stddef.h>
#include <sys/types.h>

enum { CHILD_MAX_ARGUMENTS = 6 }; /* as many as stream_source.c passes */

typedef struct child_process {
    pid_t pid;  /* 0 if no child is running */
    int output; /* the read end of a pipe from its standard output and standard error */
} child_process;

/* Starts `veduta COMMAND ARGUMENTS...`. The list of arguments ends with NULL. */
bool child_process_start(child_process *child, const char *command, const char *const *arguments,
                         error_message *err);
/* Waits for the next line of output, and stores it without its line feed. A line that does not fit is cut
 * short. Returns false at the end of the output. */
bool child_process_read_line(child_process *child, char *line, size_t capacity);
/* Closes the pipe and waits for the child to end. Returns whether its exit status was 0. */
bool child_process_wait(child_process *child);
/* Terminates the child, if one is running, and waits for it. */
void child_process_stop(child_process *child);
