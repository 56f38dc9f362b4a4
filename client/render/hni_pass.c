/* Gathers, sorts and draws HNI blocks. An HNI (hierarchical non-uniform texture image) stores detailed
 * buildings as nested grids of solid cells, for ray casting. A block is one grid placed in the city. A plain
 * block is simple enough for the fast shader, and any other needs the general one.
 *
 * Rays are expensive, so opaque blocks are drawn nearest first, in growing batches. The depth that one batch
 * leaves is used to cull the blocks of the next, or to stop their rays. */
#include "client/render/hni_pass.h"

#include "client/render/gl/vertex_buffer.h"

#include <assert.h>

/* The three sides of a box that can face the eye, as two triangles each. */
enum { VERTICES_PER_BLOCK = 18 };
/* Blocks in the first batch, and how many times larger each batch is than the one before. */
enum { FIRST_PLAIN_BATCH = 800, FIRST_GENERAL_BATCH = 8, BATCH_GROWTH = 4 };
/* The depth is read back only if at least this many plain blocks remain. Drawing them costs about as much as
 * a readback. */
enum { MIN_BLOCKS_FOR_READBACK = 2500 };

/* SwiftShader, Chromium's software renderer, tests depth only after the fragment shader, so it casts rays for
 * occluded pixels too. There, batches are measured by their area, in whole screens. BATCH_AREA is that of one
 * batch, and MIN_AREA_FOR_READBACK must remain after it to justify a readback. */
#define BATCH_AREA 1.2
#define MIN_AREA_FOR_READBACK 0.6

/* Under a scenario (a file of drawing styles), a pixel's alpha is a theme code, which says what the pixel
 * shows and how much that matters. This is the code of a building that matters most. See
 * shaders/saliency.glsl. */
#define SALIENT_BUILDING_CODE (191 / 255.0f)

static void create_vertex_array(hni_pass *pass) {
    glGenBuffers(1, &pass->buffer);
    glGenVertexArrays(1, &pass->vertex_array);
    glBindVertexArray(pass->vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, pass->buffer);
    /* Attributes 3 and 6 each take two neighbouring fields. */
    size_t stride = sizeof(hni_instance);
    attribute_set_float(0, 3, GL_FLOAT, stride, offsetof(hni_instance, eye), PER_INSTANCE);
    attribute_set_float(1, 2, GL_FLOAT, stride, offsetof(hni_instance, rotation), PER_INSTANCE);
    attribute_set_integer(2, HNI_PARTS, GL_INT, stride, offsetof(hni_instance, parts), PER_INSTANCE);
    attribute_set_integer(3, 2, GL_INT, stride, offsetof(hni_instance, header), PER_INSTANCE);
    attribute_set_float(4, 1, GL_FLOAT, stride, offsetof(hni_instance, fade), PER_INSTANCE);
    attribute_set_float(5, 4, GL_UNSIGNED_BYTE, stride, offsetof(hni_instance, feature_colour), PER_INSTANCE);
    attribute_set_integer(6, 2, GL_UNSIGNED_INT, stride, offsetof(hni_instance, transform), PER_INSTANCE);
}

void hni_pass_free(hni_pass *pass) {
    glDeleteVertexArrays(1, &pass->vertex_array);
    glDeleteBuffers(1, &pass->buffer);
    array_free(&pass->plain);
    array_free(&pass->general);
    array_free(&pass->blended);
    *pass = (hni_pass){0};
}

/* Sets the three edges of a block's box, and returns their common corner, in metres from the eye. */
static v3 oriented_box(const hni_instance *instance, v3 edges[3]) {
    const v3 x = v3_make(instance->rotation[0] * HNI_UNIT, instance->rotation[1] * HNI_UNIT, 0);
    const v3 y = v3_make(-x.y, x.x, 0);
    edges[0] = v3_scale(x, instance->size[0]);
    edges[1] = v3_scale(y, instance->size[1]);
    edges[2] = v3_make(0, 0, instance->size[2] * HNI_UNIT);
    v3 corner = v3_make(0, 0, -instance->eye[2] * HNI_UNIT);
    corner = v3_add_scaled(corner, x, -instance->eye[0]);
    return v3_add_scaled(corner, y, -instance->eye[1]);
}

static bool instance_is_visible(const depth_pyramid *pyramid, const hni_instance *instance) {
    v3 edges[3];
    v3 corner = oriented_box(instance, edges);
    return instance->is_deformed || depth_pyramid_oriented_box_is_visible(pyramid, corner, edges);
}

/* Sets the fields of an instance that follow from where its block is. The eye is taken into the block's
 * coordinates in doubles, so that the shaders need only small floats. */
