#include "server/import/core/shelf.h"

#include "common/scratch.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

/* Bytes. The shelves of a town never reach the disk. */
enum { MOST_IN_MEMORY = 12 << 20, MOST_PENDING = 1 << 20 };

static bool is_on_disk(const shelf *s) {
    return s->size > s->pending.count;
}

static bool spill(shelf *s, failure *err) {
    if (!is_on_disk(s)) s->file = scratch_open(s->folder, err);
    size_t count = s->pending.count;
    s->pending.count = 0;
    return s->file >= 0 && scratch_write(s->file, s->pending.items, count, s->size - count, err);
}

bool shelf_append(shelf *s, const void *bytes, size_t size, failure *err) {
    array_append(&s->pending, bytes, size);
    s->size += size;
    return s->size < MOST_IN_MEMORY || s->pending.count < MOST_PENDING || spill(s, err);
}

bool shelf_seal(shelf *s, failure *err) {
    if (!is_on_disk(s)) {
        s->bytes = s->pending.items;
        return true;
    }
    if (!spill(s, err)) return false;
    array_free(&s->pending);
    void *mapped = mmap(NULL, s->size, PROT_READ | PROT_WRITE, MAP_SHARED, s->file, 0);
    if (mapped == MAP_FAILED) return fail(err, "cannot map a temporary file: %s", strerror(errno));
    s->bytes = mapped;
    return true;
}

void shelf_rest(const shelf *s) {
    if (is_on_disk(s) && s->bytes) madvise(s->bytes, s->size, MADV_DONTNEED);
}

void shelf_free(shelf *s) {
    if (is_on_disk(s) && s->bytes) munmap(s->bytes, s->size);
    if (is_on_disk(s) && s->file >= 0) close(s->file);
    array_free(&s->pending);
}
