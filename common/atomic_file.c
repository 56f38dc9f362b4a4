/* Replaces a file atomically, by the usual steps: write a temporary file, fsync it, rename it, and fsync
 * the folder. The writer holds an flock on the temporary file, so one that is unlocked was left by a
 * crash. */
#include "common/atomic_file.h"

#include "common/array.h"

#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const int fatal_signals[] = {SIGINT, SIGTERM, SIGHUP};
static struct sigaction saved_actions[COUNT_OF(fatal_signals)];
/* The temporary file that is being written, or NULL. The signal handler reads this. */
static char *volatile unfinished_path;

static void remove_unfinished(void) {
    if (unfinished_path) unlink(unfinished_path);
}

static void on_signal(int number) {
    remove_unfinished();
    signal(number, SIG_DFL);
    raise(number);
}

/* Arranges for the temporary file to be removed on exit, and on each fatal signal that has no handler. */
static void install_cleanup(char *temporary) {
    assert(!unfinished_path);
    static bool registered;
    if (!registered) registered = atexit(remove_unfinished) == 0;
    unfinished_path = temporary;
    /* Exceeding the limit on file size then fails a write, as a full disk does, and does not end the
     * program. */
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) {
        sigaction(fatal_signals[i], NULL, &saved_actions[i]);
        if (saved_actions[i].sa_handler == SIG_DFL) signal(fatal_signals[i], on_signal);
    }
}

/* Removes the temporary files with this prefix that no process has locked. */
static void remove_stale(const char *folder, const char *prefix) {
    DIR *entries = opendir(folder);
    if (!entries) return;
    for (const struct dirent *entry = readdir(entries); entry; entry = readdir(entries)) {
        if (strncmp(entry->d_name, prefix, strlen(prefix)) != 0) continue;
        int file = openat(dirfd(entries), entry->d_name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (file < 0) continue;
        if (flock(file, LOCK_EX | LOCK_NB) == 0) unlinkat(dirfd(entries), entry->d_name, 0);
        close(file);
    }
    closedir(entries);
}

static char *folder_of(const char *path) {
    char *copy = copy_text(path);
    char *folder = copy_text(dirname(copy));
    free(copy);
    return folder;
}

bool atomic_file_begin(atomic_file *file, const char *path, error_message *err) {
    struct stat old_file;
    bool replaces = stat(path, &old_file) == 0;
    if (replaces && !S_ISREG(old_file.st_mode))
        return fail(err, "cannot write %s: it is not an ordinary file", path);

    /* If the path is a symbolic link, its target is replaced and the link stays. */
    char *real = realpath(path, NULL);
    file->path = real ? real : copy_text(path);
    const char *slash = strrchr(file->path, '/');
    char *folder = folder_of(file->path);
    /* The file's name is cut to 200 bytes, so that the temporary name stays within the usual limit of 255
     * bytes. */
    char *prefix = format_text(".%.200s.draft-", slash ? slash + 1 : file->path);
    remove_stale(folder, prefix);
    file->temporary = format_text("%s/%sXXXXXX", folder, prefix);
    file->descriptor = mkostemp(file->temporary, O_CLOEXEC);
    if (file->descriptor < 0) fail(err, "cannot write %s: %s", path, strerror(errno));
    free(folder);
    free(prefix);
    if (file->descriptor < 0) {
        free(file->path);
        free(file->temporary);
        return false;
    }

    install_cleanup(file->temporary);
    flock(file->descriptor, LOCK_EX);

    /* mkostemp() makes a private file. Give it the old file's permissions, or those of any new file. */
    mode_t mask = umask(0); /* setting the mask is how it is read, so it is then put back */
    umask(mask);
    fchmod(file->descriptor, replaces ? (old_file.st_mode & 0777) | S_IWUSR : 0666 & ~mask);
    return true;
}

static void release(atomic_file *file) {
    unfinished_path = NULL;
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) sigaction(fatal_signals[i], &saved_actions[i], NULL);
    close(file->descriptor);
    free(file->path);
    free(file->temporary);
}

bool atomic_file_commit(atomic_file *file, error_message *err) {
    if (fsync(file->descriptor) != 0 || rename(file->temporary, file->path) != 0) {
        fail(err, "cannot write %s: %s", file->path, strerror(errno));
        atomic_file_discard(file);
        return false;
    }

    /* Syncing the folder makes the rename survive a power cut. */
    char *folder = folder_of(file->path);
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
    free(folder);
    release(file);
    return true;
}

void atomic_file_discard(atomic_file *file) {
    unlink(file->temporary);
    release(file);
}
