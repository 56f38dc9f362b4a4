/* Reads vector tiles from files named ZOOM/COLUMN/ROW.SUFFIX. One walk over the folders lists the tiles and
 * the suffixes in use. A tile is fetched later by trying each of those suffixes, so no file names are
 * kept. */
#include "server/builder/import/vector_tiles/tile_folder.h"

#include "common/temp_file.h"
#include "server/builder/import/vector_tiles/metadata.h"

#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_DIGITS = 10,        /* of a number in a name: enough for any 32-bit value */
    MAX_SUFFIX_LENGTH = 15, /* enough for each of known_suffixes */
};

static const char *const known_suffixes[] = {".pbf",    ".mvt",        ".pbf.gz",
                                             ".mvt.gz", ".vector.pbf", ".vector.mvt"};

typedef struct suffix {
    char text[MAX_SUFFIX_LENGTH + 1];
} suffix;

typedef struct tile_folder {
    char *path;
    bool rows_from_south;
    ARRAY(suffix) suffixes; /* as the files spell them, so ".pbf" and ".PBF" are two */
} tile_folder;

/* Returns the number that a name starts with, and sets `rest` to what follows. Returns -1 if there is none,
 * or if it has leading zeros, which tilers do not write. */
static int64_t leading_number(const char *name, const char **rest) {
    size_t digits = strspn(name, "0123456789");
    *rest = name + digits;
    if (!digits || digits > MAX_DIGITS || (digits > 1 && *name == '0')) return -1;
    return strtoll(name, NULL, 10);
}

/* Returns the number if the name consists of nothing else, and otherwise -1. */
static int64_t name_as_number(const char *name) {
    const char *rest;
    int64_t number = leading_number(name, &rest);
    return *rest ? -1 : number;
}

static bool is_tile_suffix(const char *text) {
    for (size_t i = 0; i < COUNT_OF(known_suffixes); i++)
        if (strcasecmp(text, known_suffixes[i]) == 0) return true;
    return false;
}

typedef struct tile_file {
    int folder; /* the file descriptor of its column's folder */
    const char *name;
    const char *suffix; /* points into `name` */
    int64_t column;
    int64_t row; /* as in the name, so it may count from the north or from the south */
} tile_file;

/* Is called for each tile file, and returns false to stop the walk. */
typedef bool tile_visitor(void *user, const tile_file *file);

static bool walk_column(DIR *rows, int64_t column, tile_visitor *visit, void *user) {
    for (const struct dirent *entry = readdir(rows); entry; entry = readdir(rows)) {
        tile_file file = {.folder = dirfd(rows), .name = entry->d_name, .column = column};
        file.row = leading_number(file.name, &file.suffix);
        if (file.row >= 0 && is_tile_suffix(file.suffix) && !visit(user, &file)) return false;
    }
    return true;
}

/* Visits the files named COLUMN/ROW.SUFFIX, in no particular order. Returns false if the visitor stops the
 * walk, or if a folder cannot be read. It sets `err` only in the second case. */
static bool walk_tiles(const char *path, tile_visitor *visit, void *user, error_message *err) {
    DIR *columns = opendir(path);
    if (!columns) return fail(err, "%s", strerror(errno));
    bool ok = true;
    while (ok) {
        const struct dirent *entry = readdir(columns);
        if (!entry) break;
        int64_t column = name_as_number(entry->d_name);
        if (column < 0) continue;

        char *column_path = format_text("%s/%s", path, entry->d_name);
        DIR *rows = opendir(column_path);
        if (rows) {
            ok = walk_column(rows, column, visit, user);
            closedir(rows);
        } else if (errno != ENOTDIR) {
            ok = fail(err, "cannot read its folder %s: %s", entry->d_name, strerror(errno));
        }
        free(column_path);
    }
    closedir(columns);
    return ok;
}

/* OpenStreetMap extracts end in .pbf too, and may be filed in numbered folders, by date or by tile. An
 * extract starts with a 4-byte length, a protobuf key and a string length of one byte each, and then
 * "OSMHeader". */
static bool is_osm_extract(const tile_file *file) {
    enum { MAGIC_OFFSET = 6, MAGIC_LENGTH = sizeof "OSMHeader" - 1 };
    char header[MAGIC_OFFSET + MAGIC_LENGTH] = "";
    int descriptor = openat(file->folder, file->name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) return false;
    bool has_header = read(descriptor, header, sizeof header) == sizeof header;
    bool is_osm = has_header && memcmp(header + MAGIC_OFFSET, "OSMHeader", MAGIC_LENGTH) == 0;
    close(descriptor);
    return is_osm;
}

