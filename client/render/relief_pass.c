/* Culls, orders and draws relief tiles (squares of the far-field height field). A tile's ground is drawn as a
 * mesh. Its canopy, which is the buildings and all else that stands on the ground, is ray cast within a few
 * boxes. */
#include "client/render/relief_pass.h"

#include "client/render/gpu_chunk.h"
#include "client/render/gpu_relief.h"

#include <assert.h>

/* Six sides of two triangles each. */
enum { VERTICES_PER_BOX = 36 };

/* A draw item is a node, of which the first `prefix` chunks are drawn. Returns the one among them with a
 * tile's shape and colours. Returns NULL if there is none, or if the item is not relief, and so has no
 * `shown_tile`. */
static gpu_relief *find_surface(const draw_item *item) {
    for (int i = 0; item->shown_tile && i < item->prefix; i++) {
        const gpu_chunk *chunk = item->resources[i];
        if (chunk && chunk->relief && chunk->relief->layers) return chunk->relief;
    }
    return NULL;
}

/* Returns the texture with the feature_type of each of a tile's texels, or 0 if that has not arrived. */
static GLuint find_types(const draw_item *item) {
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *chunk = item->resources[i];
        if (chunk && chunk->relief && chunk->relief->types) return chunk->relief->types;
    }
    return 0;
}

/* Orders tiles from back to front, but with those that are fading out first. A fading tile is biased toward
 * the eye, so wherever it is drawn, the depth test rejects the tiles that replace it. Otherwise the old
 * canopy and the new would both be blended in, and be too opaque. */
static int compare_draw_order(const void *left, const void *right) {
    const draw_item *a = *(const draw_item *const *)left;
    const draw_item *b = *(const draw_item *const *)right;
    bool a_fades = a->fade > 0;
    bool b_fades = b->fade > 0;
    if (a_fades != b_fades) return a_fades ? -1 : 1;
    return a_fades ? COMPARE(b->distance, a->distance) : COMPARE(a->order, b->order);
}

/* Selects the program for a tile's canopy or ground, and sets what shaders/relief_tile.glsl and relief.glsl
 * read. */
static void use_tile_program(const pass_context *context, const draw_item *item, const gpu_relief *relief,
                             bool is_canopy) {
    program_cache *programs = context->programs;
    const relief_bounds *bounds = &relief->bounds;
    shader_variant variant = {.tint = context->variant.tint,
                              .is_fading = item->fade > 0,
                              .styling = context->variant.styling != UNSTYLED ? STYLED : UNSTYLED,
                              .has_sloped_ground = is_canopy && bounds->ground_top > 0};
    if (is_canopy)
        program_use(programs, "canopy.vert", "canopy.frag", variant);
    else
        program_use(programs, "ground.vert", "ground.frag", variant);

    v3 origin = v3_sub(bounds->origin, context->occlusion->pyramid.frustum.eye);
    glUniform4f(program_uniform(programs, "tile_placement"), (float)origin.x, (float)origin.y,
                (float)origin.z, (float)bounds->texel_size);
    glUniform4f(program_uniform(programs, "tile_extent"), (float)bounds->width, (float)bounds->height,
                bounds->canopy_top, bounds->tallest_column);
    if (variant.is_fading) glUniform1f(program_uniform(programs, "fade"), item->fade);
    if (variant.tint != TINT_NONE) {
        uint32_t node = variant.tint == TINT_FEATURE ? pass_item_number(context, item) : item->node->id;
        glUniform2ui(program_uniform(programs, "node_and_first_feature"), node, relief->first_feature);
    }
    if (variant.styling != UNSTYLED) {
        texture_bind(UNIT_RELIEF_TYPES, find_types(item));
        /* Styles change by squares of a grid: those of the scenario, or else single texels. */
        bool has_groups = context->style->scenario->transition == BY_GROUP;
        double side = has_groups ? context->style->scenario->group_size : bounds->texel_size;
        glUniform3f(program_uniform(programs, "saliency_grid"), (float)fmod(bounds->origin.x, side),
                    (float)fmod(bounds->origin.y, side), (float)side);
    }
    glBindTexture(GL_TEXTURE_2D_ARRAY, relief->layers);
}

