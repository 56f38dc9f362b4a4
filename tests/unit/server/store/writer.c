/* Tests the writer of the city file by reading its output back with SQLite: the bulk-loaded R-tree, the
 * full-text index, and failures. It also tests the queue that feeds the writing thread. */
#include "server/store/writer.h"

#include "common/parallel.h"
#include "common/random.h"
#include "server/store/schema.h"
#include "server/store/write_queue.h"
#include "tests/unit/check.h"

#include <stdio.h>
#include <unistd.h>

/* Starts a city at a new temporary path. `path` is a template for mkstemp, which fills it in. */
static store_writer *begin_city(char *path) {
    close(mkstemp(path));
    store_writer *writer = store_create(path, &(error_message){0});
    assert_non_null(writer);
    return writer;
}

/* Commits the city and opens it. The file is unlinked at once, so it disappears when the database is
 * closed. */
static sqlite3 *commit_and_open(store_writer *writer, const char *path) {
    assert_true(store_commit(writer, &(city_summary){0}, &(error_message){0}));
    sqlite3 *db;
    assert_int_equal(sqlite3_open_v2(path, &db, SQLITE_OPEN_READONLY, NULL), SQLITE_OK);
    assert_true(checksum_matches(db));
    unlink(path);
    return db;
}

/* Returns the first column of a query's first row. */
static int number_from(sqlite3 *db, const char *sql) {
    sqlite3_stmt *row;
    assert_int_equal(sqlite3_prepare_v2(db, sql, -1, &row, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_step(row), SQLITE_ROW);
    int number = sqlite3_column_int(row, 0);
    sqlite3_finalize(row);
    return number;
}

/* Returns a pseudo-random box that depends only on the index. Its heights are not exact as floats, which
 * tests that the R-tree rounds outward. */
static box3 box_of(size_t index) {
    rng r = {index + 1};
    v3 corner = v3_make(floor(rng_between(&r, -500, 500)), floor(rng_between(&r, -500, 500)), 0.1);
    return (box3){corner, v3_add(corner, v3_make(10, 20, 0.2))};
}

static bool put_box(void *writer, size_t index, error_message *err) {
    return store_put_feature(writer, (uint32_t)index + 1, "a", FEATURE_BUILDING, box_of(index), NULL, err);
}

/* An R-tree node holds 51 boxes, and the packer sorts 1 << 18 at a time. The counts lie on both sides of a
 * full leaf and of a full root above leaves, and just beyond a batch. */
TEST(sqlite_finds_boxes_in_a_packed_tree_of_any_depth) {
    static const int counts[] = {0, 1, 51, 52, 51 * 51, 51 * 51 + 1, (1 << 18) + 1};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        char path[] = "/tmp/veduta-writer-XXXXXX";
        store_writer *writer = begin_city(path);
        assert_true(parallel_for(3, (size_t)counts[i], put_box, writer, &(error_message){0}));
        sqlite3 *db = commit_and_open(writer, path);
        int inside = 0;
        for (size_t k = 0; k < (size_t)counts[i]; k++)
            inside += box_of(k).max.x >= 100 && box_of(k).min.y <= -50;
        assert_true(number_from(db, "SELECT rtreecheck('places') = 'ok'"));
        assert_int_equal(number_from(db, "SELECT count(*) FROM places WHERE max_x >= 100 AND min_y <= -50"),
                         inside);
        assert_int_equal(number_from(db,
                                     "SELECT count(*) FROM features JOIN places USING (number) WHERE"
                                     " attributes IS NULL AND min_z + 0 <= 0.1 AND max_z + 0 >= 0.1 + 0.2"),
                         counts[i]);
        sqlite3_close(db);
    }
}

TEST(ids_strings_and_integers_are_indexed) {
    char path[] = "/tmp/veduta-writer-XXXXXX";
    store_writer *writer = begin_city(path);
    const char *attributes =
        "{\"name\":\"Große \\\"Halle\\\"\\u000anord\",\"year\":1931,\"height\":12.5,\"tall\":1e3,"
        "\"open\":true,\"parts\":{\"inner\":{\"uses\":[\"shop\",-7,null]}},\"end\":\"a\\\\\"}";
    assert_true(
        store_put_feature(writer, 1, "way/42", FEATURE_BUILDING, box_of(0), attributes, &(error_message){0}));
    sqlite3 *db = commit_and_open(writer, path);
    assert_int_equal(sqlite3_exec(db, "CREATE VIRTUAL TABLE temp.terms USING fts5vocab(main, words, row)",
                                  NULL, NULL, NULL),
                     SQLITE_OK);
    assert_true(number_from(
        db, "SELECT group_concat(term, ' ') = '1931 42 7 a grosse halle nord shop way' FROM terms"));
    sqlite3_close(db);
}

TEST(a_row_that_cannot_be_written_fails_the_commit) {
    char path[] = "/tmp/veduta-writer-XXXXXX";
    store_writer *writer = begin_city(path);
    error_message err;
    for (int i = 0; i < 2; i++) assert_true(put_box(writer, 0, &err));
    assert_false(store_commit(writer, &(city_summary){0}, &err));
    assert_non_null(strstr(err.text, "UNIQUE"));
    unlink(path);
}

/* Accepts records that count up from 0, and fails at the 500th or at one that is out of order. */
static bool count_to_a_limit(void *user, const void *record, error_message *err) {
    int *next = user;
    if (*(const int *)record == *next) {
        ++*next;
        if (*next < 500) return true;
    }
    return fail(err, "stopped at %d", *next);
}

/* The records are several times what the queue holds, so pushing has to wait, and must not wait for ever. */
TEST(the_queue_keeps_order_and_stops_at_a_failure) {
    static int record[16 << 10];
    int next = 0;
    error_message err;
    write_queue *q = write_queue_create(count_to_a_limit, &next, &err);
    while (write_queue_push(q, &(byte_span){record, sizeof record}, 1, false, &err)) record[0]++;
    assert_string_equal(err.text, "stopped at 500");
    assert_false(write_queue_drain(q, &err));
    write_queue_destroy(q);
}

RUN_TESTS(CASE(sqlite_finds_boxes_in_a_packed_tree_of_any_depth), CASE(ids_strings_and_integers_are_indexed),
          CASE(a_row_that_cannot_be_written_fails_the_commit),
          CASE(the_queue_keeps_order_and_stops_at_a_failure))
