/* screenshot.c: reads pixels back from OpenGL, and writes them with libpng's simplified API. */
#include "client/desktop/screenshot.h"

#include "common/array.h"
#include "common/atomic_file.h"

#include <errno.h>
#include <glad/gl.h>
#include <png.h>
#include <stdio.h>

enum { BYTES_PER_PIXEL = 3 };

bool screenshot_save(unsigned framebuffer, int width, int height, const char *path, error_message *err) {
    atomic_file file;
    if (!atomic_file_begin(&file, path, err)) return false;

    uint8_t *pixels = allocate((size_t)width * (size_t)height, BYTES_PER_PIXEL);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
    glPixelStorei(GL_PACK_ALIGNMENT, 1);
    glReadPixels(0, 0, width, height, GL_RGB, GL_UNSIGNED_BYTE, pixels);

    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)width,
                       .height = (png_uint_32)height,
                       .format = PNG_FORMAT_RGB,
                       .flags = PNG_IMAGE_FLAG_FAST};
    int row_stride = -BYTES_PER_PIXEL * width; /* negative, since OpenGL's rows run from the bottom up */
    errno = 0;
    bool ok =
        png_image_write_to_file(&image, file.temporary, /* convert_to_8bit */ 0, pixels, row_stride, NULL);
    if (!ok) fail(err, "cannot write %s: %s", path, errno ? strerror(errno) : image.message);
    free(pixels);

    if (!ok) atomic_file_discard(&file);
    return ok && atomic_file_commit(&file, err);
}
