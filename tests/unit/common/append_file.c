#include "common/append_file.h"

#include "common/array.h"
#include "common/parallel.h"
#include "common/random.h"
#include "tests/unit/check.h"

#include <stdio.h>

enum { RECORDS = 600 };

typedef struct trial {
    append_file *file;
    uint64_t offsets[RECORDS];
} trial;

/* Some are empty, and some are larger than what the file keeps in memory. */
static byte_array record_of(size_t index) {
    rng r = {index};
    size_t size = index % 100 == 7 ? 300000 : index % 50 * 97;
    byte_array bytes = {0};
    array_reserve(&bytes, size);
    while (bytes.count < size) array_push(&bytes, (uint8_t)rng_next(&r));
    return bytes;
}

static bool read_back(void *user, size_t index, error_message *err) {
    trial *t = user;
    byte_array wanted = record_of(index);
    uint8_t *got = allocate(wanted.count, 1);
    bool ok = append_file_read(t->file, got, wanted.count, t->offsets[index], err) &&
              (memcmp(got, wanted.items, wanted.count) == 0 || fail(err, "record %zu has changed", index));
    free(got);
    array_free(&wanted);
    return ok;
}

static bool add_and_read_back(void *user, size_t index, error_message *err) {
    trial *t = user;
    byte_array bytes = record_of(index);
    bool ok = append_file_add(t->file, bytes.items, bytes.count, &t->offsets[index], err);
    array_free(&bytes);
    return ok && read_back(user, index, err);
}

TEST(records_can_be_read_at_once_and_later) {
    error_message err;
    trial t = {.file = append_file_create(P_tmpdir, 400000, &err)};
    assert_non_null(t.file);
    assert_true(parallel_for(3, RECORDS, add_and_read_back, &t, &err));
    assert_true(parallel_for(3, RECORDS, read_back, &t, &err));
    append_file_destroy(t.file);
}

RUN_TESTS(CASE(records_can_be_read_at_once_and_later))
