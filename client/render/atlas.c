#include "client/render/atlas.h"

#include "client/render/target.h"

/* shaders/grid.glsl knows the width. */
enum { WIDTH = 2048, PAGES_ACROSS = WIDTH / ATLAS_PAGE, FIRST_HEIGHT = 16 };

static bool grow(atlas *a, int needed, failure *err) {
    GLint most;
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, &most);
    if (needed > most) return fail(err, "the HNI images in view do not fit in a texture; lower --cache");
    int height = MAX_OF(a->height, FIRST_HEIGHT);
    while (height < needed) height = MIN_OF(2 * height, most);
    GLuint texture = texture_create(GL_RGBA32UI, WIDTH, height, GL_NEAREST);
    if (a->texture) {
        GLuint source;
        glGenFramebuffers(1, &source);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, source);
        glFramebufferTexture2D(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, a->texture, 0);
        glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 0, 0, WIDTH, a->height);
        glDeleteFramebuffers(1, &source);
        glDeleteTextures(1, &a->texture);
    }
    a->texture = texture;
    a->height = height;
    return true;
}

bool atlas_add(atlas *a, const u32_array *pixels, range *pages, failure *err) {
    *pages = ranges_take(&a->pages, (uint32_t)(pixels->count / HNI_PAGE));
    int needed = (int)((a->pages.end + PAGES_ACROSS - 1) / PAGES_ACROSS);
    if (needed > a->height && !grow(a, needed, err)) {
        atlas_remove(a, *pages);
        return false;
    }
    glBindTexture(GL_TEXTURE_2D, a->texture);
    for (uint32_t done = 0, run; done < pages->count; done += run) {
        uint32_t page = pages->first + done, column = page % PAGES_ACROSS;
        run = MIN_OF(pages->count - done, PAGES_ACROSS - column);
        glTexSubImage2D(GL_TEXTURE_2D, 0, (GLint)column * ATLAS_PAGE, (GLint)(page / PAGES_ACROSS),
                        (GLsizei)run * ATLAS_PAGE, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT,
                        pixels->items + (size_t)done * HNI_PAGE);
    }
    return true;
}

void atlas_remove(atlas *a, range pages) {
    ranges_give_back(&a->pages, pages);
}

void atlas_free(atlas *a) {
    glDeleteTextures(1, &a->texture);
    array_free(&a->pages.gaps);
}
