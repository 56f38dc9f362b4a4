/* Decodes a chunk (one compressed payload of a level-of-detail node) and uploads it. Vertices go to buffers,
 * and the texels of a mesh's texture to a GL texture. Detailed buildings are ray cast from nested grids of
 * solid cells, which arrive packed as the pixels of an HNI (hierarchical non-uniform texture image). Those
 * pixels go to a shared atlas texture. A tile of relief, the far-field height field, goes to gpu_relief.c.
 *
 * This file also abstracts textures: it makes the cartoon-like copies that a scenario (a file of drawing
 * styles) may ask for. */
#include "client/render/gpu_chunk.h"

#include "client/render/gl/render_target.h"
#include "client/render/gl/vertex_buffer.h"
#include "client/render/gpu_relief.h"
#include "client/style/abstraction.h"
#include "protocol/codec/plant_instance.h"
#include "protocol/codec/texture_codec.h"

#include <assert.h>

/* The locations in shaders/chunk.glsl, textured.vert and point.glsl. */
enum {
    ATTRIBUTE_POSITION,
    ATTRIBUTE_MATERIAL,
    ATTRIBUTE_NORMAL,
    ATTRIBUTE_TYPE,
    ATTRIBUTE_FEATURE,
    ATTRIBUTE_UV,
    ATTRIBUTE_SHAPE
};

/* A texture is abstracted in strips of at least this many rows. In a thinner one, most of the work would go
 * into its margins. */
enum { MIN_STRIP_ROWS = 32 };

/* Points the bound vertex array at the bound buffer, from vertex `first` on. Only points and plants (trees)
 * have shapes, which hold their sizes. */
static void set_vertex_attributes(size_t first, GLuint divisor, bool has_shapes) {
    size_t stride = sizeof(vertex);
    size_t start = first * stride;
    attribute_set_float(ATTRIBUTE_POSITION, 3, GL_FLOAT, stride, start + offsetof(vertex, position), divisor);
    attribute_set_float(ATTRIBUTE_MATERIAL, 4, GL_UNSIGNED_BYTE, stride, start + offsetof(vertex, material),
                        divisor);
    attribute_set_float(ATTRIBUTE_NORMAL, 3, GL_BYTE, stride, start + offsetof(vertex, normal), divisor);
    attribute_set_integer(ATTRIBUTE_TYPE, 1, GL_UNSIGNED_BYTE, stride, start + offsetof(vertex, type),
                          divisor);
    attribute_set_integer(ATTRIBUTE_FEATURE, 1, GL_UNSIGNED_SHORT, stride, start + offsetof(vertex, feature),
                          divisor);
    if (has_shapes)
        attribute_set_integer(ATTRIBUTE_SHAPE, 1, GL_UNSIGNED_SHORT, stride, start + offsetof(vertex, shape),
                              divisor);
}

/* Leaves the new vertex array bound. */
static GLuint create_vertex_array(GLuint divisor, bool has_shapes) {
    GLuint vertex_array;
    glGenVertexArrays(1, &vertex_array);
    glBindVertexArray(vertex_array);
    set_vertex_attributes(0, divisor, has_shapes);
    return vertex_array;
}

void gpu_chunk_bind_instances(const gpu_chunk *chunk, size_t first) {
    assert(first < (size_t)chunk->count);
    glBindVertexArray(chunk->instanced_vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, chunk->vertex_buffer);
    set_vertex_attributes(first, PER_INSTANCE, /* has_shapes = */ true);
}

