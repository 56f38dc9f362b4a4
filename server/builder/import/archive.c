/* Unpacks archives with libarchive. An archive is not trusted: only its ordinary files are written, none can
 * land outside the temporary folder, and a budget of bytes stops a decompression bomb. */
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

#define FOLDER_PREFIX ".veduta-unpacked-"

enum {
    BUFFER_BYTES = 64 << 10,
    ENTRY_COST_BYTES = 4096, /* one disk block is charged for each file, so that empty ones are limited too */
    MAX_OPEN_FOLDERS = 16,   /* descriptors that nftw() may use */
};

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *position) {
    (void)status, (void)kind, (void)position;
    remove(path);
    return 0;
}

static void remove_recursively(const char *path) {
    nftw(path, remove_entry, MAX_OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

/* Returns a descriptor that holds the folder's lock, or -1 if the folder is in use or cannot be opened. */
static int lock_folder(const char *path) {
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0 || flock(folder, LOCK_EX | LOCK_NB) == 0) return folder;
    close(folder);
    return -1;
}

/* A lock ends with its process, so a folder of ours that can be locked was left by a build that is gone. */
static void remove_abandoned_folders(const char *scratch) {
    DIR *entries = opendir(scratch);
    if (!entries) return;
    for (const struct dirent *entry = readdir(entries); entry; entry = readdir(entries)) {
        if (strncmp(entry->d_name, FOLDER_PREFIX, strlen(FOLDER_PREFIX)) != 0) continue;
        char *path = format_text("%s/%s", scratch, entry->d_name);
        int lock = lock_folder(path);
        if (lock >= 0) {
            remove_recursively(path);
            close(lock);
        }
        free(path);
    }
    closedir(entries);
}

static bool create_temporary_folder(unpacker *u, error_message *err) {
    remove_abandoned_folders(u->scratch);
    u->folder = format_text("%s/" FOLDER_PREFIX "XXXXXX", u->scratch);
    u->lock = mkdtemp(u->folder) ? lock_folder(u->folder) : -1;
    return u->lock >= 0 || fail(err, "cannot make a temporary folder in %s: %s", u->scratch, strerror(errno));
}

void unpacker_free(unpacker *u) {
    if (u->folder && u->lock >= 0) {
        remove_recursively(u->folder);
        close(u->lock);
    }
    free(u->folder);
}

/* Creates the file `name` below `folder`, with its parent folders, and returns its descriptor or -1. No name
 * can lead out of `folder`: ".." is dropped, and no symbolic link is ever made. */
static int create_file_below(const char *folder, const char *name) {
    char *components = copy_text(name);
    char *path = copy_text(folder);
    char *rest;
    for (const char *component = strtok_r(components, "/\\", &rest); component;
         component = strtok_r(NULL, "/\\", &rest)) {
        if (strcmp(component, "..") == 0) continue;
        mkdir(path, 0700);
        char *longer = format_text("%s/%s", path, component);
        free(path);
        path = longer;
    }
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    free(path);
    free(components);
    return file;
}

/* Takes `bytes` off the budget, or fails if too little is left. The numbers in the message are those of the
 * budget that input_list.c sets. */
static bool charge_budget(uint64_t *budget, uint64_t bytes, error_message *err) {
    if (bytes > *budget) return fail(err, "it unpacks to more than 512 MiB plus 200 times its size");
    *budget -= bytes;
    return true;
}

/* The position is that in the archive's own file, which libarchive calls filter -1. */
static bool fail_as_damaged(struct archive *reader, error_message *err) {
    const char *cause = archive_error_string(reader);
    return fail(err, "at byte %lld, %s", (long long)archive_filter_bytes(reader, -1),
                cause ? cause : "it is damaged or cut short");
}

static bool copy_entry_data(struct archive *reader, int file, uint64_t *budget, error_message *err) {
    char buffer[BUFFER_BYTES];
    uint64_t offset = 0;
    for (;;) {
        la_ssize_t size = archive_read_data(reader, buffer, sizeof buffer);
        if (size == 0) return true;
        if (size < 0) return fail_as_damaged(reader, err);
        if (!charge_budget(budget, (uint64_t)size, err)) return false;
        if (!file_write_at(file, buffer, (size_t)size, offset, err)) return false;
        offset += (uint64_t)size;
    }
}

static bool extract_entry(struct archive *reader, const char *folder, const char *name, uint64_t *budget,
                          error_message *err) {
    int file = create_file_below(folder, name);
    if (file < 0) return fail(err, "%.200s: %s", name, strerror(errno));
    bool ok = charge_budget(budget, ENTRY_COST_BYTES, err) && copy_entry_data(reader, file, budget, err);
    close(file);
    return ok;
}

/* Returns the name to write an entry under; release it with free(). The content of a compressed file is named
 * after that file, so "city.gml.gz" holds "city.gml". */
static char *entry_name(struct archive_entry *entry, const char *archive_path, bool is_single_file) {
    const char *stored = archive_entry_pathname(entry);
    if (stored && !is_single_file) return copy_text(stored);

    const char *slash = strrchr(archive_path, '/');
    char *name = copy_text(slash ? slash + 1 : archive_path);
    char *dot = strrchr(name, '.');
    if (is_single_file && dot && dot > name) *dot = 0;
    return name;
}

static bool extract_entries(struct archive *reader, const char *path, const char *folder, uint64_t *budget,
                            bool *is_single_file, error_message *err) {
    if (archive_read_open_filename(reader, path, BUFFER_BYTES) != ARCHIVE_OK)
        return fail_as_damaged(reader, err);
    for (;;) {
        struct archive_entry *entry;
        int result = archive_read_next_header(reader, &entry);
        if (result == ARCHIVE_EOF) return true;
        if (result < ARCHIVE_WARN) return fail_as_damaged(reader, err);

        *is_single_file = archive_format(reader) == ARCHIVE_FORMAT_RAW;
        if (archive_entry_filetype(entry) != AE_IFREG) continue;
        char *name = entry_name(entry, path, *is_single_file);
        bool ok = extract_entry(reader, folder, name, budget, err);
        free(name);
        if (!ok) return false;
    }
}

char *unpacker_extract(unpacker *u, const char *path, const char *name, uint64_t *budget,
                       bool *is_single_file, error_message *err) {
    if (!u->folder && !create_temporary_folder(u, err)) return NULL;
    char *folder = format_text("%s/%d", u->folder, u->count++);
    mkdir(folder, 0700);

    /* libarchive returns names in the locale's encoding. */
    setlocale(LC_CTYPE, "C.UTF-8");
    struct archive *reader = archive_read_new();
    archive_read_support_filter_gzip(reader);
    archive_read_support_filter_bzip2(reader);
    archive_read_support_filter_xz(reader);
    archive_read_support_filter_zstd(reader);
    archive_read_support_format_zip(reader);
    archive_read_support_format_7zip(reader);
    archive_read_support_format_tar(reader);
    archive_read_support_format_raw(reader);
    bool ok = extract_entries(reader, path, folder, budget, is_single_file, err);
    archive_read_free(reader);
    if (ok) return folder;

    fail(err, "cannot unpack %s: %s", name, err->text);
    free(folder);
    return NULL;
}