static void position_instance(hni_instance *instance, const hni_block *block, v3 chunk_origin, v3 eye) {
    v3 corner = v3_add(chunk_origin, v3_make(block->corner[0], block->corner[1], block->corner[2]));
    v3 size = v3_make(block->size[0], block->size[1], block->size[2]);
    double c = cos((double)block->angle);
    double s = sin((double)block->angle);
    v3 to_eye = v3_scale(v3_sub(eye, corner), 1 / HNI_UNIT);
    v3 local_eye = v3_make(c * to_eye.x + s * to_eye.y, c * to_eye.y - s * to_eye.x, to_eye.z);

    memcpy(instance->size, block->size, sizeof instance->size);
    for (int i = 0; i < 3; i++) instance->eye[i] = (float)local_eye.at[i];
    instance->rotation[0] = (float)c;
    instance->rotation[1] = (float)s;
    instance->distance = (float)box3_distance((box3){.max = size}, local_eye);
}

static hni_instance_array *queue_for(hni_pass *pass, const hni_block *block, const hni_instance *instance) {
    if (block->flags & HNI_TRANSPARENT || instance->fade < 1) return &pass->blended;
    if (block->flags & HNI_GENERAL || instance->is_deformed) return &pass->general;
    return &pass->plain;
}

/* An HNI image arrives in parts, each of which is one chunk of the node. An item draws the first `prefix` of
 * its node's chunks. Returns the texel of the atlas texture at which a part starts, or -1 if the item does
 * not draw that part. `first` is the chunk of part 0. */
static int32_t part_texel(const draw_item *item, const gpu_chunk *first, int part) {
    const gpu_chunk *chunk = first;
    if (part > 0) {
        int index = first->parts[part];
        chunk = index && index < item->prefix ? item->resources[index] : NULL;
    }
    return chunk && chunk->pages.count ? (int32_t)chunk->pages.first * ATLAS_PAGE_TEXELS : -1;
}

static void gather_chunk(hni_pass *pass, const pass_context *context, const draw_item *item,
                         const gpu_chunk *chunk) {
    const depth_pyramid *pyramid = &context->occlusion->pyramid;
    hni_instance instance = {.fade = item->fade > 0 ? item->fade : 1};
    for (int i = 0; i < HNI_PARTS; i++) instance.parts[i] = part_texel(item, chunk, i);
    const uint32_t *colours = NULL;
    if (context->variant.has_feature_colours)
        colours = context->colours->values.items + feature_colours_start(context->colours, item);

    for (const hni_block *block = chunk->blocks; block < chunk->blocks + chunk->count; block++) {
        uint32_t colour = colours ? colours[block->feature] : 0;
        if (block->feature < item->first_feature || block->feature >= item->end_feature) continue;
        if (feature_colour_hides(colour)) continue;
        if (item->rect_count && !draw_item_needs(item, gpu_chunk_feature_box(chunk, block->feature)))
            continue;

        instance.header = block->header;
        instance.palette = (int32_t)block->palette;
        instance.type = block->type;
        /* For picking, an id takes the place of the colour: the item's number and the feature's index. */
        instance.feature_colour = context->variant.tint == TINT_FEATURE
                                      ? pass_item_number(context, item) << 16 | block->feature
                                      : colour;
        instance.transform = pass_first_transform(context, item) + block->feature;
        if (pass_item_is_deformed(context, item)) {
            const feature_transform *transform = &context->transforms->values.items[instance.transform];
            instance.is_deformed = transform->landmark > 0 || transform->height_scale < 1;
        }
        position_instance(&instance, block, chunk->origin, pyramid->frustum.eye);
        hni_instance_array *queue = queue_for(pass, block, &instance);
        if (instance_is_visible(pyramid, &instance)) array_push(queue, instance);
    }
}

static int nearest_first(const void *a, const void *b) {
    return COMPARE(((const hni_instance *)a)->distance, ((const hni_instance *)b)->distance);
}

static int farthest_first(const void *a, const void *b) {
    return nearest_first(b, a); // NOLINT(readability-suspicious-call-argument)
}

void hni_pass_gather(hni_pass *pass, const pass_context *context) {
    pass->plain.count = 0;
    pass->general.count = 0;
    pass->blended.count = 0;
    for (size_t n = 0; n < context->list.count + context->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&context->list, n);
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *chunk = item->resources[i];
            if (chunk && chunk->blocks) gather_chunk(pass, context, item, chunk);
        }
    }
    bool has_blocks = pass->plain.count || pass->general.count || pass->blended.count;
    if (has_blocks && !pass->vertex_array) create_vertex_array(pass);
    array_sort(&pass->plain, nearest_first);
    array_sort(&pass->general, nearest_first);
    array_sort(&pass->blended, farthest_first);
}

