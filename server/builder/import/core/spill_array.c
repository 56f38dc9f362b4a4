/* An array that grows in memory until it is large, and then in a temporary file, which is mapped
 * for reading. */
#include "server/builder/import/core/spill_array.h"

#include "common/temp_file.h"

#include <assert.h>
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    /* The size at which an array moves to disk. It trades memory against disk writes. */
    MAX_IN_MEMORY_BYTES = 12 << 20,
    /* The size of the write buffer once the array is on disk. */
    MAX_PENDING_BYTES = 1 << 20,
};

static bool is_on_disk(const spill_array *array) {
    return array->size > array->pending.count;
}

/* Writes the pending bytes to the end of the file, which is created on the first call. */
static bool flush_pending(spill_array *array, error_message *err) {
    if (!is_on_disk(array)) array->file = temp_file_open(array->folder, err);
    size_t count = array->pending.count;
    array->pending.count = 0;
    return array->file >= 0 &&
           file_write_at(array->file, array->pending.items, count, array->size - count, err);
}

bool spill_array_append(spill_array *array, const void *bytes, size_t size, error_message *err) {
    assert(!array->bytes); /* not sealed */
    array_append(&array->pending, bytes, size);
    array->size += size;
    if (array->size < MAX_IN_MEMORY_BYTES || array->pending.count < MAX_PENDING_BYTES) return true;
    return flush_pending(array, err);
}

bool spill_array_seal(spill_array *array, error_message *err) {
    if (!is_on_disk(array)) {
        array->bytes = array->pending.items;
        return true;
    }
    if (!flush_pending(array, err)) return false;
    array_free(&array->pending);
    void *mapped = mmap(NULL, array->size, PROT_READ | PROT_WRITE, MAP_SHARED, array->file, 0);
    if (mapped == MAP_FAILED) return fail(err, "cannot map a temporary file: %s", strerror(errno));
    array->bytes = mapped;
    return true;
}

void spill_array_release_pages(const spill_array *array) {
    if (is_on_disk(array) && array->bytes) madvise(array->bytes, array->size, MADV_DONTNEED);
}

void spill_array_free(spill_array *array) {
    if (is_on_disk(array) && array->bytes) munmap(array->bytes, array->size);
    if (is_on_disk(array) && array->file >= 0) close(array->file);
    array_free(&array->pending);
}
