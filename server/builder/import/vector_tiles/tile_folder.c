#include "server/builder/import/vector_tiles/tile_folder.h"

#include "common/temp_file.h"
#include "server/builder/import/vector_tiles/metadata.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_DIGITS = 10, LONGEST_SUFFIX = 15 };

static const char *const known_suffixes[] = {".pbf",    ".mvt",        ".pbf.gz",
                                             ".mvt.gz", ".vector.pbf", ".vector.mvt"};

typedef struct suffix {
    char text[LONGEST_SUFFIX + 1];
} suffix;

typedef struct tile_folder {
    char *path;
    bool rows_from_south;
    ARRAY(suffix) suffixes; /* each spelling that the files use */
} tile_folder;

/* The number that a name starts with, or -1. One with leading zeros is not a tile's. */
static int64_t leading_number(const char *name, const char **rest) {
    size_t digits = strspn(name, "0123456789");
    *rest = name + digits;
    if (!digits || digits > MAX_DIGITS || (digits > 1 && *name == '0')) return -1;
    return strtoll(name, NULL, 10);
}

static int64_t whole_number(const char *name) {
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
    int folder; /* of its column */
    const char *name, *suffix;
    int64_t column, row;
} tile_file;

/* Returns false to stop the walk. */
typedef bool tile_visitor(void *user, const tile_file *file);

static bool walk_column(DIR *rows, int64_t column, tile_visitor *visit, void *user) {
    for (const struct dirent *entry; (entry = readdir(rows));) {
        tile_file file = {.folder = dirfd(rows), .name = entry->d_name, .column = column};
        file.row = leading_number(file.name, &file.suffix);
        if (file.row >= 0 && is_tile_suffix(file.suffix) && !visit(user, &file)) return false;
    }
    return true;
}

/* Visits the files named X/Y.SUFFIX. False if the visitor stopped it, or if a folder cannot be read, which
 * alone sets `err`. */
static bool walk(const char *path, tile_visitor *visit, void *user, error_message *err) {
    DIR *columns = opendir(path);
    if (!columns) return fail(err, "%s", strerror(errno));
    bool ok = true;
    for (const struct dirent *entry; ok && (entry = readdir(columns));) {
        int64_t column = whole_number(entry->d_name);
        if (column < 0) continue;
        char *inner = format_text("%s/%s", path, entry->d_name);
        DIR *rows = opendir(inner);
        if (rows) {
            ok = walk_column(rows, column, visit, user);
            closedir(rows);
        } else if (errno != ENOTDIR) {
            ok = fail(err, "cannot read its folder %s: %s", entry->d_name, strerror(errno));
        }
        free(inner);
    }
    closedir(columns);
    return ok;
}

/* OpenStreetMap extracts end in .pbf too, and may be filed by date or by tile. */
static bool is_osm_extract(const tile_file *file) {
    char head[15] = "";
    int opened = openat(file->folder, file->name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (opened < 0) return false;
    bool is_osm = read(opened, head, sizeof head) == sizeof head && memcmp(head + 6, "OSMHeader", 9) == 0;
    close(opened);
    return is_osm;
}

static bool judge_first(void *user, const tile_file *file) {
    *(bool *)user = !is_osm_extract(file);
    return false;
}

static int zoom_in_name(const char *path) {
    const char *slash = strrchr(path, '/');
    int64_t zoom = whole_number(slash ? slash + 1 : path);
    return zoom <= TILE_MAX_ZOOM ? (int)zoom : -1;
}

int tile_folder_zoom(const char *path) {
    int zoom = zoom_in_name(path);
    bool has_tiles = false;
    if (zoom >= 0) walk(path, judge_first, &has_tiles, &(error_message){0});
    return has_tiles ? zoom : -1;
}

static bool add_size(void *user, const tile_file *file) {
    struct stat status;
    if (fstatat(file->folder, file->name, &status, 0) == 0) *(uint64_t *)user += (uint64_t)status.st_size;
    return true;
}

uint64_t tile_folder_size(const char *path) {
    uint64_t size = 0;
    walk(path, add_size, &size, &(error_message){0});
    return size;
}

static bool read_whole(int file, byte_array *out, error_message *err) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) return fail(err, "it is not an ordinary file");
    if (status.st_size > TILE_MAX_BYTES) return fail(err, "it is larger than %d MiB", TILE_MAX_BYTES >> 20);
    size_t size = (size_t)status.st_size;
    return file_read_at(file, array_extend(out, size), size, 0, err);
}

static bool fetch(const tile_set *set, tile_xy tile, byte_array *out, error_message *err) {
    const tile_folder *folder = set->container;
    int32_t row = folder->rows_from_south ? tile_flip_row(set->zoom, tile.y) : tile.y;
    int file = -1;
    int cause = ENOENT;
    for (size_t i = 0; file < 0 && cause == ENOENT && i < folder->suffixes.count; i++) {
        char *path = format_text("%s/%d/%d%s", folder->path, tile.x, row, folder->suffixes.items[i].text);
        file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
        cause = errno;
        free(path);
    }
    if (file < 0) return fail(err, "%s", strerror(cause));
    bool ok = read_whole(file, out, err);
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

static bool list_tile(void *user, const tile_file *file) {
    const listing *list = user;
    tile_folder *folder = list->set->container;
    size_t known = 0;
    while (known < folder->suffixes.count && strcmp(folder->suffixes.items[known].text, file->suffix) != 0)
        known++;
    if (known == folder->suffixes.count)
        memcpy(array_extend(&folder->suffixes, 1)->text, file->suffix, strlen(file->suffix) + 1);
    return tile_set_add(list->set, file->column, file->row, list->err);
}

static int by_spelling(const void *a, const void *b) {
    return strcmp(((const suffix *)a)->text, ((const suffix *)b)->text);
}

bool tile_folder_open(const char *path, tile_set *set, error_message *err) {
    tile_folder *folder = allocate(1, sizeof *folder);
    folder->path = copy_text(path);
    *set = (tile_set){.zoom = zoom_in_name(path), .container = folder, .fetch = fetch, .close = close_folder};
    if (!walk(path, list_tile, &(listing){set, err}, err)) return false;
    /* Where a tile is there twice, the choice must not depend on the order of the folder's entries. */
    array_sort(&folder->suffixes, by_spelling);

    char *above = format_text("%s/..", path);
    tile_metadata metadata;
    bool ok = tile_metadata_read(above, &metadata, err);
    free(above);
    folder->rows_from_south = ok && tile_metadata_rows_from_south(&metadata, set);
    if (folder->rows_from_south) tile_set_flip_rows(set);
    tile_set_sort(set);
    return ok;
}
