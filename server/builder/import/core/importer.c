/* The services that every format's reader shares: text conversion, warnings, progress, the CRS, and the last
 * checks on a feature (city object) before it goes to the sink. */
#include "server/builder/import/core/importer.h"

#include "common/temp_file.h"
#include "server/builder/nut/nut.h"

#include <assert.h>
#include <unistd.h>

enum {
    MAX_WARNINGS_PER_REASON = 3, /* further skips are only counted */
    BLOCK_BYTES = 64 << 10,
};

bool input_convert_to_utf8(input *in, text_encoding encoding, error_message *err) {
    int copy = temp_file_open(in->importer->desc->scratch, err);
    if (copy < 0) return false;

    uint8_t *block = allocate(BLOCK_BYTES, 1);
    byte_array text = {0};
    uint64_t written = 0;
    bool ok = true;
    for (uint64_t at = in->start; ok && at < in->size; written += text.count) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK_BYTES, in->size - at);
        text.count = 0;
        ok = file_read_at(in->file, block, size, at, err);
        at += text_decode(encoding, block, size, at + size == in->size, &text);
        ok = ok && file_write_at(copy, text.items, text.count, written, err);
    }
    free(block);
    array_free(&text);
    if (!ok) {
        close(copy);
        return false;
    }

    in->was_converted = true;
    in->file = copy;
    in->start = 0;
    in->size = written;
    return true;
}

const char *input_file_name(const input *in) {
    const char *slash = strrchr(in->path, '/');
    return slash ? slash + 1 : in->path;
}

void input_warn_no_crs(const input *in) {
    const import_desc *desc = in->importer->desc;
    if (!desc->crs)
        progress_print(desc->progress, "warning: %s names no CRS, so it is taken as metres; --crs names one",
                       in->name);
}

/* Returns the new total for the reason. */
static uint64_t count_skips(const input *in, const char *reason, size_t count) {
    pthread_mutex_lock(&in->importer->lock);
    uint64_t total = skip_counts_add(&in->importer->skipped, reason, count);
    pthread_mutex_unlock(&in->importer->lock);
    return total;
}

bool input_skip(const input *in, const char *reason, const char *what, error_message *err) {
    const import_desc *desc = in->importer->desc;
    if (desc->strict) return fail(err, "%s: %s (--strict allows no skipping)", in->name, what);
    uint64_t total = count_skips(in, reason, 1);
    if (total <= MAX_WARNINGS_PER_REASON) progress_print(desc->progress, "warning: %s: %s", in->name, what);
    if (total == MAX_WARNINGS_PER_REASON + 1)
        progress_print(desc->progress, "warning: more of these are counted as %s", reason);
    return true;
}

void input_count_skipped(const input *in, const char *reason, size_t count) {
    if (count) count_skips(in, reason, count);
}

void input_progress(const input *in, double done) {
    progress_set(in->importer->desc->progress, in->progress_start + in->progress_fraction * done);
}

bool input_fail_at(const input *in, uint64_t offset, const char *cause, error_message *err) {
    unsigned long long line = 1;
    unsigned long long column = 1;
    char block[16 << 10];
    error_message ignored;
    uint64_t end = MIN_OF(offset, in->size);
    for (uint64_t at = in->start; at < end; at += sizeof block) {
        size_t size = (size_t)MIN_OF(sizeof block, end - at);
        if (!file_read_at(in->file, block, size, at, &ignored)) break;
        for (size_t i = 0; i < size; i++) {
            column++;
            if (block[i] != '\n') continue;
            line++;
            column = 1;
        }
    }
    return fail(err, "%s, line %llu, column %llu: %s", in->name, line, column, cause);
}

const crs_transform *input_crs_transform(const input *in, const char *name, axis_order order, v3 sample,
                                         error_message *err) {
    const char *from_flag = in->importer->desc->crs;
    const crs_transform *transform =
        crs_transform_from(in->importer->crs, from_flag ? from_flag : name, order, sample, err);
    if (!transform) fail(err, "%s: %s; name the right one with --crs", in->name, err->text);
    return transform;
}

/* NaN is not in range. */
static bool is_in_range(v3 p) {
    return fabs(p.x) < FEATURE_MAX_COORDINATE && fabs(p.y) < FEATURE_MAX_COORDINATE &&
           fabs(p.z) < FEATURE_MAX_HEIGHT;
}

static bool is_feature_in_range(const feature *f) {
    for (size_t i = 0; i < f->triangle_count; i++)
        for (int k = 0; k < 3; k++)
            if (!is_in_range(f->triangles[i].corners[k])) return false;
    for (size_t i = 0; i < f->line_count; i++)
        if (!is_in_range(f->lines[i].ends[0]) || !is_in_range(f->lines[i].ends[1])) return false;
    /* A building may be a NUT (non-uniform texture), which is made of grids of solid cells. A block is one
     * such grid at a place in the city. */
    for (size_t i = 0; f->nut && i < f->nut->blocks.count; i++)
        if (!is_in_range(f->nut->blocks.items[i].corner)) return false;
    return true;
}

static bool skip_feature(const input *in, const feature *f, const char *reason, const char *defect,
                         error_message *err) {
    error_message what;
    fail(&what, "skipped %s, which has %s", f->id, defect);
    return input_skip(in, reason, what.text, err);
}

bool input_emit(const input *in, const feature *f, error_message *err) {
    assert(f->id);
    if (!is_feature_in_range(f))
        return skip_feature(in, f, "bad_coordinates", "coordinates out of range", err);
    if (!f->triangle_count && !f->line_count && !f->nut)
        return skip_feature(in, f, "no_geometry", "no geometry", err);
    const feature_sink *sink = &in->importer->desc->sink;
    return sink->add(sink->user, f, err);
}