static void upload_vertices(gpu_chunk *chunk, decoded_chunk *decoded) {
    bool is_points = chunk->kind == CHUNK_POINTS;
    chunk->vertex_buffer =
        buffer_create(GL_ARRAY_BUFFER, decoded->vertices.items, decoded->vertices.count * sizeof(vertex));
    if (is_points) chunk->instanced_vertex_array = create_vertex_array(PER_INSTANCE, /* has_shapes = */ true);
    chunk->vertex_array = create_vertex_array(PER_VERTEX, is_points);
    for (size_t i = 0; decoded->has_plants && i < decoded->vertices.count; i++)
        chunk->plant_radius =
            fmaxf(chunk->plant_radius, (float)plant_instance_radius(decoded->vertices.items[i].shape));

    /* Clustering may reorder the indices, so it comes before their upload. */
    chunk->clusters = clusters_build(decoded, vertices_per_primitive(chunk->kind));
    chunk->count = (GLsizei)(chunk->kind == CHUNK_MESH ? decoded->indices.count : decoded->vertices.count);
    if (chunk->kind == CHUNK_MESH)
        chunk->index_buffer = buffer_create(GL_ELEMENT_ARRAY_BUFFER, decoded->indices.items,
                                            decoded->indices.count * sizeof(uint16_t));
    if (decoded->uvs.count) {
        chunk->uv_buffer =
            buffer_create(GL_ARRAY_BUFFER, decoded->uvs.items, decoded->uvs.count * sizeof(uint16_t));
        attribute_set_float(ATTRIBUTE_UV, 2, GL_UNSIGNED_SHORT, 0, 0, PER_VERTEX);
    }
    glBindVertexArray(0);
}

/* Generates the mipmaps of the bound texture. */
static void generate_mipmaps(void) {
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, TEXTURE_MAX_MIP_LEVEL);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST);
    glGenerateMipmap(GL_TEXTURE_2D);
}

static void upload_texture(gpu_chunk *chunk, const decoded_chunk *decoded) {
    chunk->width = decoded->width;
    chunk->height = (int)(decoded->pixels.count / decoded->width);
    chunk->texture = texture_create(GL_RGBA8, chunk->width, chunk->height, GL_LINEAR);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, chunk->width, chunk->height, GL_RGBA, GL_UNSIGNED_BYTE,
                    decoded->pixels.items);
    generate_mipmaps();
}

static uint64_t texture_bytes(const gpu_chunk *chunk) {
    return (uint64_t)chunk->width * (uint64_t)chunk->height * sizeof(uint32_t);
}

/* Abstracts the next strip of rows, of about `budget` pixels. Returns how many pixels it filtered, with the
 * margins that the filter needs. No copy of the texture is kept in memory, so the rows are read from GL. */
static int64_t abstract_strip(gpu_chunk *chunk, int64_t budget) {
    assert(chunk->abstracted && chunk->abstracted_rows < chunk->height);
    int first_row = chunk->abstracted_rows;
    int rows = (int)MIN_OF(MAX_OF(budget / chunk->width, MIN_STRIP_ROWS), chunk->height - first_row);
    int first_read = MAX_OF(first_row - ABSTRACTION_RADIUS, 0);
    int rows_read = MIN_OF(first_row + rows + ABSTRACTION_RADIUS, chunk->height) - first_read;
    size_t count = (size_t)chunk->width * (size_t)rows_read;

    uint32_t *pixels = allocate(count, sizeof *pixels);
    GLuint source = texture_bind_for_reading(chunk->texture);
    glReadPixels(0, first_read, chunk->width, rows_read, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    glDeleteFramebuffers(1, &source);
    abstract_image(pixels, chunk->width, rows_read);
    glBindTexture(GL_TEXTURE_2D, chunk->abstracted);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, first_row, chunk->width, rows, GL_RGBA, GL_UNSIGNED_BYTE,
                    pixels + (size_t)(first_row - first_read) * (size_t)chunk->width);
    free(pixels);

    chunk->abstracted_rows += rows;
    if (chunk->abstracted_rows == chunk->height) generate_mipmaps();
    return (int64_t)count;
}

/* A draw item is a node, of which the first `prefix` chunks are drawn. Later textures are finer. */
static gpu_chunk *finest_texture_chunk(const draw_item *item) {
    for (int i = item->prefix - 1; i >= 0; i--) {
        gpu_chunk *chunk = item->resources[i];
        if (chunk && chunk->texture) return chunk;
    }
    return NULL;
}