static v3 to_texels(const relief_bounds *bounds, v3 position) {
    return v3_scale(v3_sub(position, bounds->origin), 1 / bounds->texel_size);
}

static box3 box_to_metres(const relief_bounds *bounds, box3 box) {
    return (box3){v3_add_scaled(bounds->origin, box.min, bounds->texel_size),
                  v3_add_scaled(bounds->origin, box.max, bounds->texel_size)};
}

/* Returns the part of its tile that an item draws, in texels. Where a finer tile has not arrived, its
 * ancestor is drawn instead, but only within the finer tile's square. */
static map_rect drawn_window(const draw_item *item, const relief_bounds *bounds) {
    v3 min = to_texels(bounds, item->shown_tile->box.min);
    v3 max = to_texels(bounds, item->shown_tile->box.max);
    return (map_rect){.min = {fmax(min.x, 0), fmax(min.y, 0)},
                      .max = {fmin(max.x, bounds->width), fmin(max.y, bounds->height)}};
}

static void draw_ground(const pass_context *context, const draw_item *item, const gpu_relief *relief) {
    use_tile_program(context, item, relief, /* is_canopy = */ false);
    map_rect window = drawn_window(item, &relief->bounds);
    glUniform4f(program_uniform(context->programs, "window"), (float)window.min[0], (float)window.min[1],
                (float)window.max[0], (float)window.max[1]);
    glUniform1f(program_uniform(context->programs, "ground_layer"), (float)relief->bounds.ground_layer);
    glBindVertexArray(relief->ground_vertex_array);
    glDrawElements(GL_TRIANGLES, relief->ground_index_count, GL_UNSIGNED_SHORT, NULL);
    context->counts->triangles += (uint64_t)relief->ground_index_count / 3;
    context->counts->draw_calls++;
}

/* Writes the minimum and maximum corner, in texels, of each visible box of a canopy, from back to front.
 * Returns how many there are. */
static int find_visible_boxes(relief_pass *pass, const depth_pyramid *pyramid, const draw_item *item,
                              const gpu_relief *relief, float corners[CANOPY_MAX_BOXES][2][3]) {
    const relief_bounds *bounds = &relief->bounds;
    v3 eye = to_texels(bounds, pyramid->frustum.eye);
    map_rect window = drawn_window(item, bounds);
    pass->boxes.count = 0;
    canopy_boxes_back_to_front(&relief->boxes, eye.x, eye.y, &pass->boxes);
    assert(pass->boxes.count <= CANOPY_MAX_BOXES);

    int count = 0;
    for (size_t i = 0; i < pass->boxes.count; i++) {
        const canopy_box *leaf = &pass->boxes.items[i];
        box3 box = {.min.z = leaf->bottom, .max.z = leaf->top};
        for (int axis = 0; axis < 2; axis++) {
            box.min.at[axis] = fmax(CANOPY_SQUARE * leaf->min[axis], window.min[axis]);
            box.max.at[axis] = fmin(CANOPY_SQUARE * leaf->max[axis], window.max[axis]);
        }
        if (box.min.x >= box.max.x || box.min.y >= box.max.y) continue;
        if (!depth_pyramid_box_is_visible(pyramid, box_to_metres(bounds, box))) continue;
        for (int axis = 0; axis < 3; axis++) {
            corners[count][0][axis] = (float)box.min.at[axis];
            corners[count][1][axis] = (float)box.max.at[axis];
        }
        count++;
    }
    return count;
}

/* Copies the depth buffer, at which the canopies' rays stop. It copies only the rectangle in which they can
 * lie, which is often just a strip along the horizon. */
