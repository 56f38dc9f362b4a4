#include "client/render/gpu_chunk.h"

#include "client/render/target.h"

void attribute_describe(GLuint index, GLint count, GLenum type, bool whole, size_t stride, size_t offset,
                        GLuint divisor) {
    const void *pointer = (const void *)offset; // NOLINT(performance-no-int-to-ptr): GL takes it so
    glEnableVertexAttribArray(index);
    if (whole)
        glVertexAttribIPointer(index, count, type, (GLsizei)stride, pointer);
    else
        glVertexAttribPointer(index, count, type, type != GL_FLOAT, (GLsizei)stride, pointer);
    glVertexAttribDivisor(index, divisor);
}

/* As shaders/chunk.glsl reads it. */
static GLuint vertex_layout(GLuint divisor) {
    GLuint layout;
    glGenVertexArrays(1, &layout);
    glBindVertexArray(layout);
    attribute_describe(0, 3, GL_FLOAT, false, sizeof(vertex), offsetof(vertex, position), divisor);
    attribute_describe(1, 4, GL_UNSIGNED_BYTE, false, sizeof(vertex), offsetof(vertex, material), divisor);
    attribute_describe(2, 3, GL_BYTE, false, sizeof(vertex), offsetof(vertex, normal), divisor);
    attribute_describe(3, 1, GL_UNSIGNED_BYTE, true, sizeof(vertex), offsetof(vertex, type), divisor);
    attribute_describe(4, 1, GL_UNSIGNED_SHORT, true, sizeof(vertex), offsetof(vertex, feature), divisor);
    return layout;
}

static GLuint upload(GLenum binding, const void *bytes, size_t size) {
    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(binding, buffer);
    glBufferData(binding, (GLsizeiptr)size, bytes, GL_STATIC_DRAW);
    return buffer;
}

static void upload_vertices(gpu_chunk *c, const decoded_chunk *d) {
    c->vertices = upload(GL_ARRAY_BUFFER, d->vertices.items, d->vertices.count * sizeof(vertex));
    if (c->kind == CHUNK_POINTS) c->instanced_layout = vertex_layout(1);
    c->layout = vertex_layout(0);
    c->clusters = clusters_find(d, corners_of(c->kind));
    c->count = (GLsizei)(c->kind == CHUNK_MESH ? d->indices.count : d->vertices.count);
    if (c->kind == CHUNK_MESH)
        c->indices = upload(GL_ELEMENT_ARRAY_BUFFER, d->indices.items, d->indices.count * sizeof(uint16_t));
    if (d->places.count) {
        c->places = upload(GL_ARRAY_BUFFER, d->places.items, d->places.count * sizeof(uint16_t));
        attribute_describe(5, 2, GL_UNSIGNED_SHORT, false, 0, 0, 0);
    }
    glBindVertexArray(0);
}

/* Its charts stay apart through two halvings. */
static void upload_texture(gpu_chunk *c, const decoded_chunk *d) {
    int height = (int)(d->pixels.count / d->width);
    c->texture = texture_create(GL_RGBA8, d->width, height, GL_LINEAR);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, d->width, height, GL_RGBA, GL_UNSIGNED_BYTE, d->pixels.items);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 2);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST);
    glGenerateMipmap(GL_TEXTURE_2D);
}

bool gpu_chunk_load(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                    failure *err) {
    decoded_chunk d;
    if (!chunk_decode(info, packed, &d, err)) return false;
    gpu_chunk c = {.kind = info->kind,
                   .origin = d.origin,
                   .one_sided = d.one_sided,
                   .layer = d.layer,
                   .spacing = d.spacing};
    memcpy(c.parts, d.parts, sizeof c.parts);
    bool ok = c.kind != CHUNK_HNI || !d.pixels.count || atlas_add(user, &d.pixels, &c.pages, err);
    if (ok && d.blocks.count) {
        c.blocks = copy_bytes(d.blocks.items, d.blocks.count * sizeof *c.blocks);
        c.count = (GLsizei)d.blocks.count;
    }
    for (size_t i = 0; i < d.blocks.count; i++)
        c.features = MAX_OF(c.features, d.blocks.items[i].feature + 1u);
    for (size_t i = 0; i < d.vertices.count; i++)
        c.features = MAX_OF(c.features, d.vertices.items[i].feature + 1u);
    if (d.vertices.count) upload_vertices(&c, &d);
    if (d.width) upload_texture(&c, &d);
    decoded_chunk_free(&d);
    *resource = c.pages.count || c.vertices || c.texture ? copy_bytes(&c, sizeof c) : NULL;
    return ok;
}

void gpu_chunk_unload(void *user, void *resource) {
    gpu_chunk *c = resource;
    if (!c) return;
    atlas_remove(user, c->pages);
    glDeleteVertexArrays(2, (GLuint[]){c->layout, c->instanced_layout});
    glDeleteBuffers(3, (GLuint[]){c->vertices, c->indices, c->places});
    glDeleteTextures(1, &c->texture);
    array_free(&c->clusters);
    free(c->blocks);
    free(c);
}