/* Whether the scenario has the abstract style, and some part of the item shows textures. Textures show only
 * where the saliency, which is how much a position matters, is above a threshold. */
static bool needs_abstraction(const draw_item *item, const styling *style) {
    /* THEMES asks about every theme (buildings, water and so on). */
    if (!scenario_uses(style->scenario, THEMES, 1 << STYLE_ABSTRACT)) return false;
    double threshold = style->saliency->detail_from;
    return threshold == 0 || saliency_max_in(style->saliency, style->eye, item->node->box) > threshold;
}

GLuint draw_item_texture(const draw_item *item) {
    const gpu_chunk *chunk = finest_texture_chunk(item);
    return chunk ? chunk->texture : 0;
}

GLuint draw_item_abstracted_texture(const draw_item *item, const styling *style) {
    for (int i = item->prefix - 1; i >= 0; i--) {
        const gpu_chunk *chunk = item->resources[i];
        bool is_ready = chunk && chunk->abstracted && chunk->abstracted_rows == chunk->height;
        if (is_ready && needs_abstraction(item, style)) return chunk->abstracted;
    }
    return draw_item_texture(item);
}

bool draw_list_abstract_textures(draw_list list, const styling *style, int64_t budget, uint64_t *memory) {
    for (size_t n = 0; n < list.count; n++) {
        gpu_chunk *chunk = finest_texture_chunk(&list.items[n]);
        if (!chunk || chunk->abstracted_rows == chunk->height || !needs_abstraction(&list.items[n], style))
            continue;
        if (budget <= 0) return false;
        if (!chunk->abstracted) {
            chunk->abstracted = texture_create(GL_RGBA8, chunk->width, chunk->height, GL_LINEAR);
            chunk->abstracted_memory = memory;
            *memory += texture_bytes(chunk);
        }
        budget -= abstract_strip(chunk, budget);
        if (chunk->abstracted_rows < chunk->height) return false;
    }
    return true;
}

static void add_point_to_feature(gpu_chunk *chunk, uint16_t feature, uint8_t type, const float point[3]) {
    assert(feature >= chunk->first_feature && feature < chunk->end_feature);
    feature_extent *extent = &chunk->extents[feature - chunk->first_feature];
    for (int i = 0; i < 3; i++) {
        extent->min[i] = MIN_OF(extent->min[i], point[i]);
        extent->max[i] = MAX_OF(extent->max[i], point[i]);
    }
    extent->type = type;
    if (type == FEATURE_WATER)
        box3_add(&chunk->water_bounds, v3_add(chunk->origin, v3_make(point[0], point[1], point[2])));
}

/* Extends a feature's box by a block, which is one HNI grid placed in the city. Only two opposite corners are
 * added, so the box contains the centre of a rotated block, but not the whole block. */
static void add_block_to_feature(gpu_chunk *chunk, const hni_block *block) {
    float x = block->size[0] * (float)HNI_UNIT;
    float y = block->size[1] * (float)HNI_UNIT;
    float cosine = cosf(block->angle);
    float sine = sinf(block->angle);
    const float opposite[] = {block->corner[0] + x * cosine - y * sine,
                              block->corner[1] + x * sine + y * cosine,
                              block->corner[2] + block->size[2] * (float)HNI_UNIT};
    add_point_to_feature(chunk, block->feature, block->type, block->corner);
    add_point_to_feature(chunk, block->feature, block->type, opposite);
}

