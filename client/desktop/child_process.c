/* child_process.c: starts another Veduta command with fork and exec. Linux's parent-death signal ties the
 * child's life to this program's. */
#include "client/desktop/child_process.h"

#include "common/array.h"
#include "common/sibling_program.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Removes the VEDUTA_ variables from the environment. They configure the machine's public server, and must
 * not affect the private server that the viewer starts. */
static void unset_veduta_variables(void) {
    static const char prefix[] = "VEDUTA_";
    for (char **entry = environ; *entry;) {
        bool was_removed = false;
        if (strncmp(*entry, prefix, strlen(prefix)) == 0 && strchr(*entry, '=')) {
            char *name = strndup(*entry, strcspn(*entry, "="));
            was_removed = name && unsetenv(name) == 0;
            free(name);
        }
        if (!was_removed) entry++; /* a removal moves the later entries up */
    }
}

/* Runs in the child, after the fork. */
static _Noreturn void exec_child(char *const *argv, int output, pid_t parent) {
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    unset_veduta_variables();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    /* If the parent died before that call, the signal will never come. */
    if (getppid() == parent) execv(argv[0], argv);
    fprintf(stderr, "cannot run %s: %s\n", argv[0], strerror(errno));
    _exit(1);
}

bool child_process_start(child_process *child, const char *command, const char *const *arguments,
                         error_message *err) {
    /* The program, its arguments, and a final NULL. */
    char *argv[1 + CHILD_MAX_ARGUMENTS + 1] = {sibling_program_path(command)};
    for (size_t i = 0; arguments[i]; i++) {
        assert(i < CHILD_MAX_ARGUMENTS);
        argv[i + 1] = (char *)arguments[i];
    }

    int pipe_ends[2];
    pid_t parent = getpid();
    pid_t pid = pipe2(pipe_ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid == 0) exec_child(argv, pipe_ends[1], parent);
    free(argv[0]);
    if (pid < 0) return fail(err, "cannot start veduta %s: %s", command, strerror(errno));
    close(pipe_ends[1]);
    *child = (child_process){.pid = pid, .output = pipe_ends[0]};
    return true;
}

bool child_process_read_line(child_process *child, char *line, size_t capacity) {
    assert(child->pid && capacity > 0);
    size_t length = 0;
    char byte = 0;
    while (read(child->output, &byte, 1) == 1 && byte != '\n')
        if (length + 1 < capacity) line[length++] = byte;
    line[length] = 0;
    return length > 0 || byte != 0; /* after an empty line, `byte` is its line feed */
}

bool child_process_wait(child_process *child) {
    assert(child->pid);
    int status = 1;
    close(child->output);
    waitpid(child->pid, &status, 0);
    child->pid = 0;
    return status == 0;
}

void child_process_stop(child_process *child) {
    if (!child->pid) return;
    kill(child->pid, SIGTERM);
    child_process_wait(child);
}