/* Moves the instances that are not occluded to the front of the array, and draws those. */
static void draw_batch(const hni_pass *pass, const pass_context *context, const char *fragment_name,
                       hni_instance *instances, size_t count, bool is_blended) {
    assert(pass->vertex_array);
    const depth_pyramid *pyramid = &context->occlusion->pyramid;
    size_t visible = 0;
    for (size_t i = 0; i < count; i++)
        if (!pyramid->levels || instance_is_visible(pyramid, &instances[i]))
            instances[visible++] = instances[i];

    /* A block's fade is a vertex attribute, so `is_fading` has another use here: it tells the shader to leave
     * the opacity in the alpha, and not to write a theme code. */
    shader_variant variant = context->variant;
    variant.is_fading = variant.styling != UNSTYLED && is_blended;
    program_use(context->programs, "hni.vert", fragment_name, variant);
    texture_bind(UNIT_IMAGE, context->atlas->texture);
    glBindVertexArray(pass->vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, pass->buffer);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(visible * sizeof *instances), instances, GL_STREAM_DRAW);
    glDrawArraysInstanced(GL_TRIANGLES, 0, VERTICES_PER_BLOCK, (GLsizei)visible);
    context->counts->hni += visible;
    context->counts->draw_calls++;
}

/* Returns how many plain blocks from `first` on cover BATCH_AREA, or all of them if little would be left. */
static size_t batch_size_by_area(const hni_pass *pass, const depth_pyramid *pyramid, size_t first) {
    size_t count = 0;
    double batch_area = 0;
    double remaining_area = 0;
    for (size_t i = first; i < pass->plain.count && remaining_area < MIN_AREA_FOR_READBACK; i++) {
        v3 edges[3];
        v3 corner = oriented_box(&pass->plain.items[i], edges);
        bool is_visible = depth_pyramid_oriented_box_is_visible(pyramid, corner, edges);
        double area = is_visible ? depth_pyramid_screen_coverage(pyramid, corner, edges) : 0;
        if (batch_area < BATCH_AREA) {
            batch_area += area;
            count++;
        } else {
            remaining_area += area;
        }
    }
    return remaining_area < MIN_AREA_FOR_READBACK ? pass->plain.count - first : count;
}

void hni_pass_draw_plain(hni_pass *pass, const pass_context *context) {
    size_t first = 0;
    size_t count = FIRST_PLAIN_BATCH;
    while (first < pass->plain.count) {
        if (first) occlusion_update(context->occlusion, FROM_RAY_DEPTHS);
        if (gl_is_swiftshader() && !context->occlusion->is_disabled)
            count = batch_size_by_area(pass, &context->occlusion->pyramid, first);
        else if (first + count + MIN_BLOCKS_FOR_READBACK > pass->plain.count)
            count = pass->plain.count - first;
        assert(count > 0 && first + count <= pass->plain.count);
        draw_batch(pass, context, "hni_plain.frag", pass->plain.items + first, count,
                   /* is_blended = */ false);
        first += count;
        count *= BATCH_GROWTH;
    }
}

/* The general shader writes depth, and so gets no early depth test. In its place, the rays of each batch stop
 * at a copy of the depth that the batches before it have left. */
void hni_pass_draw_general(hni_pass *pass, const pass_context *context) {
    if (!pass->general.count && !pass->blended.count) return;
    const render_target *target = &context->occlusion->view->target;
    texture_bind(UNIT_SECOND, target->depth_copy);
    size_t first = 0;
    for (size_t batch = FIRST_GENERAL_BATCH; first < pass->general.count; batch *= BATCH_GROWTH) {
        size_t count = MIN_OF(batch, pass->general.count - first);
        render_target_copy_depth(target);
        draw_batch(pass, context, "hni_general.frag", pass->general.items + first, count,
                   /* is_blended = */ false);
        first += count;
    }
    if (!pass->blended.count) return;

    render_target_copy_depth(target);
    if (context->variant.tint != TINT_FEATURE) glEnable(GL_BLEND);
    /* The shader's alpha is its opacity here, so blending supplies the theme code that a scenario needs. */
    glBlendFuncSeparate(GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_CONSTANT_ALPHA, GL_ZERO);
    glBlendColor(0, 0, 0, SALIENT_BUILDING_CODE);
    draw_batch(pass, context, "hni_general.frag", pass->blended.items, pass->blended.count,
               /* is_blended = */ true);
    glDisable(GL_BLEND);
}
