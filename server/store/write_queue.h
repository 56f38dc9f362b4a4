/* write_queue.h: hands records from many threads to one consumer thread, which the queue owns, in the order
 * in which they came. It holds a bounded number of bytes, and a thread that finds it full waits. The writer
 * of a city file uses it to keep SQLite on one thread. */
#pragma once
#include "common/error.h"

#include <stddef.h>

typedef struct write_queue write_queue;

typedef struct byte_span {
    const void *bytes;
    size_t size;
} byte_span;

/* Runs on the queue's thread. The record is aligned for any type, and lasts until this returns. */
typedef bool record_handler(void *user, const void *record, error_message *err);

/* Starts the thread. Returns NULL on failure. */
write_queue *write_queue_create(record_handler *handle, void *user, error_message *err);
/* Copies the spans, one after another, as one record. Any thread may call it. Records are gathered before the
 * thread is woken, unless `is_urgent`. Returns false, with the handler's error, once an earlier record has
 * failed. */
bool write_queue_push(write_queue *queue, const byte_span *spans, size_t count, bool is_urgent,
                      error_message *err);
/* Waits until every record has been handled. Returns false if one has failed. */
bool write_queue_drain(write_queue *queue, error_message *err);
/* Stops the thread. Records that are still waiting may be dropped. Accepts NULL. */
void write_queue_destroy(write_queue *queue);
