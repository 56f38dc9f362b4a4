/* malloc_tuning.h: tunes malloc for programs that free and allocate the same megabytes over and over. */
#pragma once
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Makes glibc keep large freed blocks for reuse. By default it returns them to the kernel, and each new
 * allocation then pays for page faults. */
static inline void malloc_keep_freed_pages(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);  /* glibc's maximum; smaller blocks come from the heap */
    mallopt(M_TRIM_THRESHOLD, 128 << 20); /* free bytes that the top of the heap may keep */
#endif
}
