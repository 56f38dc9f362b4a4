#include "server/builder/import/core/spill_array.h"

#include "common/temp_file.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

/* Bytes. The shelves of a town never reach the disk. */
enum { MAX_IN_MEMORY = 12 << 20, MAX_PENDING = 1 << 20 };

static bool is_on_disk(const spill_array *s) {
    return s->size > s->pending.count;
}

static bool spill(spill_array *s, error_message *err) {
    if (!is_on_disk(s)) s->file = temp_file_open(s->folder, err);
    size_t count = s->pending.count;
    s->pending.count = 0;
    return s->file >= 0 && file_write_at(s->file, s->pending.items, count, s->size - count, err);
}

bool spill_array_append(spill_array *s, const void *bytes, size_t size, error_message *err) {
    array_append(&s->pending, bytes, size);
    s->size += size;
    return s->size < MAX_IN_MEMORY || s->pending.count < MAX_PENDING || spill(s, err);
}

bool spill_array_seal(spill_array *s, error_message *err) {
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

void spill_array_release_pages(const spill_array *s) {
    if (is_on_disk(s) && s->bytes) madvise(s->bytes, s->size, MADV_DONTNEED);
}

void spill_array_free(spill_array *s) {
    if (is_on_disk(s) && s->bytes) munmap(s->bytes, s->size);
    if (is_on_disk(s) && s->file >= 0) close(s->file);
    array_free(&s->pending);
}
