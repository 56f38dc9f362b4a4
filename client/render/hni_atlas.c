#include "client/render/hni_atlas.h"

#include "client/render/gl/render_target.h"

/* shaders/grid.glsl knows the width. */
enum { WIDTH = 2048, PAGES_ACROSS = WIDTH / ATLAS_PAGE, FIRST_HEIGHT = 16 };

static bool grow(hni_atlas *a, int needed, error_message *err) {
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

bool hni_atlas_add(hni_atlas *a, const u32_array *pixels, range *pages, error_message *err) {
    *pages = range_allocate(&a->pages, (uint32_t)(pixels->count / HNI_PAGE));
    int needed = (int)((a->pages.end + PAGES_ACROSS - 1) / PAGES_ACROSS);
    if (needed > a->height && !grow(a, needed, err)) {
        hni_atlas_remove(a, *pages);
        return false;
    }
    glBindTexture(GL_TEXTURE_2D, a->texture);
    for (uint32_t done = 0, run; done < pages->count; done += run) {
        uint32_t page = pages->first + done;
        uint32_t column = page % PAGES_ACROSS;
        run = MIN_OF(pages->count - done, PAGES_ACROSS - column);
        glTexSubImage2D(GL_TEXTURE_2D, 0, (GLint)column * ATLAS_PAGE, (GLint)(page / PAGES_ACROSS),
                        (GLsizei)run * ATLAS_PAGE, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT,
                        pixels->items + (size_t)done * HNI_PAGE);
    }
    return true;
}

void hni_atlas_remove(hni_atlas *a, range pages) {
    range_release(&a->pages, pages);
}

void hni_atlas_free(hni_atlas *a) {
    glDeleteTextures(1, &a->texture);
    array_free(&a->pages.gaps);
}
