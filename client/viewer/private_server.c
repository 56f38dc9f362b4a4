#include "client/viewer/private_server.h"

#include "common/array.h"
#include "common/sibling.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void become_server(const char *city, int output, pid_t parent) {
    char *program = sibling_path("serve");
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() == parent) execl(program, program, "--listen", "127.0.0.1:0", "--", city, (char *)NULL);
    fprintf(stderr, "cannot run %s: %s\n", program, strerror(errno));
    _exit(1);
}

static const char *after(const char *line, const char *prefix) {
    return strncmp(line, prefix, strlen(prefix)) == 0 ? line + strlen(prefix) : NULL;
}

bool private_server_start(private_server *s, const char *city, stream_url *url, failure *err) {
    int ends[2];
    pid_t parent = getpid(), child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0) return fail(err, "cannot start a server: %s", strerror(errno));
    if (child == 0) become_server(city, ends[1], parent);
    close(ends[1]);
    *s = (private_server){child, ends[0]};
    char line[sizeof err->text];
    size_t length = 0;
    while (length + 1 < sizeof line && read(s->output, line + length, 1) == 1 && line[length] != '\n')
        length++;
    line[length] = 0;
    const char *ready = after(line, "listening on "), *cause = after(line, "veduta serve: ");
    if (ready) return url_parse(ready, url, err);
    return fail(err, "%s", cause ? cause : length ? line : "the server ended before it was ready");
}

void private_server_stop(private_server *s) {
    if (!s->process) return;
    kill(s->process, SIGTERM);
    close(s->output);
    waitpid(s->process, NULL, 0);
    s->process = 0;
}
