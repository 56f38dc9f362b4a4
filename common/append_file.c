#include "common/append_file.h"

#include "common/adaptive_mutex.h"
#include "common/array.h"
#include "common/temp_file.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

enum { TAIL_BYTES = 256 << 10 };

struct append_file {
    int descriptor;
    uint8_t *head;    /* the first records, which never reach the file */
    size_t head_room; /* its size, and the offset of the first record after it */
    size_t head_used;
    pthread_mutex_t lock;     /* guards `head_used`, the tail, and changes of `written` */
    _Atomic uint64_t written; /* the offset at which the file ends; it can be read without the lock */
    byte_array tail;          /* the records that follow those */
};

append_file *append_file_create(const char *folder, size_t memory, error_message *err) {
    int descriptor = temp_file_open(folder, err);
    if (descriptor < 0) return NULL;
    append_file *f = allocate(1, sizeof *f);
    f->descriptor = descriptor;
    f->head = allocate_uninitialised(memory, 1);
    f->written = f->head_room = memory;
    adaptive_mutex_init(&f->lock);
    array_reserve(&f->tail, TAIL_BYTES);
    return f;
}

void append_file_destroy(append_file *f) {
    if (!f) return;
    close(f->descriptor);
    pthread_mutex_destroy(&f->lock);
    array_free(&f->tail);
    free(f->head);
    free(f);
}

static bool write_out(append_file *f, const void *bytes, size_t size, error_message *err) {
    if (!file_write_at(f->descriptor, bytes, size, f->written - f->head_room, err)) return false;
    f->written += size;
    return true;
}

static bool add_locked(append_file *f, const void *bytes, size_t size, uint64_t *offset, error_message *err) {
    if (size < f->head_room - f->head_used) {
        *offset = f->head_used;
        memcpy(f->head + f->head_used, bytes, size);
        f->head_used += size;
        return true;
    }
    if (f->tail.count + size > TAIL_BYTES) {
        if (!write_out(f, f->tail.items, f->tail.count, err)) return false;
        f->tail.count = 0;
    }
    *offset = f->written + f->tail.count;
    if (size > TAIL_BYTES) return write_out(f, bytes, size, err);
    array_append(&f->tail, bytes, size);
    return true;
}

bool append_file_add(append_file *f, const void *bytes, size_t size, uint64_t *offset, error_message *err) {
    pthread_mutex_lock(&f->lock);
    bool ok = add_locked(f, bytes, size, offset, err);
    pthread_mutex_unlock(&f->lock);
    return ok;
}

/* False if the record has been written to the file. */
static bool read_tail(append_file *f, void *bytes, size_t size, uint64_t offset) {
    if (offset < f->written) return false;
    pthread_mutex_lock(&f->lock);
    bool is_in_tail = offset >= f->written;
    if (is_in_tail) {
        assert(offset + size <= f->written + f->tail.count);
        memcpy(bytes, f->tail.items + (offset - f->written), size);
    }
    pthread_mutex_unlock(&f->lock);
    return is_in_tail;
}

bool append_file_read(append_file *f, void *bytes, size_t size, uint64_t offset, error_message *err) {
    if (offset < f->head_room) {
        memcpy(bytes, f->head + offset, size);
        return true;
    }
    return read_tail(f, bytes, size, offset) ||
           file_read_at(f->descriptor, bytes, size, offset - f->head_room, err);
}
