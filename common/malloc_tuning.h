/* malloc_tuning.h: tunes malloc for programs that free and allocate the same megabytes over and over. */
#pragma once
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* By default glibc hands them back to the kernel each time, and the page faults take a tenth of the time. */
static inline void malloc_keep_freed_pages(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
}