/* A visitor that takes the first file as typical of the folder, and stops. */
static bool check_first_file(void *user, const tile_file *file) {
    bool *has_tiles = user;
    *has_tiles = !is_osm_extract(file);
    return false;
}

static int zoom_in_name(const char *path) {
    const char *slash = strrchr(path, '/');
    int64_t zoom = name_as_number(slash ? slash + 1 : path);
    return zoom <= TILE_MAX_ZOOM ? (int)zoom : -1;
}

int tile_folder_zoom(const char *path) {
    int zoom = zoom_in_name(path);
    bool has_tiles = false;
    if (zoom >= 0) walk_tiles(path, check_first_file, &has_tiles, &(error_message){0});
    return has_tiles ? zoom : -1;
}

static bool add_size(void *user, const tile_file *file) {
    uint64_t *total = user;
    struct stat status;
    if (fstatat(file->folder, file->name, &status, 0) == 0) *total += (uint64_t)status.st_size;
    return true;
}

uint64_t tile_folder_size(const char *path) {
    uint64_t size = 0;
    walk_tiles(path, add_size, &size, &(error_message){0});
    return size;
}

static bool read_tile_file(int file, byte_array *out, error_message *err) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) return fail(err, "it is not an ordinary file");
    if (status.st_size > TILE_MAX_BYTES) return fail(err, "it is larger than %d MiB", TILE_MAX_BYTES >> 20);
    size_t size = (size_t)status.st_size;
    return file_read_at(file, array_extend(out, size), size, 0, err);
}

static bool fetch_tile(const tile_set *set, tile_xy tile, byte_array *out, error_message *err) {
    const tile_folder *folder = set->container;
    int32_t row = folder->rows_from_south ? tile_flip_row(set->zoom, tile.y) : tile.y;

    /* O_NONBLOCK keeps a named pipe from blocking the open. */
    int file = -1;
    int open_errno = ENOENT;
    for (size_t i = 0; file < 0 && open_errno == ENOENT && i < folder->suffixes.count; i++) {
        char *path = format_text("%s/%d/%d%s", folder->path, tile.x, row, folder->suffixes.items[i].text);
        file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
        open_errno = errno;
        free(path);
    }
    if (file < 0) return fail(err, "%s", strerror(open_errno));
    bool ok = read_tile_file(file, out, err);
    close(file);
    return ok;
}

static void close_folder(void *container) {
    tile_folder *folder = container;
    free(folder->path);
    array_free(&folder->suffixes);
    free(folder);
}

typedef struct listing {
    tile_set *set;
    error_message *err;
} listing;

static void remember_suffix(tile_folder *folder, const char *text) {
    for (size_t i = 0; i < folder->suffixes.count; i++)
        if (strcmp(folder->suffixes.items[i].text, text) == 0) return;
    assert(strlen(text) <= MAX_SUFFIX_LENGTH);
    suffix *added = array_extend(&folder->suffixes, 1);
    memcpy(added->text, text, strlen(text) + 1);
}

static bool list_tile(void *user, const tile_file *file) {
    const listing *list = user;
    remember_suffix(list->set->container, file->suffix);
    return tile_set_add(list->set, file->column, file->row, list->err);
}

static int by_spelling(const void *a, const void *b) {
    return strcmp(((const suffix *)a)->text, ((const suffix *)b)->text);
}

bool tile_folder_open(const char *path, tile_set *set, error_message *err) {
    tile_folder *folder = allocate(1, sizeof *folder);
    folder->path = copy_text(path);
    *set = (tile_set){
        .zoom = zoom_in_name(path), .container = folder, .fetch = fetch_tile, .close = close_folder};
    if (!walk_tiles(path, list_tile, &(listing){.set = set, .err = err}, err)) return false;
    /* If a tile exists with two suffixes, the choice must not depend on the order of the folder's entries. */
    array_sort(&folder->suffixes, by_spelling);

    char *parent = format_text("%s/..", path);
    tile_metadata metadata;
    bool ok = tile_metadata_read(parent, &metadata, err);
    free(parent);
    folder->rows_from_south = ok && tile_metadata_rows_from_south(&metadata, set);
    if (folder->rows_from_south) tile_set_flip_rows(set);
    tile_set_sort(set);
    return ok;
}
