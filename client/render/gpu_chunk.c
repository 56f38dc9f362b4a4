#include "client/render/gpu_chunk.h"

#include "client/render/gl/render_target.h"
#include "client/render/gpu_relief.h"
#include "client/style/abstraction.h"
#include "protocol/codec/plant_instance.h"

/* Rows. In a thinner band most of the work would be on its margins. */
enum { THINNEST_BAND = 32 };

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

/* As shaders/chunk.glsl reads them, from this vertex of the bound buffer on. */
static void describe_vertices(size_t first, GLuint divisor, bool has_shapes) {
    size_t size = sizeof(vertex);
    size_t start = first * size;
    attribute_describe(0, 3, GL_FLOAT, false, size, start + offsetof(vertex, position), divisor);
    attribute_describe(1, 4, GL_UNSIGNED_BYTE, false, size, start + offsetof(vertex, material), divisor);
    attribute_describe(2, 3, GL_BYTE, false, size, start + offsetof(vertex, normal), divisor);
    attribute_describe(3, 1, GL_UNSIGNED_BYTE, true, size, start + offsetof(vertex, type), divisor);
    attribute_describe(4, 1, GL_UNSIGNED_SHORT, true, size, start + offsetof(vertex, feature), divisor);
    if (has_shapes)
        attribute_describe(6, 1, GL_UNSIGNED_SHORT, true, size, start + offsetof(vertex, shape), divisor);
}

static GLuint vertex_layout(GLuint divisor, bool has_shapes) {
    GLuint layout;
    glGenVertexArrays(1, &layout);
    glBindVertexArray(layout);
    describe_vertices(0, divisor, has_shapes);
    return layout;
}

void gpu_chunk_bind_instances(const gpu_chunk *c, size_t first) {
    glBindVertexArray(c->instanced_vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, c->vertices);
    describe_vertices(first, 1, true);
}

GLuint buffer_create(GLenum binding, const void *bytes, size_t size) {
    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(binding, buffer);
    glBufferData(binding, (GLsizeiptr)size, bytes, GL_STATIC_DRAW);
    return buffer;
}

static void upload_vertices(gpu_chunk *c, decoded_chunk *d) {
    c->vertices = buffer_create(GL_ARRAY_BUFFER, d->vertices.items, d->vertices.count * sizeof(vertex));
    if (c->kind == CHUNK_POINTS) c->instanced_vertex_array = vertex_layout(1, true);
    c->vertex_array = vertex_layout(0, c->kind == CHUNK_POINTS);
    for (size_t i = 0; d->has_plants && i < d->vertices.count; i++)
        c->plant_radius = fmaxf(c->plant_radius, (float)plant_instance_radius(d->vertices.items[i].shape));
    c->clusters = clusters_find(d, corners_of(c->kind));
    c->count = (GLsizei)(c->kind == CHUNK_MESH ? d->indices.count : d->vertices.count);
    if (c->kind == CHUNK_MESH)
        c->indices =
            buffer_create(GL_ELEMENT_ARRAY_BUFFER, d->indices.items, d->indices.count * sizeof(uint16_t));
    if (d->uvs.count) {
        c->uvs = buffer_create(GL_ARRAY_BUFFER, d->uvs.items, d->uvs.count * sizeof(uint16_t));
        attribute_describe(5, 2, GL_UNSIGNED_SHORT, false, 0, 0, 0);
    }
    glBindVertexArray(0);
}

/* Of the bound texture. Its charts stay apart through two halvings. */
static void make_mipmaps(void) {
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 2);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST);
    glGenerateMipmap(GL_TEXTURE_2D);
}

static GLuint upload_texture(const gpu_chunk *c, const uint32_t *pixels) {
    GLuint texture = texture_create(GL_RGBA8, c->width, c->height, GL_LINEAR);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, c->width, c->height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    make_mipmaps();
    return texture;
}

static uint64_t texture_bytes(const gpu_chunk *c) {
    return (uint64_t)c->width * (uint64_t)c->height * sizeof(uint32_t);
}

