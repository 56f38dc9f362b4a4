/* importer.h: what every format's reader is given. */
#pragma once
#include "server/import/core/crs.h"
#include "server/import/import.h"

#include <pthread.h>

typedef struct importer {
    const import_desc *desc;
    crs_set *crs;
    pthread_mutex_t lock; /* guards `skipped` */
    skip_counts skipped;
} importer;

/* One file that is being read. */
typedef struct input {
    importer *importer;
    const char *name; /* for messages */
    int file;         /* text in UTF-16 or UTF-32 has been converted to UTF-8 */
    uint64_t start;   /* after any byte-order mark */
    uint64_t size;
    double share_before, share; /* of all the input */
} input;

/* Counts something that is left out, and names the first few of each reason. Fails under --strict.
 * Any thread. */
bool input_skip(const input *in, const char *reason, const char *what, failure *err);
/* Likewise for what draws nothing anyway, such as a face with no area: it is counted, and never fails. */
void input_count(const input *in, const char *reason, size_t count);
/* `done` is the share of this input. Any thread. */
void input_progress(const input *in, double done);
/* Fails with the cause, and the line and column of that byte. */
bool input_fail_at(const input *in, uint64_t offset, const char *cause, failure *err);

/* The way from the input's coordinates to the city's. `name` is what the input says, or NULL. */
const crs_route *input_route(const input *in, const char *name, axis_order order, v3 sample, failure *err);
/* Hands the feature on, or skips it if it has no geometry or coordinates that cannot be. Any thread. */
bool input_emit(const input *in, const feature *f, failure *err);
