/* There are two buffers. Callers append to one while the thread works through the other, and the thread swaps
 * them when it is done. */
#include "server/store/write_queue.h"

#include "common/adaptive_mutex.h"
#include "common/array.h"

#include <pthread.h>
#include <stdalign.h>

enum { WAKING_BYTES = 64 << 10, MAX_BYTES = 8 << 20, ALIGNMENT = alignof(max_align_t) };

struct write_queue {
    record_handler *handle;
    void *user;
    pthread_t thread;
    pthread_mutex_t lock; /* guards what follows */
    pthread_cond_t has_work, has_progressed;
    /* Each record follows its length, and both are padded to ALIGNMENT. */
    byte_array waiting;
    bool is_due, is_working, is_closing, has_failed;
    error_message err;
};

static bool handle_all(const write_queue *q, const byte_array *records, error_message *err) {
    for (size_t at = 0, length; at < records->count; at += ALIGNMENT + length) {
        memcpy(&length, records->items + at, sizeof length);
        if (!q->handle(q->user, records->items + at + ALIGNMENT, err)) return false;
    }
    return true;
}

static void *work(void *user) {
    write_queue *q = user;
    byte_array taken = {0};
    pthread_mutex_lock(&q->lock);
    while (!q->is_closing && !q->has_failed) {
        if (!q->is_due) {
            pthread_cond_wait(&q->has_work, &q->lock);
            continue;
        }
        byte_array emptied = {taken.items, 0, taken.capacity};
        taken = q->waiting;
        q->waiting = emptied;
        q->is_due = false;
        q->is_working = true;
        pthread_cond_broadcast(&q->has_progressed);
        pthread_mutex_unlock(&q->lock);

        error_message err;
        bool ok = handle_all(q, &taken, &err);

        pthread_mutex_lock(&q->lock);
        q->is_working = false;
        q->has_failed = !ok;
        if (!ok) q->err = err;
        pthread_cond_broadcast(&q->has_progressed);
    }
    pthread_mutex_unlock(&q->lock);
    array_free(&taken);
    return NULL;
}

static void release(write_queue *q) {
    pthread_cond_destroy(&q->has_progressed);
    pthread_cond_destroy(&q->has_work);
    pthread_mutex_destroy(&q->lock);
    array_free(&q->waiting);
    free(q);
}

write_queue *write_queue_create(record_handler *handle, void *user, error_message *err) {
    write_queue *q = allocate(1, sizeof *q);
    q->handle = handle;
    q->user = user;
    adaptive_mutex_init(&q->lock);
    pthread_cond_init(&q->has_work, NULL);
    pthread_cond_init(&q->has_progressed, NULL);
    int result = pthread_create(&q->thread, NULL, work, q);
    if (result == 0) return q;
    fail(err, "cannot start a thread: %s", strerror(result));
    release(q);
    return NULL;
}

static void wake(write_queue *q) {
    if (!q->is_due) pthread_cond_signal(&q->has_work);
    q->is_due = true;
}

static bool unlock_with_verdict(write_queue *q, error_message *err) {
    bool ok = !q->has_failed;
    if (!ok) *err = q->err;
    pthread_mutex_unlock(&q->lock);
    return ok;
}

bool write_queue_push(write_queue *q, const byte_span *spans, size_t count, bool is_urgent,
                      error_message *err) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++) length += spans[i].size;
    length = (length + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    pthread_mutex_lock(&q->lock);
    while (q->waiting.count >= MAX_BYTES && !q->has_failed) pthread_cond_wait(&q->has_progressed, &q->lock);
    uint8_t *to = array_extend(&q->waiting, ALIGNMENT + length);
    memcpy(to, &length, sizeof length);
    to += ALIGNMENT;
    for (size_t i = 0; i < count; i++)
        if (spans[i].size) to = mempcpy(to, spans[i].bytes, spans[i].size);
    if (is_urgent || q->waiting.count >= WAKING_BYTES) wake(q);
    return unlock_with_verdict(q, err);
}

bool write_queue_drain(write_queue *q, error_message *err) {
    pthread_mutex_lock(&q->lock);
    wake(q);
    while ((q->is_due || q->is_working) && !q->has_failed) pthread_cond_wait(&q->has_progressed, &q->lock);
    return unlock_with_verdict(q, err);
}

void write_queue_destroy(write_queue *q) {
    if (!q) return;
    pthread_mutex_lock(&q->lock);
    q->is_closing = true;
    pthread_cond_signal(&q->has_work);
    pthread_mutex_unlock(&q->lock);
    pthread_join(q->thread, NULL);
    release(q);
}
