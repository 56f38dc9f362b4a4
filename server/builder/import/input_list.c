/* Walks the user's paths, through folders and archives, and lists the files that an importer can read.
 * Throughout, `entry` is the file or folder at hand, and `depth` counts the archives around it. */
#include "server/builder/import/input_list.h"

#include "server/builder/import/vector_tiles/tile_folder.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

/* Limits against decompression bombs. An archive, with those inside it, may unpack to BASE_UNPACK_BYTES plus
 * MAX_COMPRESSION_RATIO times its size. The error message in archive.c repeats both numbers. */
enum { MAX_ARCHIVE_DEPTH = 3, MAX_COMPRESSION_RATIO = 200, BASE_UNPACK_BYTES = 512 << 20 };

/* Frees `text`, and returns a copy that lives as long as the list. */
static const char *move_to_arena(input_list *list, char *text) {
    const char *copy = arena_copy(&list->memory, text, strlen(text));
    free(text);
    return copy;
}

static const char *parent_folder(input_list *list, const char *path) {
    return dirname(arena_copy(&list->memory, path, strlen(path)));
}

/* Returns true on the first visit only, so that a file that is named twice is read once, and a loop of
 * symbolic links ends. */
static bool mark_visited(input_list *list, const struct stat *status) {
    for (size_t i = 0; i < list->visited.count; i++) {
        file_identity earlier = list->visited.items[i];
        if (earlier.device == status->st_dev && earlier.inode == status->st_ino) return false;
    }
    array_push(&list->visited, (file_identity){status->st_dev, status->st_ino});
    return true;
}

static bool add_path(input_list *list, input entry, int depth, error_message *err);

/* Leaves out hidden files, and the metadata folder that macOS puts in zip files. */
static int is_visible(const struct dirent *child) {
    return child->d_name[0] != '.' && strcmp(child->d_name, "__MACOSX") != 0;
}

/* Adds one zoom level of a Z/X/Y folder of vector tiles as a single input. Messages use entry.name. */
static void add_tile_folder(input_list *list, input entry, const char *zoom_folder) {
    struct stat status;
    entry.path = zoom_folder;
    if (stat(entry.path, &status) == 0 && mark_visited(list, &status))
        array_push(&list->files, (input_file){entry, FORMAT_TILE_FOLDER, tile_folder_size(entry.path)});
}

/* With `is_single_file`, the folder holds only the content of one compressed file. That content keeps the
 * compressed file's name in messages, and its textures are looked for beside the compressed file. */
static bool add_folder(input_list *list, input entry, bool is_single_file, int depth, error_message *err) {
    struct dirent **children;
    int count = scandir(entry.path, &children, is_visible, alphasort);
    if (count < 0) return fail(err, "cannot read %s: %s", entry.name, strerror(errno));

    bool ok = true;
    const char *deepest_zoom_folder = NULL;
    int deepest_zoom = -1;
    for (int i = 0; i < count; i++) {
        input child = entry;
        child.path = move_to_arena(list, format_text("%s/%s", entry.path, children[i]->d_name));
        if (!is_single_file) {
            child.name = move_to_arena(list, format_text("%s/%s", entry.name, children[i]->d_name));
            child.folder = entry.path;
        }
        /* The zoom levels of a tile set all show the same area, so only the deepest is read. */
        int zoom = tile_folder_zoom(child.path);
        if (zoom > deepest_zoom) {
            deepest_zoom = zoom;
            deepest_zoom_folder = child.path;
        }
        /* access() passes over a dangling symbolic link. */
        if (ok && zoom < 0 && access(child.path, F_OK) == 0) ok = add_path(list, child, depth, err);
        free(children[i]);
    }
    free(children);
    if (deepest_zoom_folder) add_tile_folder(list, entry, deepest_zoom_folder);
    return ok;
}

static bool add_archive(input_list *list, input entry, uint64_t size, int depth, error_message *err) {
    if (depth == MAX_ARCHIVE_DEPTH) return fail(err, "%s is an archive within %d others", entry.name, depth);
    if (depth == 0) list->unpack_budget = BASE_UNPACK_BYTES + MAX_COMPRESSION_RATIO * size;
    bool is_single_file = false;
    char *folder =
        unpacker_extract(&list->unpacker, entry.path, entry.name, &list->unpack_budget, &is_single_file, err);
    if (!folder) return false;
    entry.path = move_to_arena(list, folder);
    if (!is_single_file) entry.root = entry.path;
    return add_folder(list, entry, is_single_file, depth + 1, err);
}

static bool add_path(input_list *list, input entry, int depth, error_message *err) {
    struct stat status;
    if (stat(entry.path, &status) != 0) return fail(err, "cannot open %s: %s", entry.name, strerror(errno));
    if (!mark_visited(list, &status)) return true;
    if (S_ISDIR(status.st_mode)) return add_folder(list, entry, /* is_single_file */ false, depth, err);
    if (!S_ISREG(status.st_mode)) return true;

    input opened = entry;
    format detected = FORMAT_UNKNOWN;
    bool ok = input_open(&opened, &detected, err);
    input_close(&opened);
    if (!ok) return false;

    uint64_t size = (uint64_t)status.st_size;
    if (detected == FORMAT_ARCHIVE) return add_archive(list, entry, size, depth, err);
    if (detected != FORMAT_UNKNOWN) array_push(&list->files, (input_file){entry, detected, size});
    return true;
}

/* Explains why a path yielded no input. `status` is NULL if it could not be read. */
static bool fail_as_unknown(const char *path, const struct stat *status, error_message *err) {
    const char *verdict = "is not";
    if (status && S_ISDIR(status->st_mode))
        verdict = "holds no";
    else if (status && !S_ISREG(status->st_mode))
        return fail(err, "%s is not an ordinary file", path);
    else if (status && status->st_size == 0)
        verdict = "is empty, not";
    return fail(err,
                "%s %s CityJSON, CityGML, OpenStreetMap, GeoJSON, Shapefile, GeoPackage, FlatGeobuf, OBJ, "
                "glTF, vector tiles (a Z/X/Y folder or MBTiles), NUT text, an HNI image or terrain",
                path, verdict);
}

bool input_list_add(input_list *list, const char *path, error_message *err) {
    struct stat status;
    bool exists = stat(path, &status) == 0;
    bool is_folder = exists && S_ISDIR(status.st_mode);
    input entry = {
        .importer = list->importer, .path = path, .name = path, .folder = parent_folder(list, path)};
    entry.root = is_folder ? path : entry.folder;
    size_t files_before = list->files.count;
    size_t visited_before = list->visited.count;

    /* A user may name the folder of one zoom level of a tile set, to choose that level. */
    char *resolved = is_folder ? realpath(path, NULL) : NULL;
    const char *real_path = resolved ? move_to_arena(list, resolved) : path;
    if (is_folder && tile_folder_zoom(real_path) >= 0)
        add_tile_folder(list, entry, real_path);
    else if (!add_path(list, entry, /* depth */ 0, err))
        return false;

    bool was_listed_already = list->visited.count == visited_before;
    if (list->files.count > files_before || was_listed_already) return true;
    return fail_as_unknown(path, exists ? &status : NULL, err);
}

void input_list_free(input_list *list) {
    unpacker_free(&list->unpacker);
    arena_free(&list->memory);
    array_free(&list->files);
    array_free(&list->visited);
}
