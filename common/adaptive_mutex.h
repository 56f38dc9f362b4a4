/* adaptive_mutex.h: mutexes for critical sections that are shorter than putting a thread to sleep. */
#pragma once
#include <pthread.h>

/* Initialises a mutex on which a waiting thread spins briefly before it sleeps. Without glibc it is an
 * ordinary mutex. */
static inline void adaptive_mutex_init(pthread_mutex_t *lock) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
#ifdef __GLIBC__
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ADAPTIVE_NP);
#endif
    pthread_mutex_init(lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
}
