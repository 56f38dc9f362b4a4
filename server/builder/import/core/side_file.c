#include "server/builder/import/core/side_file.h"

#include "common/temp_file.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#define LARGEST_FILE ((off_t)2 << 30)

static bool lies_in(const char *path, const char *tree) {
    char *real = tree ? realpath(tree, NULL) : NULL;
    size_t length = real ? strlen(real) : 0;
    bool inside = real && strncmp(path, real, length) == 0 && (path[length] == '/' || length == 1);
    free(real);
    return inside;
}

/* Follows a path from `folder`, ignoring case where the exact name is not there. */
static char *follow(const char *folder, const char *path) {
    char *at = copy_text(folder);
    char *names = copy_text(path);
    char *rest;
    for (const char *name = strtok_r(names, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
        char *next = format_text("%s/%s", at, name);
        DIR *entries = access(next, F_OK) == 0 ? NULL : opendir(at);
        for (const struct dirent *e; entries && (e = readdir(entries));)
            if (strcasecmp(e->d_name, name) == 0) memcpy(next + strlen(at) + 1, e->d_name, strlen(name));
        if (entries) closedir(entries);
        free(at);
        at = next;
    }
    char *real = realpath(at, NULL);
    free(at);
    free(names);
    return real;
}

static void unescape(char *text) {
    char *to = text;
    for (; *text; text++) {
        bool escaped = *text == '%' && isxdigit((unsigned char)text[1]) && isxdigit((unsigned char)text[2]);
        *to++ = (char)(escaped ? strtol((char[]){text[1], text[2], 0}, NULL, 16) : *text);
        text += escaped ? 2 : 0;
    }
    *to = 0;
}

char *side_file_find(const input *in, const char *folder, const char *reference, error_message *err) {
    char *path = copy_text(reference + (strncasecmp(reference, "file://", 7) == 0 ? 7 : 0));
    char *found = NULL;
    for (char *slash = path; (slash = strchr(slash, '\\'));) *slash = '/';
    bool remote = strstr(path, "://"), outside = false;
    for (int attempt = 0; !found && !remote && attempt < 3; attempt++) {
        if (attempt == 1) unescape(path);
        /* A path from the author's own machine may still end in the name of a file beside the input. */
        const char *slash = strrchr(path, '/');
        const char *tried = attempt == 2 && slash ? slash + 1 : path;
        found = follow(*tried == '/' ? "" : folder, tried);
        struct stat status;
        bool allowed = found && (lies_in(found, in->root) || lies_in(found, in->importer->desc->allow));
        outside |= found && !allowed;
        if (allowed && stat(found, &status) == 0 && S_ISREG(status.st_mode)) break;
        free(found);
        found = NULL;
    }
    if (!found)
        fail(err, remote    ? "it is on the network, which is never used"
                  : outside ? "it lies outside the input's folder; --allow FOLDER permits that"
                            : "it is missing");
    if (found && in->importer->desc->side_files) fprintf(in->importer->desc->side_files, "%s%c", found, 0);
    free(path);
    return found;
}

static bool read_base64(const char *uri, byte_array *out, error_message *err) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const char *text = strstr(uri, ";base64,");
    if (!text) return fail(err, "it is a data URI that is not in base64");
    uint32_t bits = 0;
    uint32_t held = 0;
    for (text += strlen(";base64,"); *text; text++) {
        const char *digit = strchr(digits, *text);
        if (!digit) continue;
        bits = bits << 6 | (uint32_t)(digit - digits);
        held += 6;
        if (held >= 8) array_push(out, (uint8_t)(bits >> (held -= 8)));
    }
    return true;
}

bool side_file_read(const input *in, const char *folder, const char *reference, byte_array *out,
                    error_message *err) {
    if (strncmp(reference, "data:", 5) == 0) return read_base64(reference, out, err);
    char *path = side_file_find(in, folder, reference, err);
    if (!path) return false;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    if (file < 0) return fail(err, "%s", strerror(errno));
    off_t size = lseek(file, 0, SEEK_END);
    bool ok = size >= 0 && size <= LARGEST_FILE
                  ? file_read_at(file, array_extend(out, (size_t)size), (size_t)size, 0, err)
                  : fail(err, "it is larger than 2 GiB");
    close(file);
    return ok;
}