/* Does the next rows, and gives the pixels that it filtered for them. Only the GPU still has the texture. */
static int64_t abstract_band(gpu_chunk *c, int64_t allowance) {
    int first = c->abstracted_rows;
    int rows = (int)MIN_OF(MAX_OF(allowance / c->width, THINNEST_BAND), c->height - first);
    int low = MAX_OF(first - ABSTRACTION_RADIUS, 0);
    int high = MIN_OF(first + rows + ABSTRACTION_RADIUS, c->height);
    size_t count = (size_t)c->width * (size_t)(high - low);
    uint32_t *pixels = allocate(count, sizeof *pixels);
    GLuint source;
    glGenFramebuffers(1, &source);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, source);
    glFramebufferTexture2D(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, c->texture, 0);
    glReadPixels(0, low, c->width, high - low, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    glDeleteFramebuffers(1, &source);
    abstract_image(pixels, c->width, high - low);
    glBindTexture(GL_TEXTURE_2D, c->abstracted);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, first, c->width, rows, GL_RGBA, GL_UNSIGNED_BYTE,
                    pixels + (size_t)(first - low) * (size_t)c->width);
    free(pixels);
    c->abstracted_rows += rows;
    if (c->abstracted_rows == c->height) make_mipmaps();
    return (int64_t)count;
}

static gpu_chunk *finest_texture(const draw_item *item) {
    for (int i = item->prefix - 1; i >= 0; i--) {
        gpu_chunk *c = item->resources[i];
        if (c && c->texture) return c;
    }
    return NULL;
}

static bool may_be_abstract(const draw_item *item, const styling *s) {
    return scenario_uses(s->scenario, THEMES, 1 << STYLE_ABSTRACT) &&
           (s->saliency->detail_from == 0 ||
            saliency_max_in(s->saliency, s->eye, item->node->box) > s->saliency->detail_from);
}

GLuint item_texture(const draw_item *item) {
    const gpu_chunk *c = finest_texture(item);
    return c ? c->texture : 0;
}

GLuint item_abstracted(const draw_item *item, const styling *style) {
    for (int i = item->prefix - 1; i >= 0; i--) {
        const gpu_chunk *c = item->resources[i];
        if (c && c->abstracted && c->abstracted_rows == c->height && may_be_abstract(item, style))
            return c->abstracted;
    }
    return item_texture(item);
}

bool items_abstract(draw_list list, const styling *style, int64_t allowance, uint64_t *memory) {
    for (size_t n = 0; n < list.count; n++) {
        gpu_chunk *c = finest_texture(&list.items[n]);
        if (!c || c->abstracted_rows == c->height || !may_be_abstract(&list.items[n], style)) continue;
        if (allowance <= 0) return false;
        if (!c->abstracted) {
            c->abstracted = texture_create(GL_RGBA8, c->width, c->height, GL_LINEAR);
            c->abstracted_memory = memory;
            *memory += texture_bytes(c);
        }
        allowance -= abstract_band(c, allowance);
        if (c->abstracted_rows < c->height) return false;
    }
    return true;
}

static void extend(gpu_chunk *c, uint16_t feature, uint8_t type, const float p[3]) {
    feature_extent *e = &c->extents[feature - c->first_feature];
    for (int i = 0; i < 3; i++) {
        e->min[i] = MIN_OF(e->min[i], p[i]);
        e->max[i] = MAX_OF(e->max[i], p[i]);
    }
    e->type = type;
    if (type == FEATURE_WATER) box3_add(&c->water, v3_add(c->origin, v3_make(p[0], p[1], p[2])));
}

