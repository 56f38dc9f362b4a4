/* sockets.h: process-wide settings for a program that opens many sockets. */
#pragma once
#include <signal.h>
#include <sys/resource.h>

/* Ignores SIGPIPE, so that writing to a closed socket is only an error, and raises the limit on open
 * files. Call it before starting libwebsockets, which sizes its tables by that limit; this is also why the
 * limit is capped. */
static inline void sockets_prepare(void) {
    enum { MAX_DESCRIPTORS = 65536 };
    struct rlimit limit;
    signal(SIGPIPE, SIG_IGN);
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = limit.rlim_max < MAX_DESCRIPTORS ? limit.rlim_max : MAX_DESCRIPTORS;
    setrlimit(RLIMIT_NOFILE, &limit);
}
