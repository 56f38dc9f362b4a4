/* disk_cache.c: a least-recently-used cache of chunks (the compressed payloads of a city) in one SQLite
 * table. Writes are batched in transactions and not synced: a chunk is checked against its hash when it is
 * used, so losing one costs only a download. */
#include "client/net/disk_cache.h"

#include "common/clock.h"

#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

/* How long writes are collected in one transaction. Longer means fewer commits, but other viewers cannot
 * write in that time. */
#define BATCH_MS 1000.0

/* How long opening waits for another viewer's lock. Later calls do not wait for a lock, so another viewer
 * cannot hold up a frame. */
enum { OPEN_TIMEOUT_MS = 200 };

enum { LIST, GET, PUT, TOUCH, TRIM, STATEMENT_COUNT };

/* The blob is the last column, so that trimming can read the others without it. */
static const char setup_sql[] =
    "PRAGMA auto_vacuum=FULL; PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF; PRAGMA journal_size_limit=0;"
    "CREATE TABLE IF NOT EXISTS chunks(host TEXT, hash INTEGER, used REAL, bytes BLOB, UNIQUE(host, hash));";

/* In the statements that use them, ?1 is the host, ?3 the time and ?4 a chunk's bytes. ?2 is the most rows
 * for LIST, the most bytes for TRIM, and a chunk's hash for the others. */
static const char *const statement_sql[STATEMENT_COUNT] = {
    [LIST] = "SELECT hash FROM chunks WHERE host = ?1 ORDER BY used DESC LIMIT ?2",
    [GET] = "SELECT bytes FROM chunks WHERE host = ?1 AND hash = ?2",
    [PUT] = "INSERT OR REPLACE INTO chunks VALUES(?1, ?2, ?3, ?4)",
    [TOUCH] = "UPDATE chunks SET used = ?3 WHERE host = ?1 AND hash = ?2",
    /* Sums the sizes from the newest row down, with 100 bytes of overhead each, and deletes those beyond the
     * limit. */
    [TRIM] =
        ("DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM (SELECT rowid, sum(length(bytes) + 100) OVER "
         "(ORDER BY used DESC, rowid)"
         " AS total FROM chunks) WHERE total > ?2)"),
};

struct disk_cache {
    sqlite3 *db;
    sqlite3_stmt *statements[STATEMENT_COUNT];
    uint64_t max_bytes;
    double batch_start_ms; /* 0 while no transaction is open */
    bool has_grown;        /* a chunk was added since the last commit, so the next commit must trim */
};

/* Opens the database and prepares the statements. Returns an SQLite result code. */
static int open_file(disk_cache *cache, const char *path, const char *host) {
    int result = sqlite3_open(path, &cache->db);
    sqlite3_busy_timeout(cache->db, OPEN_TIMEOUT_MS);
    if (result == SQLITE_OK) result = sqlite3_exec(cache->db, setup_sql, NULL, NULL, NULL);
    sqlite3_busy_timeout(cache->db, 0);
    for (int i = 0; result == SQLITE_OK && i < STATEMENT_COUNT; i++) {
        result = sqlite3_prepare_v2(cache->db, statement_sql[i], -1, &cache->statements[i], NULL);
        sqlite3_bind_text(cache->statements[i], 1, host, -1, SQLITE_TRANSIENT);
    }
    return result;
}

/* Follows the XDG Base Directory Specification. Release the path with free(). */
static char *cache_path(void) {
    const char *cache_home = getenv("XDG_CACHE_HOME");
    if (cache_home && *cache_home) return format_text("%s/veduta/chunks.db", cache_home);
    const char *home = getenv("HOME");
    return format_text("%s/.cache/veduta/chunks.db", home ? home : "");
}

/* Makes each folder on the path, by cutting the text at each slash in turn. */
static void make_parent_folders(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        mkdir(path, 0700);
        *slash = '/';
    }
}

disk_cache *disk_cache_open(const char *host, uint64_t max_bytes, error_message *err) {
    char *path = cache_path();
    make_parent_folders(path);
    disk_cache *cache = allocate(1, sizeof *cache);
    cache->max_bytes = max_bytes;
    int result = open_file(cache, path, host);
    /* Delete a damaged file, so that the next run starts a new one. */
    if (result == SQLITE_NOTADB || result == SQLITE_CORRUPT) unlink(path);
    if (result != SQLITE_OK) {
        fail(err, "cannot use %s: %s", path, sqlite3_errstr(result));
        disk_cache_close(cache);
        cache = NULL;
    }
    free(path);
    return cache;
}

/* Returns a statement with `value` bound to its parameter ?2. */
static sqlite3_stmt *statement_for(disk_cache *cache, int which, uint64_t value) {
    sqlite3_bind_int64(cache->statements[which], 2, (sqlite3_int64)value);
    return cache->statements[which];
}

/* Runs a statement that writes, in the open transaction or a new one. */
static void write_in_batch(disk_cache *cache, sqlite3_stmt *statement) {
    if (cache->batch_start_ms == 0) {
        sqlite3_exec(cache->db, "BEGIN", NULL, NULL, NULL);
        cache->batch_start_ms = clock_ms();
    }
    sqlite3_bind_double(statement, 3, clock_since_1970());
    sqlite3_step(statement);
    sqlite3_reset(statement);
}

static void commit(disk_cache *cache) {
    if (cache->has_grown) write_in_batch(cache, statement_for(cache, TRIM, cache->max_bytes));
    if (cache->batch_start_ms != 0) sqlite3_exec(cache->db, "COMMIT", NULL, NULL, NULL);
    cache->batch_start_ms = 0;
    cache->has_grown = false;
}

void disk_cache_close(disk_cache *cache) {
    if (!cache) return;
    commit(cache);
    for (int i = 0; i < STATEMENT_COUNT; i++) sqlite3_finalize(cache->statements[i]);
    sqlite3_close(cache->db);
    free(cache);
}

void disk_cache_list(disk_cache *cache, size_t max_count, u32_array *high_halves) {
    sqlite3_stmt *row = statement_for(cache, LIST, max_count);
    while (sqlite3_step(row) == SQLITE_ROW)
        array_push(high_halves, (uint32_t)((uint64_t)sqlite3_column_int64(row, 0) >> 32));
    sqlite3_reset(row);
}

bool disk_cache_get(disk_cache *cache, uint64_t hash, byte_array *out) {
    sqlite3_stmt *row = statement_for(cache, GET, hash);
    const void *bytes = sqlite3_step(row) == SQLITE_ROW ? sqlite3_column_blob(row, 0) : NULL;
    size_t size = bytes ? (size_t)sqlite3_column_bytes(row, 0) : 0;
    array_append(out, bytes, size);
    sqlite3_reset(row);
    if (size) write_in_batch(cache, statement_for(cache, TOUCH, hash));
    return size > 0;
}

void disk_cache_put(disk_cache *cache, uint64_t hash, const uint8_t *bytes, size_t size) {
    sqlite3_bind_blob64(cache->statements[PUT], 4, bytes, size, SQLITE_STATIC);
    write_in_batch(cache, statement_for(cache, PUT, hash));
    cache->has_grown = true;
}

void disk_cache_flush_if_due(disk_cache *cache) {
    if (cache->batch_start_ms != 0 && clock_ms() - cache->batch_start_ms > BATCH_MS) commit(cache);
}