static void measure_features(gpu_chunk *c, const decoded_chunk *d) {
    c->water = box3_empty();
    c->first_feature = d->blocks.count + d->vertices.count ? UINT32_MAX : 0;
    for (size_t i = 0; i < d->blocks.count + d->vertices.count; i++) {
        uint32_t feature = d->blocks.count ? d->blocks.items[i].feature : d->vertices.items[i].feature;
        c->first_feature = MIN_OF(c->first_feature, feature);
        c->features = MAX_OF(c->features, feature + 1);
    }
    if (!c->features) return;
    c->extents = allocate(c->features - c->first_feature, sizeof *c->extents);
    for (uint32_t i = 0; i < c->features - c->first_feature; i++)
        c->extents[i] =
            (feature_extent){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, 0};
    for (size_t i = 0; i < d->vertices.count; i++)
        extend(c, d->vertices.items[i].feature, d->vertices.items[i].type, d->vertices.items[i].position);
    for (size_t i = 0; i < d->blocks.count; i++) {
        const hni_block *b = &d->blocks.items[i];
        float x = b->size[0] * (float)HNI_UNIT;
        float y = b->size[1] * (float)HNI_UNIT;
        float cosine = cosf(b->angle);
        float sine = sinf(b->angle);
        extend(c, b->feature, b->type, b->corner);
        extend(c, b->feature, b->type,
               (float[]){b->corner[0] + x * cosine - y * sine, b->corner[1] + x * sine + y * cosine,
                         b->corner[2] + b->size[2] * (float)HNI_UNIT});
    }
}

box3 feature_box(const gpu_chunk *c, uint32_t feature) {
    if (feature < c->first_feature || feature >= c->features) return box3_empty();
    const feature_extent *e = &c->extents[feature - c->first_feature];
    return (box3){v3_add(c->origin, v3_make(e->min[0], e->min[1], e->min[2])),
                  v3_add(c->origin, v3_make(e->max[0], e->max[1], e->max[2]))};
}

uint32_t item_features(const draw_item *item) {
    uint32_t count = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *c = item->resources[i];
        if (c) count = MAX_OF(count, c->features);
    }
    return count;
}

bool gpu_chunk_load(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                    error_message *err) {
    decoded_chunk d;
    if (!chunk_decode(info, packed, &d, err)) return false;
    gpu_chunk c = {.kind = info->kind,
                   .origin = d.origin,
                   .one_sided = d.one_sided,
                   .has_sizes = d.has_sizes,
                   .layer = d.layer,
                   .spacing = d.spacing};
    memcpy(c.parts, d.parts, sizeof c.parts);
    bool ok = c.kind != CHUNK_HNI || !d.pixels.count || hni_atlas_add(user, &d.pixels, &c.pages, err);
    if (ok && d.blocks.count) {
        c.blocks = copy_bytes(d.blocks.items, d.blocks.count * sizeof *c.blocks);
        c.count = (GLsizei)d.blocks.count;
    }
    if (ok) measure_features(&c, &d);
    if (d.vertices.count) upload_vertices(&c, &d);
    c.width = d.width;
    c.height = d.width ? (int)(d.pixels.count / d.width) : 0;
    if (d.width) c.texture = upload_texture(&c, d.pixels.items);
    if (d.relief.width) {
        c.relief = gpu_relief_create(&d.relief, info, packed);
        c.water = c.relief->water;
    }
    decoded_chunk_free(&d);
    *resource = c.pages.count || c.vertices || c.texture || c.relief ? copy_bytes(&c, sizeof c) : NULL;
    if (!*resource) free(c.extents);
    return ok;
}

void gpu_chunk_unload(void *user, void *resource) {
    gpu_chunk *c = resource;
    if (!c) return;
    if (c->abstracted) *c->abstracted_memory -= texture_bytes(c);
    hni_atlas_remove(user, c->pages);
    gpu_relief_destroy(c->relief);
    glDeleteVertexArrays(2, (GLuint[]){c->vertex_array, c->instanced_vertex_array});
    glDeleteBuffers(3, (GLuint[]){c->vertices, c->indices, c->uvs});
    glDeleteTextures(2, (GLuint[]){c->texture, c->abstracted});
    free(c->extents);
    array_free(&c->clusters);
    free(c->blocks);
    free(c);
}
