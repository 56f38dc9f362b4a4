/* importer.h: what every format's reader is given. */
#pragma once
#include "common/text.h"
#include "server/builder/import/core/crs.h"
#include "server/builder/import/core/import_desc.h"
#include "server/store/summary.h"

#include <pthread.h>

typedef struct terrain terrain;
typedef struct texture_cache texture_cache;

typedef struct importer {
    const import_desc *desc;
    crs_set *crs;
    terrain *terrain;
    pthread_mutex_t lock; /* guards `skipped` */
    skip_counts skipped;
} importer;

/* One file that is being read. */
typedef struct input {
    importer *importer;
    const char *path, *name;   /* the second for messages */
    const char *folder, *root; /* where its side files start, and the tree that they must stay in */
    texture_cache *textures;
    char *stated_crs; /* of GeoJSON; or NULL */
    bool was_converted;
    int file;       /* text in UTF-16 or UTF-32 has been converted to UTF-8 */
    uint64_t start; /* after any byte-order mark */
    uint64_t size;
    double progress_start, progress_fraction; /* of all the input */
} input;

/* Makes in->file a new temporary copy in UTF-8. The caller closes both. */
bool input_convert(input *in, text_encoding encoding, error_message *err);
/* Without its folder. */
const char *input_file_name(const input *in);
/* Warns that the input is taken as it is, unless --crs says what it is. */
void input_note_no_crs(const input *in);

/* Counts something that is left out, and names the first few of each reason. Fails under --strict.
 * Any thread. */
bool input_skip(const input *in, const char *reason, const char *what, error_message *err);
/* Likewise for what draws nothing anyway, such as a face with no area: it is counted, and never fails. */
void input_count(const input *in, const char *reason, size_t count);
/* `done` is the share of this input. Any thread. */
void input_progress(const input *in, double done);
/* Fails with the cause, and the line and column of that byte. */
bool input_fail_at(const input *in, uint64_t offset, const char *cause, error_message *err);

/* The way from the input's coordinates to the city's. `name` is what the input says, or NULL. */
const crs_transform *input_crs_transform(const input *in, const char *name, axis_order order, v3 sample,
                                         error_message *err);
/* Hands the feature on, or skips it if it has no geometry or coordinates that cannot be. Any thread. */
bool input_emit(const input *in, const feature *f, error_message *err);
