/* Resolves an input's references to other files, such as textures. Models are often made on Windows and then
 * moved, so a reference is tried in several spellings. */
#include "server/builder/import/core/side_file.h"

#include "common/temp_file.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

/* A side file is read into memory whole. */
#define MAX_FILE_BYTES ((off_t)2 << 30)

/* Whether a path from realpath() lies below `folder`, which may be NULL. */
static bool is_within(const char *real_path, const char *folder) {
    char *real_folder = folder ? realpath(folder, NULL) : NULL;
    if (!real_folder) return false;
    size_t length = strlen(real_folder);
    bool is_file_system_root = length == 1;
    bool is_inside =
        strncmp(real_path, real_folder, length) == 0 && (real_path[length] == '/' || is_file_system_root);
    free(real_folder);
    return is_inside;
}

/* If an entry of `folder` differs from `name` only in case, overwrites `name` with that entry's spelling. */
static void correct_case(const char *folder, char *name) {
    DIR *entries = opendir(folder);
    if (!entries) return;
    for (const struct dirent *entry = readdir(entries); entry; entry = readdir(entries))
        if (strcasecmp(entry->d_name, name) == 0) memcpy(name, entry->d_name, strlen(name));
    closedir(entries);
}

/* Returns the real path of `path`, or NULL; release it with free(). A relative path starts at `folder`. Case
 * is ignored in each component whose exact name does not exist. */
static char *resolve_ignoring_case(const char *folder, const char *path) {
    char *resolved = copy_text(*path == '/' ? "" : folder);
    char *components = copy_text(path);
    char *rest;
    for (const char *name = strtok_r(components, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
        char *longer = format_text("%s/%s", resolved, name);
        if (access(longer, F_OK) != 0) correct_case(resolved, longer + strlen(resolved) + 1);
        free(resolved);
        resolved = longer;
    }
    char *real_path = realpath(resolved, NULL);
    free(resolved);
    free(components);
    return real_path;
}

/* Replaces each %XX of a URI by its byte, in place. */
static void percent_decode(char *text) {
    char *to = text;
    while (*text) {
        if (*text == '%' && isxdigit((unsigned char)text[1]) && isxdigit((unsigned char)text[2])) {
            char digits[] = {text[1], text[2], 0};
            *to++ = (char)strtol(digits, NULL, 16);
            text += 3;
        } else {
            *to++ = *text++;
        }
    }
    *to = 0;
}

/* Returns the real path if `path` names an ordinary file that the input may read, and otherwise NULL. Sets
 * `*is_forbidden` if the path exists but lies outside the permitted folders. */
static char *try_path(const input *in, const char *folder, const char *path, bool *is_forbidden) {
    char *real_path = resolve_ignoring_case(folder, path);
    if (!real_path) return NULL;
    struct stat status;
    if (!is_within(real_path, in->root) && !is_within(real_path, in->importer->desc->allow))
        *is_forbidden = true;
    else if (stat(real_path, &status) == 0 && S_ISREG(status.st_mode))
        return real_path;
    free(real_path);
    return NULL;
}

/* Tries a path as it is, then percent-decoded, and then only its last component: a path from the author's own
 * machine may still end in the name of a file beside the input. Overwrites `path`. */
static char *try_spellings(const input *in, const char *folder, char *path, error_message *err) {
    bool is_forbidden = false;
    char *found = try_path(in, folder, path, &is_forbidden);
    if (found) return found;

    percent_decode(path);
    found = try_path(in, folder, path, &is_forbidden);
    if (found) return found;

    const char *slash = strrchr(path, '/');
    if (slash) found = try_path(in, folder, slash + 1, &is_forbidden);
    if (found) return found;

    fail(err,
         is_forbidden ? "it lies outside the input's folder; --allow FOLDER permits that" : "it is missing");
    return NULL;
}

char *side_file_find(const input *in, const char *folder, const char *reference, error_message *err) {
    if (strncasecmp(reference, "file://", strlen("file://")) == 0) reference += strlen("file://");
    char *path = copy_text(reference);
    for (char *c = path; *c; c++)
        if (*c == '\\') *c = '/';

    char *found = NULL;
    if (strstr(path, "://"))
        fail(err, "it is on the network, which is never used");
    else
        found = try_spellings(in, folder, path, err);
    free(path);

    FILE *listing = in->importer->desc->side_files;
    if (found && listing) fprintf(listing, "%s%c", found, 0);
    return found;
}

/* Appends the content of a base64 data URI. Padding and any other foreign characters are ignored. */
static bool decode_data_uri(const char *uri, byte_array *out, error_message *err) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const char *text = strstr(uri, ";base64,");
    if (!text) return fail(err, "it is a data URI that is not in base64");
    uint32_t bits = 0;
    uint32_t bit_count = 0; /* how many low bits of `bits` are not yet written */
    for (text += strlen(";base64,"); *text; text++) {
        const char *digit = strchr(digits, *text);
        if (!digit) continue;
        bits = bits << 6 | (uint32_t)(digit - digits);
        bit_count += 6;
        if (bit_count < 8) continue;
        bit_count -= 8;
        array_push(out, (uint8_t)(bits >> bit_count));
    }
    return true;
}

bool side_file_read(const input *in, const char *folder, const char *reference, byte_array *out,
                    error_message *err) {
    if (strncmp(reference, "data:", strlen("data:")) == 0) return decode_data_uri(reference, out, err);
    char *path = side_file_find(in, folder, reference, err);
    if (!path) return false;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    if (file < 0) return fail(err, "%s", strerror(errno));

    off_t size = lseek(file, 0, SEEK_END);
    bool ok = size >= 0 && size <= MAX_FILE_BYTES
                  ? file_read_at(file, array_extend(out, (size_t)size), (size_t)size, 0, err)
                  : fail(err, "it is larger than 2 GiB");
    close(file);
    return ok;
}
