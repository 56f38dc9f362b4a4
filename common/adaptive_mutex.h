/* adaptive_mutex.h: a mutex that is held for less time than it takes to put a thread to sleep. */
#pragma once
#include <pthread.h>

/* Whoever finds it taken spins for a moment first, where the C library can. */
static inline void adaptive_mutex_init(pthread_mutex_t *lock) {
    pthread_mutexattr_t kind;
    pthread_mutexattr_init(&kind);
#ifdef __GLIBC__
    pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_ADAPTIVE_NP);
#endif
    pthread_mutex_init(lock, &kind);
    pthread_mutexattr_destroy(&kind);
}
