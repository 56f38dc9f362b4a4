#include "client/desktop/child_process.h"

#include "common/array.h"
#include "common/sibling_program.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void become(char *const *words, int output, pid_t parent) {
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    /* Settings that are meant for a host's own server. */
    for (char **entry = environ; *entry;) {
        char *name = strncmp(*entry, "VEDUTA_", 7) == 0 ? strndup(*entry, strcspn(*entry, "=")) : NULL;
        if (!name || !strchr(*entry, '=') || unsetenv(name) != 0) entry++;
        free(name);
    }
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() == parent) execv(words[0], words);
    fprintf(stderr, "cannot run %s: %s\n", words[0], strerror(errno));
    _exit(1);
}

bool child_process_start(child_process *c, const char *command, const char *const *arguments,
                         error_message *err) {
    char *words[8] = {sibling_program_path(command)};
    for (size_t i = 0; arguments[i] && i + 2 < COUNT_OF(words); i++) words[i + 1] = (char *)arguments[i];
    int ends[2];
    pid_t parent = getpid();
    pid_t process = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (process == 0) become(words, ends[1], parent);
    free(words[0]);
    if (process < 0) return fail(err, "cannot start veduta %s: %s", command, strerror(errno));
    close(ends[1]);
    *c = (child_process){process, ends[0]};
    return true;
}

bool child_process_read_line(child_process *c, char *line, size_t room) {
    size_t length = 0;
    char next = 0;
    while (read(c->output, &next, 1) == 1 && next != '\n')
        if (length + 1 < room) line[length++] = next;
    line[length] = 0;
    return length || next;
}

bool child_process_wait(child_process *c) {
    int status = 1;
    close(c->output);
    waitpid(c->process, &status, 0);
    c->process = 0;
    return status == 0;
}

void child_process_stop(child_process *c) {
    if (!c->process) return;
    kill(c->process, SIGTERM);
    child_process_wait(c);
}
