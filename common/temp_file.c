/* Temporary files that are unlinked as soon as they are created, and pread() and pwrite() with retries
 * after a partial transfer. */
#include "common/temp_file.h"

#include "common/array.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

int temp_file_open(const char *folder, error_message *err) {
    char *path = format_text("%s/.veduta-scratch-XXXXXX", folder);
    int file = mkostemp(path, O_CLOEXEC);
    if (file < 0)
        fail(err, "cannot make a temporary file in %s: %s", folder, strerror(errno));
    else
        unlink(path);
    free(path);
    return file;
}

bool file_write_at(int file, const void *bytes, size_t size, uint64_t offset, error_message *err) {
    for (size_t done = 0; done < size;) {
        ssize_t transferred = pwrite(file, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (transferred <= 0)
            return fail(err, "cannot write a temporary file beside the output: %s", strerror(errno));
        done += (size_t)transferred;
    }
    return true;
}

bool file_read_at(int file, void *bytes, size_t size, uint64_t offset, error_message *err) {
    for (size_t done = 0; done < size;) {
        ssize_t transferred = pread(file, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (transferred <= 0)
            return fail(err, "cannot read: %s",
                        transferred ? strerror(errno) : "the file has become shorter");
        done += (size_t)transferred;
    }
    return true;
}
