/* importer.h: what the reader of every input format works with. import.c gives a reader an open `input`. The
 * reader converts coordinates with input_crs_transform(), passes each feature (city object) to input_emit(),
 * and reports what it cannot use with input_skip(). Any thread may call the functions that take a const
 * input. */
#pragma once
#include "common/text.h"
#include "server/builder/import/core/crs.h"
#include "server/builder/import/core/import_desc.h"
#include "server/store/summary.h"

#include <pthread.h>

typedef struct terrain terrain;
typedef struct texture_cache texture_cache;

/* The state that all inputs of a build share. */
typedef struct importer {
    const import_desc *desc;
    crs_set *crs;
    terrain *terrain;
    pthread_mutex_t lock; /* guards `skipped`; import.c uses it for the city's bounds too */
    skip_counts skipped;
} importer;

/* One file that is being read. Its side files are those that it refers to, such as textures. */
typedef struct input {
    importer *importer;
    const char *path;   /* where it is on disk, which may be a temporary folder */
    const char *name;   /* what messages call it, such as "tiles.zip/a.gml" */
    const char *folder; /* where the relative paths of its side files start */
    const char *root;   /* its side files must lie within this folder, or that of --allow */
    texture_cache *textures;
    char *stated_crs;         /* the CRS that a GeoJSON file names; or NULL */
    int file;                 /* an open descriptor */
    bool was_converted;       /* `file` is a temporary copy in UTF-8 */
    uint64_t start;           /* the offset of the content in `file`, after any byte-order mark */
    uint64_t size;            /* of `file`, in bytes */
    double progress_start;    /* the fraction of the import that was done before this file */
    double progress_fraction; /* the fraction of the import that this file makes up */
} input;

/* Replaces in->file by a temporary copy in UTF-8. The caller closes both the old and the new descriptor. */
bool input_convert_to_utf8(input *in, text_encoding encoding, error_message *err);
/* Returns the last component of the input's path. */
const char *input_file_name(const input *in);
/* Warns that the input names no CRS and so is taken as metres, unless --crs was given. */
void input_warn_no_crs(const input *in);

/* Counts one thing that is left out, under `reason`, a key of the summary's "skipped". For the first few
 * things of each reason, it prints `what` as a warning. Returns true, except under --strict, where it
 * fails. */
bool input_skip(const input *in, const char *reason, const char *what, error_message *err);
/* Counts things that are left out but would draw nothing anyway, such as faces with no area. It prints no
 * warning, and --strict does not object. */
void input_count_skipped(const input *in, const char *reason, size_t count);
/* Reports that the fraction `done` of this input has been read. */
void input_progress(const input *in, double done);
/* Fails with a message that has the file's name, the line and column of the byte at `offset`, and
 * the cause. */
bool input_fail_at(const input *in, uint64_t offset, const char *cause, error_message *err);

/* Returns the transform from the input's coordinates to the city's, or NULL on failure. `name` is the CRS
 * that the input names, or NULL, and --crs overrides it. See crs_transform_from() for the rest. */
const crs_transform *input_crs_transform(const input *in, const char *name, axis_order order, v3 sample,
                                         error_message *err);
/* Passes a feature to the import's sink, or skips it if it has no geometry or has coordinates out
 * of range. */
bool input_emit(const input *in, const feature *f, error_message *err);
