/* A double-buffered queue with one consumer. Callers append to one buffer while the thread works through the
 * other, and the thread swaps the buffers when it is done. */
#include "server/store/write_queue.h"

#include "common/adaptive_mutex.h"
#include "common/array.h"

#include <assert.h>
#include <pthread.h>
#include <stdalign.h>

/* The thread is woken once this much is waiting, so that a wake-up is shared by many small records. */
enum { WAKING_BYTES = 64 << 10 };
/* Callers wait once this much is waiting, which bounds the memory when the disk is slow. */
enum { MAX_BYTES = 8 << 20 };
enum { ALIGNMENT = alignof(max_align_t) };

struct write_queue {
    record_handler *handle;
    void *user;
    pthread_t thread;
    pthread_mutex_t lock; /* guards what follows */
    pthread_cond_t has_work, has_progressed;
    /* Each record follows its length, and both are padded to ALIGNMENT. */
    byte_array waiting;
    bool is_requested; /* the thread should take `waiting` */
    bool is_working;   /* the thread is handling records, outside the lock */
    bool is_closing;
    bool has_failed; /* the handler failed, with the cause in `err` */
    error_message err;
};

static bool handle_all(const write_queue *queue, const byte_array *records, error_message *err) {
    size_t length;
    for (size_t offset = 0; offset < records->count; offset += ALIGNMENT + length) {
        memcpy(&length, records->items + offset, sizeof length);
        assert(offset + ALIGNMENT + length <= records->count);
        if (!queue->handle(queue->user, records->items + offset + ALIGNMENT, err)) return false;
    }
    return true;
}

static void *run_thread(void *user) {
    write_queue *queue = user;
    byte_array taken = {0};
    pthread_mutex_lock(&queue->lock);
    while (!queue->is_closing && !queue->has_failed) {
        if (!queue->is_requested) {
            pthread_cond_wait(&queue->has_work, &queue->lock);
            continue;
        }
        byte_array emptied = {taken.items, 0, taken.capacity};
        taken = queue->waiting;
        queue->waiting = emptied;
        queue->is_requested = false;
        queue->is_working = true;
        pthread_cond_broadcast(&queue->has_progressed);
        pthread_mutex_unlock(&queue->lock);

        error_message err;
        bool ok = handle_all(queue, &taken, &err);

        pthread_mutex_lock(&queue->lock);
        queue->is_working = false;
        queue->has_failed = !ok;
        if (!ok) queue->err = err;
        pthread_cond_broadcast(&queue->has_progressed);
    }
    pthread_mutex_unlock(&queue->lock);
    array_free(&taken);
    return NULL;
}

static void free_queue(write_queue *queue) {
    pthread_cond_destroy(&queue->has_progressed);
    pthread_cond_destroy(&queue->has_work);
    pthread_mutex_destroy(&queue->lock);
    array_free(&queue->waiting);
    free(queue);
}

write_queue *write_queue_create(record_handler *handle, void *user, error_message *err) {
    write_queue *queue = allocate(1, sizeof *queue);
    queue->handle = handle;
    queue->user = user;
    adaptive_mutex_init(&queue->lock);
    pthread_cond_init(&queue->has_work, NULL);
    pthread_cond_init(&queue->has_progressed, NULL);
    int result = pthread_create(&queue->thread, NULL, run_thread, queue);
    if (result == 0) return queue;
    fail(err, "cannot start a thread: %s", strerror(result));
    free_queue(queue);
    return NULL;
}

static void wake(write_queue *queue) {
    if (!queue->is_requested) pthread_cond_signal(&queue->has_work);
    queue->is_requested = true;
}

static bool unlock_and_report(write_queue *queue, error_message *err) {
    bool ok = !queue->has_failed;
    if (!ok) *err = queue->err;
    pthread_mutex_unlock(&queue->lock);
    return ok;
}

bool write_queue_push(write_queue *queue, const byte_span *spans, size_t count, bool is_urgent,
                      error_message *err) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++) length += spans[i].size;
    length = (length + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    pthread_mutex_lock(&queue->lock);
    while (queue->waiting.count >= MAX_BYTES && !queue->has_failed)
        pthread_cond_wait(&queue->has_progressed, &queue->lock);
    uint8_t *to = array_extend(&queue->waiting, ALIGNMENT + length);
    memcpy(to, &length, sizeof length);
    to += ALIGNMENT;
    for (size_t i = 0; i < count; i++)
        if (spans[i].size) to = mempcpy(to, spans[i].bytes, spans[i].size);
    if (is_urgent || queue->waiting.count >= WAKING_BYTES) wake(queue);
    return unlock_and_report(queue, err);
}

bool write_queue_drain(write_queue *queue, error_message *err) {
    pthread_mutex_lock(&queue->lock);
    wake(queue);
    while ((queue->is_requested || queue->is_working) && !queue->has_failed)
        pthread_cond_wait(&queue->has_progressed, &queue->lock);
    return unlock_and_report(queue, err);
}

void write_queue_destroy(write_queue *queue) {
    if (!queue) return;
    pthread_mutex_lock(&queue->lock);
    queue->is_closing = true;
    pthread_cond_signal(&queue->has_work);
    pthread_mutex_unlock(&queue->lock);
    pthread_join(queue->thread, NULL);
    free_queue(queue);
}
