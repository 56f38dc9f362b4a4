/* sockets.h: readies a program for many sockets. */
#pragma once
#include <signal.h>
#include <sys/resource.h>

/* libwebsockets sizes its tables by the limit on descriptors, so that is raised first, and not without bound.
 */
static inline void sockets_prepare(void) {
    enum { ENOUGH = 65536 };
    struct rlimit limit;
    signal(SIGPIPE, SIG_IGN);
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = limit.rlim_max < ENOUGH ? limit.rlim_max : ENOUGH;
    setrlimit(RLIMIT_NOFILE, &limit);
}
