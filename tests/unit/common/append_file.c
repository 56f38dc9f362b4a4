/* Tests the append-only temporary file, with several threads adding and reading records at once. */
#include "common/append_file.h"

#include "common/array.h"
#include "common/parallel.h"
#include "common/random.h"
#include "tests/unit/check.h"

#include <stdio.h>

enum { RECORDS = 600 };

typedef struct fixture {
    append_file *file;
    uint64_t offsets[RECORDS];
} fixture;

/* Returns a record's bytes, which depend only on its index. Some are empty, and some exceed the write
 * buffer. */
static byte_array make_record(size_t index) {
    rng r = {index};
    size_t size = index % 100 == 7 ? 300000 : index % 50 * 97;
    byte_array bytes = {0};
    array_reserve(&bytes, size);
    while (bytes.count < size) array_push(&bytes, (uint8_t)rng_next(&r));
    return bytes;
}

static bool read_back(void *user, size_t index, error_message *err) {
    fixture *shared = user;
    byte_array wanted = make_record(index);
    uint8_t *got = allocate(wanted.count, 1);
    bool ok = append_file_read(shared->file, got, wanted.count, shared->offsets[index], err) &&
              (memcmp(got, wanted.items, wanted.count) == 0 || fail(err, "record %zu has changed", index));
    free(got);
    array_free(&wanted);
    return ok;
}

static bool add_and_read_back(void *user, size_t index, error_message *err) {
    fixture *shared = user;
    byte_array bytes = make_record(index);
    bool ok = append_file_add(shared->file, bytes.items, bytes.count, &shared->offsets[index], err);
    array_free(&bytes);
    return ok && read_back(user, index, err);
}

TEST(records_can_be_read_at_once_and_later) {
    error_message err;
    fixture shared = {.file = append_file_create(P_tmpdir, 400000, &err)};
    assert_non_null(shared.file);
    assert_true(parallel_for(3, RECORDS, add_and_read_back, &shared, &err));
    assert_true(parallel_for(3, RECORDS, read_back, &shared, &err));
    append_file_destroy(shared.file);
}

RUN_TESTS(CASE(records_can_be_read_at_once_and_later))
