/* Allocates and uploads pages of the texture that holds all HNI images. An HNI (hierarchical non-uniform
 * texture image) stores detailed buildings as nested grids of solid cells, for ray casting. An HNI "pixel" is
 * a 32-bit word, and one texel of the texture holds four of them. A page is a run of ATLAS_PAGE_TEXELS texels
 * in one row. */
#include "client/render/hni_atlas.h"

#include "client/render/gl/render_target.h"

enum { PAGES_PER_ROW = DATA_TEXTURE_WIDTH / ATLAS_PAGE_TEXELS };
enum { INITIAL_HEIGHT = 16 }; /* rows, which is 512 KiB */

/* Doubles the texture's height until it has `min_height` rows, and copies its contents over on the GPU. */
static bool grow_texture(hni_atlas *atlas, int min_height, error_message *err) {
    GLint max_height;
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, &max_height);
    if (min_height > max_height)
        return fail(err, "the HNI images in view do not fit in a texture; lower --cache");
    int height = MAX_OF(atlas->height, INITIAL_HEIGHT);
    while (height < min_height) height = MIN_OF(2 * height, max_height);

    GLuint texture = texture_create(GL_RGBA32UI, DATA_TEXTURE_WIDTH, height, GL_NEAREST);
    if (atlas->texture) {
        GLuint source = texture_bind_for_reading(atlas->texture);
        glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 0, 0, DATA_TEXTURE_WIDTH, atlas->height);
        glDeleteFramebuffers(1, &source);
        glDeleteTextures(1, &atlas->texture);
    }
    atlas->texture = texture;
    atlas->height = height;
    return true;
}

bool hni_atlas_add(hni_atlas *atlas, const u32_array *pixels, range *pages, error_message *err) {
    *pages = range_allocate(&atlas->pages, (uint32_t)(pixels->count / HNI_PAGE_PIXELS));
    int rows = (int)((atlas->pages.end + PAGES_PER_ROW - 1) / PAGES_PER_ROW);
    if (rows > atlas->height && !grow_texture(atlas, rows, err)) {
        hni_atlas_remove(atlas, *pages);
        *pages = (range){0};
        return false;
    }

    /* The pages may wrap over several rows, so they go up one row at a time. */
    glBindTexture(GL_TEXTURE_2D, atlas->texture);
    uint32_t uploaded = 0;
    while (uploaded < pages->count) {
        uint32_t page = pages->first + uploaded;
        uint32_t column = page % PAGES_PER_ROW;
        uint32_t count = MIN_OF(pages->count - uploaded, PAGES_PER_ROW - column);
        glTexSubImage2D(GL_TEXTURE_2D, 0, (GLint)column * ATLAS_PAGE_TEXELS, (GLint)(page / PAGES_PER_ROW),
                        (GLsizei)count * ATLAS_PAGE_TEXELS, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT,
                        pixels->items + (size_t)uploaded * HNI_PAGE_PIXELS);
        uploaded += count;
    }
    return true;
}

void hni_atlas_remove(hni_atlas *atlas, range pages) {
    range_release(&atlas->pages, pages);
}

void hni_atlas_free(hni_atlas *atlas) {
    glDeleteTextures(1, &atlas->texture);
    range_allocator_free(&atlas->pages);
}
