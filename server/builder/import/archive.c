#include "server/builder/import/archive.h"

#include "common/array.h"
#include "common/temp_file.h"

#include <archive.h>
#include <archive_entry.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <locale.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define PREFIX ".veduta-unpacked-"

/* An empty file takes room too. */
enum { BLOCK = 64 << 10, ENTRY_COST = 4096 };

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

static void remove_tree(const char *path) {
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

/* Gives a descriptor that holds the lock, or -1 if the folder is in use. */
static int lock_folder(const char *path) {
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0 || flock(folder, LOCK_EX | LOCK_NB) == 0) return folder;
    close(folder);
    return -1;
}

static bool begin(unpacker *u, error_message *err) {
    DIR *entries = opendir(u->scratch);
    for (const struct dirent *e; entries && (e = readdir(entries));) {
        char *path = format_text("%s/%s", u->scratch, e->d_name);
        int lock = strncmp(e->d_name, PREFIX, strlen(PREFIX)) == 0 ? lock_folder(path) : -1;
        if (lock >= 0) remove_tree(path);
        if (lock >= 0) close(lock);
        free(path);
    }
    if (entries) closedir(entries);
    u->folder = format_text("%s/" PREFIX "XXXXXX", u->scratch);
    u->lock = mkdtemp(u->folder) ? lock_folder(u->folder) : -1;
    return u->lock >= 0 || fail(err, "cannot make a temporary folder in %s: %s", u->scratch, strerror(errno));
}

void unpacker_end(unpacker *u) {
    if (u->folder && u->lock >= 0) {
        remove_tree(u->folder);
        close(u->lock);
    }
    free(u->folder);
}

/* Makes the folders on the way. No name can lead out: ".." is dropped, and no link is ever made. */
static int create(const char *folder, const char *name) {
    char *names = copy_text(name);
    char *path = copy_text(folder);
    char *rest;
    for (const char *part = strtok_r(names, "/\\", &rest); part; part = strtok_r(NULL, "/\\", &rest)) {
        if (strcmp(part, "..") == 0) continue;
        mkdir(path, 0700);
        char *longer = format_text("%s/%s", path, part);
        free(path);
        path = longer;
    }
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    free(path);
    free(names);
    return file;
}

static bool spend(uint64_t *allowance, uint64_t bytes, error_message *err) {
    if (bytes > *allowance) return fail(err, "it unpacks to more than 512 MiB plus 200 times its size");
    *allowance -= bytes;
    return true;
}

static bool broken(struct archive *a, error_message *err) {
    return fail(err, "at byte %lld, %s", (long long)archive_filter_bytes(a, -1),
                archive_error_string(a) ? archive_error_string(a) : "it is damaged or cut short");
}

static bool copy_entry(struct archive *a, const char *folder, const char *name, uint64_t *allowance,
                       error_message *err) {
    int file = create(folder, name);
    if (file < 0) return fail(err, "%.200s: %s", name, strerror(errno));
    char block[BLOCK];
    bool ok = spend(allowance, ENTRY_COST, err);
    uint64_t at = 0;
    for (la_ssize_t size; ok && (size = archive_read_data(a, block, sizeof block)); at += (uint64_t)size)
        ok = size < 0
                 ? broken(a, err)
                 : spend(allowance, (uint64_t)size, err) && file_write_at(file, block, (size_t)size, at, err);
    close(file);
    return ok;
}

static bool copy_all(struct archive *a, const char *path, const char *folder, uint64_t *allowance,
                     bool *is_single, error_message *err) {
    if (archive_read_open_filename(a, path, BLOCK) != ARCHIVE_OK) return broken(a, err);
    struct archive_entry *entry;
    for (int result; (result = archive_read_next_header(a, &entry)) != ARCHIVE_EOF;) {
        if (result < ARCHIVE_WARN) return broken(a, err);
        *is_single = archive_format(a) == ARCHIVE_FORMAT_RAW;
        const char *slash = strrchr(path, '/');
        const char *given = archive_entry_pathname(entry);
        char *name = copy_text(*is_single || !given ? slash ? slash + 1 : path : given);
        char *dot = strrchr(name, '.');
        if (*is_single && dot && dot > name) *dot = 0;
        bool ok = archive_entry_filetype(entry) != AE_IFREG || copy_entry(a, folder, name, allowance, err);
        free(name);
        if (!ok) return false;
    }
    return true;
}

char *unpack(unpacker *u, const char *path, const char *name, uint64_t *allowance, bool *is_single,
             error_message *err) {
    if (!u->folder && !begin(u, err)) return NULL;
    char *folder = format_text("%s/%d", u->folder, u->count++);
    mkdir(folder, 0700);
    /* libarchive gives names in the locale's encoding. */
    setlocale(LC_CTYPE, "C.UTF-8");
    struct archive *a = archive_read_new();
    archive_read_support_filter_gzip(a);
    archive_read_support_filter_bzip2(a);
    archive_read_support_filter_xz(a);
    archive_read_support_filter_zstd(a);
    archive_read_support_format_zip(a);
    archive_read_support_format_7zip(a);
    archive_read_support_format_tar(a);
    archive_read_support_format_raw(a);
    bool ok = copy_all(a, path, folder, allowance, is_single, err);
    archive_read_free(a);
    if (ok) return folder;
    fail(err, "cannot unpack %s: %s", name, err->text);
    free(folder);
    return NULL;
}
