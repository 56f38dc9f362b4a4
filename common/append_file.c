/* An append-only temporary file. Its offsets run through three ranges in turn: the head, which stays in
 * memory; the file on disk; and the tail, a write buffer for records that have not been flushed yet. A record
 * lies wholly in one range. */
#include "common/append_file.h"

#include "common/adaptive_mutex.h"
#include "common/array.h"
#include "common/temp_file.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

/* The size of the write buffer. A larger one means fewer system calls, but holds the lock for longer. */
enum { TAIL_BYTES = 256 << 10 };

struct append_file {
    int descriptor;
    uint8_t *head;    /* records that never reach the disk */
    size_t head_size; /* also the offset of the first record on disk */
    size_t head_used;
    pthread_mutex_t lock;      /* guards `head_used`, the tail, and changes of `disk_end` */
    _Atomic uint64_t disk_end; /* the offset at which the tail starts; it can be read without the lock */
    byte_array tail;
};

append_file *append_file_create(const char *folder, size_t memory_bytes, error_message *err) {
    int descriptor = temp_file_open(folder, err);
    if (descriptor < 0) return NULL;
    append_file *file = allocate(1, sizeof *file);
    file->descriptor = descriptor;
    file->head = allocate_uninitialised(memory_bytes, 1);
    file->disk_end = file->head_size = memory_bytes;
    adaptive_mutex_init(&file->lock);
    array_reserve(&file->tail, TAIL_BYTES);
    return file;
}

void append_file_destroy(append_file *file) {
    if (!file) return;
    close(file->descriptor);
    pthread_mutex_destroy(&file->lock);
    array_free(&file->tail);
    free(file->head);
    free(file);
}

static bool write_to_disk(append_file *file, const void *bytes, size_t size, error_message *err) {
    if (!file_write_at(file->descriptor, bytes, size, file->disk_end - file->head_size, err)) return false;
    file->disk_end += size;
    return true;
}

static bool add_locked(append_file *file, const void *bytes, size_t size, uint64_t *offset,
                       error_message *err) {
    if (size < file->head_size - file->head_used) {
        *offset = file->head_used;
        memcpy(file->head + file->head_used, bytes, size);
        file->head_used += size;
        return true;
    }
    if (file->tail.count + size > TAIL_BYTES) {
        if (!write_to_disk(file, file->tail.items, file->tail.count, err)) return false;
        file->tail.count = 0;
    }
    *offset = file->disk_end + file->tail.count;
    if (size > TAIL_BYTES) return write_to_disk(file, bytes, size, err);
    array_append(&file->tail, bytes, size);
    return true;
}

bool append_file_add(append_file *file, const void *bytes, size_t size, uint64_t *offset,
                     error_message *err) {
    pthread_mutex_lock(&file->lock);
    bool ok = add_locked(file, bytes, size, offset, err);
    pthread_mutex_unlock(&file->lock);
    return ok;
}

/* Copies a record out of the write buffer. Returns false if it has been flushed to disk. `disk_end` only
 * grows, so a record that the first test finds on disk needs no lock. */
static bool read_tail(append_file *file, void *bytes, size_t size, uint64_t offset) {
    if (offset < file->disk_end) return false;
    pthread_mutex_lock(&file->lock);
    bool is_in_tail = offset >= file->disk_end;
    if (is_in_tail) {
        assert(offset + size <= file->disk_end + file->tail.count);
        memcpy(bytes, file->tail.items + (offset - file->disk_end), size);
    }
    pthread_mutex_unlock(&file->lock);
    return is_in_tail;
}

bool append_file_read(append_file *file, void *bytes, size_t size, uint64_t offset, error_message *err) {
    if (offset < file->head_size) {
        assert(offset + size <= file->head_size);
        /* This needs no lock, since the head never moves and a record never changes. */
        memcpy(bytes, file->head + offset, size);
        return true;
    }
    return read_tail(file, bytes, size, offset) ||
           file_read_at(file->descriptor, bytes, size, offset - file->head_size, err);
}
