#include "server/builder/import/core/importer.h"

#include "common/temp_file.h"
#include "server/builder/nut/nut.h"

#include <unistd.h>

enum { MAX_NAMED = 3, BLOCK = 64 << 10 };

bool input_convert(input *in, text_encoding encoding, error_message *err) {
    int copy = temp_file_open(in->importer->desc->scratch, err);
    if (copy < 0) return false;
    uint8_t *block = allocate(BLOCK, 1);
    byte_array text = {0};
    uint64_t written = 0;
    bool ok = true;
    for (uint64_t at = in->start; ok && at < in->size; written += text.count) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK, in->size - at);
        text.count = 0;
        ok = file_read_at(in->file, block, size, at, err);
        at += text_decode(encoding, block, size, at + size == in->size, &text);
        ok = ok && file_write_at(copy, text.items, text.count, written, err);
    }
    free(block);
    array_free(&text);
    if (!ok) close(copy);
    if (!ok) return false;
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

void input_note_no_crs(const input *in) {
    const import_desc *desc = in->importer->desc;
    if (!desc->crs)
        progress_note(desc->progress, "warning: %s names no CRS, so it is taken as metres; --crs names one",
                      in->name);
}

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
    if (total <= MAX_NAMED) progress_note(desc->progress, "warning: %s: %s", in->name, what);
    if (total == MAX_NAMED + 1)
        progress_note(desc->progress, "warning: more of these are counted as %s", reason);
    return true;
}

void input_count(const input *in, const char *reason, size_t count) {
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
    for (uint64_t at = in->start; at < MIN_OF(offset, in->size); at += sizeof block) {
        size_t size = (size_t)MIN_OF(sizeof block, MIN_OF(offset, in->size) - at);
        if (!file_read_at(in->file, block, size, at, &ignored)) break;
        for (size_t i = 0; i < size; i++) {
            line += block[i] == '\n';
            column = block[i] == '\n' ? 1 : column + 1;
        }
    }
    return fail(err, "%s, line %llu, column %llu: %s", in->name, line, column, cause);
}

const crs_transform *input_crs_transform(const input *in, const char *name, axis_order order, v3 sample,
                                         error_message *err) {
    const char *chosen = in->importer->desc->crs;
    const crs_transform *route =
        crs_transform_from(in->importer->crs, chosen ? chosen : name, order, sample, err);
    if (!route) fail(err, "%s: %s; name the right one with --crs", in->name, err->text);
    return route;
}

static bool is_placed(v3 p) {
    return fabs(p.x) < FEATURE_MAX_COORDINATE && fabs(p.y) < FEATURE_MAX_COORDINATE &&
           fabs(p.z) < FEATURE_MAX_HEIGHT;
}

bool input_emit(const input *in, const feature *f, error_message *err) {
    bool placed = true;
    for (size_t i = 0; i < 3 * f->triangle_count; i++)
        placed &= is_placed(f->triangles[i / 3].corners[i % 3]);
    for (size_t i = 0; i < 2 * f->line_count; i++) placed &= is_placed(f->lines[i / 2].ends[i % 2]);
    for (size_t i = 0; f->nut && i < f->nut->blocks.count; i++)
        placed &= is_placed(f->nut->blocks.items[i].corner);
    const feature_sink *sink = &in->importer->desc->sink;
    if (placed && (f->triangle_count || f->line_count || f->nut)) return sink->add(sink->user, f, err);
    error_message what;
    fail(&what, "skipped %s, which has %s", f->id, placed ? "no geometry" : "coordinates out of range");
    return input_skip(in, placed ? "no_geometry" : "bad_coordinates", what.text, err);
}