static void copy_depth_for_canopies(relief_pass *pass, const pass_context *context) {
    map_rect rect = {.min = {1, 1}, .max = {0, 0}}; /* fractions of the screen; it starts empty */
    for (size_t i = 0; i < pass->tiles.count; i++) {
        const gpu_relief *relief = find_surface(pass->tiles.items[i]);
        if (!relief->cells) continue;
        /* One texel more above and below allows for smoothed tops and for slopes. */
        const relief_bounds *bounds = &relief->bounds;
        box3 box = {v3_make(0, 0, -1), v3_make(bounds->width, bounds->height, bounds->canopy_top + 1)};
        rect = map_rect_union(
            rect, depth_pyramid_screen_rect(&context->occlusion->pyramid, box_to_metres(bounds, box)));
    }
    const render_view *rview = context->occlusion->view;
    const int min[2] = {(int)(rect.min[0] * rview->width), (int)(rect.min[1] * rview->height)};
    const int max[2] = {(int)ceil(rect.max[0] * rview->width), (int)ceil(rect.max[1] * rview->height)};
    render_target_copy_depth_rect(&rview->target, min, max);
    texture_bind(UNIT_DRAWN_DEPTHS, rview->target.depth_copy);
    pass->has_copied_depth = true;
}

static void draw_canopy(relief_pass *pass, const pass_context *context, const draw_item *item,
                        const gpu_relief *relief) {
    float corners[CANOPY_MAX_BOXES][2][3];
    int count = find_visible_boxes(pass, &context->occlusion->pyramid, item, relief, corners);
    if (!count) return;
    if (!pass->has_copied_depth) copy_depth_for_canopies(pass, context);
    use_tile_program(context, item, relief, /* is_canopy = */ true);
    glUniform3fv(program_uniform(context->programs, "corners"), 2 * count, &corners[0][0][0]);
    texture_bind(UNIT_SECOND, relief->cells);
    draw_without_attributes(VERTICES_PER_BOX * count);
    context->counts->hni += (uint64_t)count; /* this counts ray-cast boxes of any kind */
    context->counts->draw_calls++;
}

void relief_pass_draw(relief_pass *pass, const pass_context *context, const query_state *queries) {
    pass->tiles.count = 0;
    for (size_t n = 0; n < context->list.count + context->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&context->list, n);
        gpu_relief *relief = find_surface(item);
        if (!relief || !depth_pyramid_box_is_visible(&context->occlusion->pyramid, item->shown_tile->box))
            continue;
        gpu_relief_recolour(relief, queries, item->node);
        array_push(&pass->tiles, item);
    }
    if (!pass->tiles.count) return;
    array_sort(&pass->tiles, compare_draw_order);

    /* Picking writes ids, and a scenario (a file of drawing styles) writes codes to the alpha. Neither can be
     * blended, so for those shaders/relief.glsl dithers instead. Blending lowers the alpha toward 0, which
     * tells FXAA to leave relief alone. */
    if (context->variant.tint != TINT_FEATURE && context->variant.styling == UNSTYLED) glEnable(GL_BLEND);
    glBlendFuncSeparate(GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE_MINUS_SRC_ALPHA);
    glDisable(GL_CULL_FACE);
    for (size_t i = 0; i < pass->tiles.count; i++) {
        const gpu_relief *relief = find_surface(pass->tiles.items[i]);
        if (relief->bounds.ground_layer) draw_ground(context, pass->tiles.items[i], relief);
    }
    pass->has_copied_depth = false;
    for (size_t i = 0; i < pass->tiles.count; i++) {
        const gpu_relief *relief = find_surface(pass->tiles.items[i]);
        if (relief->cells) draw_canopy(pass, context, pass->tiles.items[i], relief);
    }

    glDisable(GL_BLEND);
    texture_bind(UNIT_SECOND, 0);
    texture_bind(UNIT_DRAWN_DEPTHS, 0);
}

void relief_pass_free(relief_pass *pass) {
    array_free(&pass->tiles);
    array_free(&pass->boxes);
}