/* Sets the chunk's range of features (city objects), their extents, and the bounds of its water. */
static void compute_feature_extents(gpu_chunk *chunk, const decoded_chunk *decoded) {
    assert(!decoded->blocks.count || !decoded->vertices.count);
    chunk->water_bounds = box3_empty();
    size_t count = decoded->blocks.count + decoded->vertices.count;
    if (!count) return;

    chunk->first_feature = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        uint32_t feature =
            decoded->blocks.count ? decoded->blocks.items[i].feature : decoded->vertices.items[i].feature;
        chunk->first_feature = MIN_OF(chunk->first_feature, feature);
        chunk->end_feature = MAX_OF(chunk->end_feature, feature + 1);
    }

    uint32_t features = chunk->end_feature - chunk->first_feature;
    chunk->extents = allocate(features, sizeof *chunk->extents);
    for (uint32_t i = 0; i < features; i++)
        chunk->extents[i] =
            (feature_extent){.min = {INFINITY, INFINITY, INFINITY}, .max = {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < decoded->vertices.count; i++) {
        const vertex *v = &decoded->vertices.items[i];
        add_point_to_feature(chunk, v->feature, v->type, v->position);
    }
    for (size_t i = 0; i < decoded->blocks.count; i++) add_block_to_feature(chunk, &decoded->blocks.items[i]);
}

box3 gpu_chunk_feature_box(const gpu_chunk *chunk, uint32_t feature) {
    if (feature < chunk->first_feature || feature >= chunk->end_feature) return box3_empty();
    const feature_extent *extent = &chunk->extents[feature - chunk->first_feature];
    return (box3){v3_add(chunk->origin, v3_make(extent->min[0], extent->min[1], extent->min[2])),
                  v3_add(chunk->origin, v3_make(extent->max[0], extent->max[1], extent->max[2]))};
}

uint32_t draw_item_feature_count(const draw_item *item) {
    uint32_t count = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *chunk = item->resources[i];
        if (chunk) count = MAX_OF(count, chunk->end_feature);
    }
    return count;
}

bool gpu_chunk_load(void *user, const chunk_info *info, const uint8_t *compressed, void **resource,
                    error_message *err) {
    hni_atlas *atlas = user;
    decoded_chunk decoded;
    if (!chunk_decode(info, compressed, &decoded, err)) return false;
    gpu_chunk chunk = {.kind = info->kind,
                       .origin = decoded.origin,
                       .one_sided = decoded.one_sided,
                       .has_sizes = decoded.has_sizes,
                       .layer = decoded.layer,
                       .spacing = decoded.spacing};
    memcpy(chunk.parts, decoded.parts, sizeof chunk.parts);

    bool ok = true;
    if (chunk.kind == CHUNK_HNI && decoded.pixels.count)
        ok = hni_atlas_add(atlas, &decoded.pixels, &chunk.pages, err);
    if (ok && decoded.blocks.count) {
        chunk.blocks = copy_bytes(decoded.blocks.items, decoded.blocks.count * sizeof *chunk.blocks);
        chunk.count = (GLsizei)decoded.blocks.count;
    }
    if (ok) compute_feature_extents(&chunk, &decoded);
    if (decoded.vertices.count) upload_vertices(&chunk, &decoded);
    if (decoded.width) upload_texture(&chunk, &decoded);
    if (decoded.relief.width) {
        chunk.relief = gpu_relief_create(&decoded.relief, info, compressed);
        chunk.water_bounds = chunk.relief->water_bounds;
    }
    decoded_chunk_free(&decoded);

    bool has_content = chunk.pages.count || chunk.vertex_buffer || chunk.texture || chunk.relief;
    *resource = has_content ? copy_bytes(&chunk, sizeof chunk) : NULL;
    if (!has_content) free(chunk.extents);
    return ok;
}

void gpu_chunk_unload(void *user, void *resource) {
    hni_atlas *atlas = user;
    gpu_chunk *chunk = resource;
    if (!chunk) return;
    if (chunk->abstracted) *chunk->abstracted_memory -= texture_bytes(chunk);
    hni_atlas_remove(atlas, chunk->pages);
    gpu_relief_destroy(chunk->relief);
    glDeleteVertexArrays(2, (GLuint[]){chunk->vertex_array, chunk->instanced_vertex_array});
    glDeleteBuffers(3, (GLuint[]){chunk->vertex_buffer, chunk->index_buffer, chunk->uv_buffer});
    glDeleteTextures(2, (GLuint[]){chunk->texture, chunk->abstracted});
    free(chunk->extents);
    array_free(&chunk->clusters);
    free(chunk->blocks);
    free(chunk);
}
