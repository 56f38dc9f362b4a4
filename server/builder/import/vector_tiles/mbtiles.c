/* Reads vector tiles from an MBTiles file. That is an SQLite database whose `tiles` table has one blob for
 * each zoom level, column and row, with rows counted from the south (TMS). The file is not trusted. In
 * SQLite's calls below, a length of -1 means that the query ends with a zero. */
#include "server/builder/import/vector_tiles/mbtiles.h"

#include <ctype.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/stat.h>

/* `tiles` may be a view, and a recursive view may never end. So a query has a budget of ticks, which are
 * calls of SQLite's progress handler: MIN_TICKS, and one more for every BYTES_PER_TICK bytes of the file. */
enum { INSTRUCTIONS_PER_TICK = 1000, MIN_TICKS = 1000, BYTES_PER_TICK = 50 };

static const char tile_query[] =
    "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?";

typedef struct mbtiles {
    pthread_mutex_t lock; /* lets one thread at a time use the connection */
    sqlite3 *db;
    sqlite3_stmt *get_tile; /* `tile_query`; NULL if the file is not valid MBTiles */
    uint64_t size;          /* of the file, in bytes */
    uint64_t ticks;         /* spent so far; reset for each tile */
    uint64_t max_ticks;
} mbtiles;

/* Returns a URI that opens the file as immutable, so that SQLite writes no journal beside it and takes no
 * lock. Release it with free(). */
static char *immutable_uri(const char *path) {
    char *escaped = allocate(3 * strlen(path) + 1, 1); /* a byte may become %XX */
    char *end = escaped;
    for (const unsigned char *c = (const unsigned char *)path; *c; c++) {
        bool is_safe = *c < 0x80 && isalnum(*c);
        end += snprintf(end, sizeof "%ff", is_safe ? "%c" : "%%%02x", *c);
    }
    char *uri = format_text("file:%s%s?immutable=1", *path == '/' ? "" : "./", escaped);
    free(escaped);
    return uri;
}

/* SQLite's progress handler. A non-zero result interrupts the query. */
static int is_out_of_ticks(void *user) {
    mbtiles *file = user;
    return ++file->ticks > file->max_ticks;
}

static bool fail_with_database_error(const mbtiles *file, error_message *err) {
    if (file->ticks > file->max_ticks) return fail(err, "the query of its table of tiles does not end");
    return fail(err, "%s", sqlite3_errmsg(file->db));
}

/* Never returns NULL. On failure `get_tile` is NULL, and fail_with_database_error() says why. */
static mbtiles *open_database(const char *path) {
    mbtiles *file = allocate(1, sizeof *file);
    pthread_mutex_init(&file->lock, NULL);
    struct stat status;
    file->size = stat(path, &status) == 0 ? (uint64_t)status.st_size : 0;
    file->max_ticks = MIN_TICKS + file->size / BYTES_PER_TICK;

    char *uri = immutable_uri(path);
    int flags = SQLITE_OPEN_READONLY | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
    if (sqlite3_open_v2(uri, &file->db, flags, NULL) == SQLITE_OK) {
        sqlite3_db_config(file->db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
        sqlite3_limit(file->db, SQLITE_LIMIT_LENGTH, TILE_MAX_BYTES);
        sqlite3_progress_handler(file->db, INSTRUCTIONS_PER_TICK, is_out_of_ticks, file);
        sqlite3_prepare_v2(file->db, tile_query, -1, &file->get_tile, NULL);
    }
    free(uri);
    return file;
}

static void close_database(void *container) {
    mbtiles *file = container;
    sqlite3_finalize(file->get_tile);
    sqlite3_close(file->db);
    pthread_mutex_destroy(&file->lock);
    free(file);
}

bool mbtiles_recognise(const char *path) {
    mbtiles *file = open_database(path);
    bool has_tiles = file->get_tile;
    close_database(file);
    return has_tiles;
}

static bool fetch_tile(const tile_set *set, tile_xy tile, byte_array *out, error_message *err) {
    mbtiles *file = set->container;
    pthread_mutex_lock(&file->lock);
    file->ticks = 0;
    sqlite3_bind_int(file->get_tile, 1, set->zoom);
    sqlite3_bind_int(file->get_tile, 2, tile.x);
    sqlite3_bind_int(file->get_tile, 3, tile_flip_row(set->zoom, tile.y));

    bool found = sqlite3_step(file->get_tile) == SQLITE_ROW;
    if (found) {
        const void *bytes = sqlite3_column_blob(file->get_tile, 0);
        size_t size = (size_t)sqlite3_column_bytes(file->get_tile, 0);
        array_append(out, bytes, size);
    }
    bool ok = sqlite3_reset(file->get_tile) == SQLITE_OK || fail_with_database_error(file, err);
    pthread_mutex_unlock(&file->lock);

    if (!ok) return false;
    /* The tile was listed, so it can be missing only if the listing converted its key to integers. */
    return found || fail(err, "its zoom, column and row are not stored as whole numbers");
}

static bool add_listed_tile(sqlite3_stmt *row, tile_set *set, error_message *err) {
    int64_t zoom = sqlite3_column_int64(row, 0);
    if (zoom < 0 || zoom > TILE_MAX_ZOOM)
        return fail(err, "its deepest zoom level is %lld, and the limit is %d", (long long)zoom,
                    TILE_MAX_ZOOM);
    set->zoom = (int)zoom;
    return tile_set_add(set, sqlite3_column_int64(row, 1), sqlite3_column_int64(row, 2), err);
}

/* Whether the file is shorter than its header says. SQLite notices whole pages that are missing, but silently
 * pads a truncated last page with zeros. */
static bool is_truncated(const mbtiles *file) {
    sqlite3_stmt *row;
    sqlite3_prepare_v2(file->db, "SELECT page_size * page_count FROM pragma_page_size, pragma_page_count", -1,
                       &row, NULL);
    bool is_short = sqlite3_step(row) == SQLITE_ROW && (uint64_t)sqlite3_column_int64(row, 0) > file->size;
    sqlite3_finalize(row);
    return is_short;
}

bool mbtiles_open(const char *path, tile_set *set, error_message *err) {
    static const char list_query[] = "SELECT zoom_level, tile_column, tile_row FROM tiles"
                                     " WHERE zoom_level = (SELECT max(zoom_level) FROM tiles)";
    mbtiles *file = open_database(path);
    *set = (tile_set){.container = file, .fetch = fetch_tile, .close = close_database};
    if (file->get_tile && is_truncated(file)) return fail(err, "it is cut short");
    sqlite3_stmt *row;
    if (!file->get_tile || sqlite3_prepare_v2(file->db, list_query, -1, &row, NULL) != SQLITE_OK)
        return fail_with_database_error(file, err);

    bool ok = true;
    while (ok && sqlite3_step(row) == SQLITE_ROW) ok = add_listed_tile(row, set, err);
    if (sqlite3_finalize(row) != SQLITE_OK) return fail_with_database_error(file, err);
    tile_set_flip_rows(set);
    tile_set_sort(set);
    if (!ok) return false;
    return set->tiles.count > 0 || fail(err, "it holds no tiles");
}
