#include "server/builder/import/input_list.h"

#include "server/builder/import/vector_tiles/tile_folder.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_ARCHIVES_DEEP = 3, MAX_GROWTH = 200, MIN_ALLOWANCE = 512 << 20 };

static const char *keep(input_list *g, char *text) {
    const char *kept = arena_copy(&g->memory, text, strlen(text));
    free(text);
    return kept;
}

static const char *folder_of(input_list *g, const char *path) {
    return dirname(arena_copy(&g->memory, path, strlen(path)));
}

/* A file that is named twice, or a folder that links back to itself, is taken once. */
static bool is_new(input_list *g, const struct stat *status) {
    for (size_t i = 0; i < g->seen.count; i += 2)
        if (g->seen.items[i] == status->st_dev && g->seen.items[i + 1] == status->st_ino) return false;
    array_push(&g->seen, status->st_dev);
    array_push(&g->seen, status->st_ino);
    return true;
}

static bool add_path(input_list *g, input at, int depth, error_message *err);

static int is_shown(const struct dirent *e) {
    return e->d_name[0] != '.' && strcmp(e->d_name, "__MACOSX") != 0;
}

/* `zoom_folder` is the Z of a Z/X/Y tree. Messages keep the name that `at` has. */
static void add_tile_folder(input_list *g, input at, const char *zoom_folder) {
    struct stat status;
    at.path = zoom_folder;
    if (stat(at.path, &status) == 0 && is_new(g, &status))
        array_push(&g->files, (input_file){at, FORMAT_TILE_FOLDER, tile_folder_size(at.path)});
}

/* With `is_single`, the folder holds what one compressed file held, which keeps that file's name and place.
 */
static bool add_folder(input_list *g, input at, bool is_single, int depth, error_message *err) {
    struct dirent **entries;
    int count = scandir(at.path, &entries, is_shown, alphasort);
    if (count < 0) return fail(err, "cannot read %s: %s", at.name, strerror(errno));
    bool ok = true;
    /* The zoom levels of a tile set show the same place, so only the deepest is taken. */
    const char *deepest = NULL;
    int deepest_zoom = -1;
    for (int i = 0; i < count; i++) {
        input inner = at;
        inner.path = keep(g, format_text("%s/%s", at.path, entries[i]->d_name));
        if (!is_single) inner.name = keep(g, format_text("%s/%s", at.name, entries[i]->d_name));
        if (!is_single) inner.folder = at.path;
        int zoom = tile_folder_zoom(inner.path);
        if (zoom > deepest_zoom) deepest = inner.path;
        deepest_zoom = MAX_OF(deepest_zoom, zoom);
        if (ok && zoom < 0 && access(inner.path, F_OK) == 0) ok = add_path(g, inner, depth, err);
        free(entries[i]);
    }
    free(entries);
    if (deepest) add_tile_folder(g, at, deepest);
    return ok;
}

static bool add_archive(input_list *g, input at, uint64_t size, int depth, error_message *err) {
    if (depth == MAX_ARCHIVES_DEEP) return fail(err, "%s is an archive within %d others", at.name, depth);
    if (depth == 0) g->allowance = MIN_ALLOWANCE + MAX_GROWTH * size;
    bool is_single = false;
    char *folder = unpack(&g->unpacker, at.path, at.name, &g->allowance, &is_single, err);
    if (!folder) return false;
    at.path = keep(g, folder);
    if (!is_single) at.root = at.path;
    return add_folder(g, at, is_single, depth + 1, err);
}

static bool add_path(input_list *g, input at, int depth, error_message *err) {
    struct stat status;
    if (stat(at.path, &status) != 0) return fail(err, "cannot open %s: %s", at.name, strerror(errno));
    if (!is_new(g, &status)) return true;
    if (S_ISDIR(status.st_mode)) return add_folder(g, at, false, depth, err);
    input opened = at;
    format found = FORMAT_UNKNOWN;
    bool ok = !S_ISREG(status.st_mode) || input_open(&opened, &found, err);
    if (S_ISREG(status.st_mode)) input_close(&opened);
    if (ok && found == FORMAT_ARCHIVE) return add_archive(g, at, (uint64_t)status.st_size, depth, err);
    if (ok && found) array_push(&g->files, (input_file){at, found, (uint64_t)status.st_size});
    return ok;
}

bool input_list_add(input_list *g, const char *path, error_message *err) {
    struct stat status;
    bool exists = stat(path, &status) == 0, is_folder = exists && S_ISDIR(status.st_mode);
    input at = {.importer = g->importer, .path = path, .name = path, .folder = folder_of(g, path)};
    at.root = is_folder ? path : at.folder;
    size_t before = g->files.count;
    size_t seen = g->seen.count;
    /* A user may name the folder of one zoom level, to choose that level. */
    char *resolved = is_folder ? realpath(path, NULL) : NULL;
    const char *whole_path = resolved ? keep(g, resolved) : path;
    if (is_folder && tile_folder_zoom(whole_path) >= 0)
        add_tile_folder(g, at, whole_path);
    else if (!add_path(g, at, 0, err))
        return false;
    if (g->files.count > before || g->seen.count == seen) return true;
    if (exists && !is_folder && !S_ISREG(status.st_mode))
        return fail(err, "%s is not an ordinary file", path);
    return fail(err,
                "%s %s CityJSON, CityGML, OpenStreetMap, GeoJSON, Shapefile, GeoPackage, FlatGeobuf, OBJ, "
                "glTF, vector tiles (a Z/X/Y folder or MBTiles), NUT text, an HNI image or terrain",
                path,
                is_folder                   ? "holds no"
                : exists && !status.st_size ? "is empty, not"
                                            : "is not");
}

void input_list_free(input_list *g) {
    unpacker_end(&g->unpacker);
    arena_free(&g->memory);
    array_free(&g->files);
    array_free(&g->seen);
}
