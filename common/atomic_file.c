#include "common/atomic_file.h"

#include "common/array.h"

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
static struct sigaction actions_before[COUNT_OF(fatal_signals)];
static char *volatile unfinished;

static void remove_unfinished(void) {
    if (unfinished) unlink(unfinished);
}

static void on_signal(int number) {
    remove_unfinished();
    signal(number, SIG_DFL);
    raise(number);
}

static void guard(char *temporary) {
    static bool registered;
    if (!registered) registered = atexit(remove_unfinished) == 0;
    unfinished = temporary;
    /* A file that outgrows its limit is then an error like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) {
        sigaction(fatal_signals[i], NULL, &actions_before[i]);
        if (actions_before[i].sa_handler == SIG_DFL) signal(fatal_signals[i], on_signal);
    }
}

/* A draft that is being written is locked. */
static void remove_stale(const char *folder, const char *prefix) {
    DIR *entries = opendir(folder);
    if (!entries) return;
    for (const struct dirent *e; (e = readdir(entries));) {
        if (strncmp(e->d_name, prefix, strlen(prefix)) != 0) continue;
        int file = openat(dirfd(entries), e->d_name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (file < 0) continue;
        if (flock(file, LOCK_EX | LOCK_NB) == 0) unlinkat(dirfd(entries), e->d_name, 0);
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
    struct stat before;
    bool replaces = stat(path, &before) == 0;
    if (replaces && !S_ISREG(before.st_mode))
        return fail(err, "cannot write %s: it is not an ordinary file", path);
    /* A symbolic link stays one. */
    char *real = realpath(path, NULL);
    file->path = real ? real : copy_text(path);
    const char *slash = strrchr(file->path, '/');
    char *folder = folder_of(file->path);
    char *prefix = format_text(".%.200s.draft-", slash ? slash + 1 : file->path);
    remove_stale(folder, prefix);
    file->temporary = format_text("%s/%sXXXXXX", folder, prefix);
    file->file = mkostemp(file->temporary, O_CLOEXEC);
    if (file->file < 0) fail(err, "cannot write %s: %s", path, strerror(errno));
    free(folder);
    free(prefix);
    if (file->file < 0) {
        free(file->path);
        free(file->temporary);
        return false;
    }
    guard(file->temporary);
    flock(file->file, LOCK_EX);
    mode_t mask = umask(0);
    umask(mask);
    fchmod(file->file, replaces ? (before.st_mode & 0777) | S_IWUSR : 0666 & ~mask);
    return true;
}

static void end(atomic_file *file) {
    unfinished = NULL;
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &actions_before[i], NULL);
    close(file->file);
    free(file->path);
    free(file->temporary);
}

bool atomic_file_commit(atomic_file *file, error_message *err) {
    if (fsync(file->file) != 0 || rename(file->temporary, file->path) != 0) {
        fail(err, "cannot write %s: %s", file->path, strerror(errno));
        atomic_file_discard(file);
        return false;
    }
    char *folder = folder_of(file->path);
    int entries = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (entries >= 0) {
        fsync(entries);
        close(entries);
    }
    free(folder);
    end(file);
    return true;
}

void atomic_file_discard(atomic_file *file) {
    unlink(file->temporary);
    end(file);
}
