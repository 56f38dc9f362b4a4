#include "server/import/import.h"

#include "common/scratch.h"
#include "common/text.h"
#include "server/import/cityjson/cityjson.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEAD = 4096, BLOCK = 64 << 10 };

/* Replaces the input's file with a copy in UTF-8. */
static bool convert(input *in, text_encoding encoding, failure *err) {
    int copy = scratch_open(in->importer->desc->scratch, err);
    if (copy < 0) return false;
    uint8_t *block = allocate(BLOCK, 1);
    byte_array text = {0};
    uint64_t written = 0;
    bool ok = true;
    for (uint64_t at = in->start; ok && at < in->size; written += text.count) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK, in->size - at);
        text.count = 0;
        ok = scratch_read(in->file, block, size, at, err);
        at += text_decode(encoding, block, size, at + size == in->size, &text);
        ok = ok && scratch_write(copy, text.items, text.count, written, err);
    }
    free(block);
    array_free(&text);
    close(in->file);
    in->file = copy;
    in->start = 0;
    in->size = written;
    return ok;
}

static bool read_head(const input *in, char head[HEAD + 1], failure *err) {
    memset(head, 0, HEAD + 1);
    return scratch_read(in->file, head, (size_t)MIN_OF((uint64_t)HEAD, in->size - in->start), in->start,
                        err) ||
           fail(err, "%s: %s", in->name, err->text);
}

static bool read_input(input *in, failure *err) {
    struct stat status;
    if (fstat(in->file, &status) != 0 || !S_ISREG(status.st_mode))
        return fail(err, "%s is not an ordinary file", in->name);
    in->size = (uint64_t)status.st_size;
    if (!in->size) return fail(err, "%s is empty", in->name);
    char head[HEAD + 1];
    if (!read_head(in, head, err)) return false;
    text_encoding encoding;
    in->start = text_sniff((const uint8_t *)head, (size_t)MIN_OF((uint64_t)HEAD, in->size), &encoding);
    if ((encoding != TEXT_BYTES && !convert(in, encoding, err)) || !read_head(in, head, err)) return false;
    if (head[strspn(head, " \t\r\n")] == '{') return cityjson_read(in, err);
    return fail(err, "%s is not CityJSON or CityJSONSeq", in->name);
}

static double size_of(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? (double)status.st_size + 1 : 1;
}

bool import_files(const import_desc *desc, city_summary *summary, failure *err) {
    importer state = {.desc = desc, .crs = crs_set_create()};
    pthread_mutex_init(&state.lock, NULL);
    double total = 0, done = 0;
    for (size_t i = 0; i < desc->path_count; i++) total += size_of(desc->paths[i]);
    bool ok = true;
    for (size_t i = 0; ok && i < desc->path_count; i++) {
        input in = {.importer = &state,
                    .name = desc->paths[i],
                    .share_before = done,
                    .share = size_of(desc->paths[i]) / total};
        in.file = open(in.name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
        ok = in.file < 0 ? fail(err, "cannot open %s: %s", in.name, strerror(errno)) : read_input(&in, err);
        if (in.file >= 0) close(in.file);
        done += in.share;
    }
    snprintf(summary->header.crs, sizeof summary->header.crs, "%s", crs_city_name(state.crs));
    summary->skipped = state.skipped;
    crs_set_destroy(state.crs);
    pthread_mutex_destroy(&state.lock);
    return ok;
}
