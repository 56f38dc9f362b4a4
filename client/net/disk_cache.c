#include "client/net/disk_cache.h"

#include "common/clock.h"

#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#define GATHER_MS 1000.0

enum { LIST, GET, PUT, TOUCH, TRIM, STATEMENTS };

/* The bytes come last, so that trimming reads none of them. */
static const char setup[] =
    "PRAGMA auto_vacuum=FULL; PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF; PRAGMA journal_size_limit=0;"
    "CREATE TABLE IF NOT EXISTS chunks(host TEXT, hash INTEGER, used REAL, bytes BLOB, UNIQUE(host, hash));";
static const char *const texts[STATEMENTS] = {
    "SELECT hash FROM chunks WHERE host = ?1 ORDER BY used DESC LIMIT ?2",
    "SELECT bytes FROM chunks WHERE host = ?1 AND hash = ?2",
    "INSERT OR REPLACE INTO chunks VALUES(?1, ?2, ?3, ?4)",
    "UPDATE chunks SET used = ?3 WHERE host = ?1 AND hash = ?2",
    ("DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM (SELECT rowid, sum(length(bytes) + 100) OVER "
     "(ORDER BY used DESC, rowid)"
     " AS total FROM chunks) WHERE total > ?2)"),
};

struct disk_cache {
    sqlite3 *db;
    sqlite3_stmt *statements[STATEMENTS];
    uint64_t max_bytes;
    double begun_ms; /* 0 with nothing gathered */
    bool has_grown;
};

static int open_file(disk_cache *c, const char *path, const char *host) {
    int result = sqlite3_open(path, &c->db);
    sqlite3_busy_timeout(c->db, 200);
    if (result == SQLITE_OK) result = sqlite3_exec(c->db, setup, NULL, NULL, NULL);
    sqlite3_busy_timeout(c->db, 0);
    for (int i = 0; result == SQLITE_OK && i < STATEMENTS; i++) {
        result = sqlite3_prepare_v2(c->db, texts[i], -1, &c->statements[i], NULL);
        sqlite3_bind_text(c->statements[i], 1, host, -1, SQLITE_TRANSIENT);
    }
    return result;
}

disk_cache *disk_cache_open(const char *host, uint64_t max_bytes, error_message *err) {
    const char *given = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    char *path = given && *given ? format_text("%s/veduta/chunks.db", given)
                                 : format_text("%s/.cache/veduta/chunks.db", home ? home : "");
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = 0;
        mkdir(path, 0700);
    }
    disk_cache *c = allocate(1, sizeof *c);
    c->max_bytes = max_bytes;
    int result = open_file(c, path, host);
    if (result == SQLITE_NOTADB || result == SQLITE_CORRUPT) unlink(path);
    if (result != SQLITE_OK) {
        fail(err, "cannot use %s: %s", path, sqlite3_errstr(result));
        disk_cache_close(c);
        c = NULL;
    }
    free(path);
    return c;
}

static sqlite3_stmt *statement_for(disk_cache *c, int which, uint64_t value) {
    sqlite3_bind_int64(c->statements[which], 2, (sqlite3_int64)value);
    return c->statements[which];
}

static void change(disk_cache *c, sqlite3_stmt *statement) {
    if (c->begun_ms == 0) sqlite3_exec(c->db, "BEGIN", NULL, NULL, NULL);
    if (c->begun_ms == 0) c->begun_ms = clock_ms();
    sqlite3_bind_double(statement, 3, clock_since_1970());
    sqlite3_step(statement);
    sqlite3_reset(statement);
}

static void commit(disk_cache *c) {
    if (c->has_grown) change(c, statement_for(c, TRIM, c->max_bytes));
    if (c->begun_ms != 0) sqlite3_exec(c->db, "COMMIT", NULL, NULL, NULL);
    c->begun_ms = 0;
    c->has_grown = false;
}

void disk_cache_close(disk_cache *c) {
    if (!c) return;
    commit(c);
    for (int i = 0; i < STATEMENTS; i++) sqlite3_finalize(c->statements[i]);
    sqlite3_close(c->db);
    free(c);
}

void disk_cache_list(disk_cache *c, size_t most, u32_array *halves) {
    sqlite3_stmt *row = statement_for(c, LIST, most);
    while (sqlite3_step(row) == SQLITE_ROW)
        array_push(halves, (uint32_t)((uint64_t)sqlite3_column_int64(row, 0) >> 32));
    sqlite3_reset(row);
}

bool disk_cache_get(disk_cache *c, uint64_t hash, byte_array *out) {
    sqlite3_stmt *row = statement_for(c, GET, hash);
    const void *bytes = sqlite3_step(row) == SQLITE_ROW ? sqlite3_column_blob(row, 0) : NULL;
    size_t size = bytes ? (size_t)sqlite3_column_bytes(row, 0) : 0;
    array_append(out, bytes, size);
    sqlite3_reset(row);
    if (size) change(c, statement_for(c, TOUCH, hash));
    return size;
}

void disk_cache_put(disk_cache *c, uint64_t hash, const uint8_t *bytes, size_t size) {
    sqlite3_bind_blob64(c->statements[PUT], 4, bytes, size, SQLITE_STATIC);
    change(c, statement_for(c, PUT, hash));
    c->has_grown = true;
}

void disk_cache_flush_if_due(disk_cache *c) {
    if (c->begun_ms != 0 && clock_ms() - c->begun_ms > GATHER_MS) commit(c);
}
