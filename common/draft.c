#include "common/draft.h"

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
    char *copy = copy_text(path), *folder = copy_text(dirname(copy));
    free(copy);
    return folder;
}

bool draft_begin(draft *d, const char *path, failure *err) {
    struct stat before;
    bool replaces = stat(path, &before) == 0;
    if (replaces && !S_ISREG(before.st_mode))
        return fail(err, "cannot write %s: it is not an ordinary file", path);
    /* A symbolic link stays one. */
    char *real = realpath(path, NULL);
    d->path = real ? real : copy_text(path);
    const char *slash = strrchr(d->path, '/');
    char *folder = folder_of(d->path), *prefix = format_text(".%.200s.draft-", slash ? slash + 1 : d->path);
    remove_stale(folder, prefix);
    d->temporary = format_text("%s/%sXXXXXX", folder, prefix);
    d->file = mkostemp(d->temporary, O_CLOEXEC);
    if (d->file < 0) fail(err, "cannot write %s: %s", path, strerror(errno));
    free(folder);
    free(prefix);
    if (d->file < 0) {
        free(d->path);
        free(d->temporary);
        return false;
    }
    guard(d->temporary);
    flock(d->file, LOCK_EX);
    mode_t mask = umask(0);
    umask(mask);
    fchmod(d->file, replaces ? (before.st_mode & 0777) | S_IWUSR : 0666 & ~mask);
    return true;
}

static void end(draft *d) {
    unfinished = NULL;
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &actions_before[i], NULL);
    close(d->file);
    free(d->path);
    free(d->temporary);
}

bool draft_publish(draft *d, failure *err) {
    if (fsync(d->file) != 0 || rename(d->temporary, d->path) != 0) {
        fail(err, "cannot write %s: %s", d->path, strerror(errno));
        draft_discard(d);
        return false;
    }
    char *folder = folder_of(d->path);
    int entries = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (entries >= 0) {
        fsync(entries);
        close(entries);
    }
    free(folder);
    end(d);
    return true;
}

void draft_discard(draft *d) {
    unlink(d->temporary);
    end(d);
}
