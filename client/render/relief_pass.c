#include "client/render/relief_pass.h"

#include "client/render/gpu_chunk.h"
#include "client/render/gpu_relief.h"

enum { BOX_CORNERS = 36 };

static gpu_relief *relief_of(const draw_item *item, bool wants_types) {
    for (int i = 0; item->shown_tile && i < item->prefix; i++) {
        const gpu_chunk *c = item->resources[i];
        if (c && c->relief && (wants_types ? c->relief->types : c->relief->layers)) return c->relief;
    }
    return NULL;
}

/* What fades goes first, and a little nearer. Its pixels then keep out the tile that replaces it, where two
 * canopies over each other would be too dense. */
static int in_turn(const void *left, const void *right) {
    const draw_item *a = *(const draw_item *const *)left;
    const draw_item *b = *(const draw_item *const *)right;
    if ((a->fade > 0) != (b->fade > 0)) return COMPARE(b->fade > 0, a->fade > 0);
    return a->fade > 0 ? COMPARE(b->distance, a->distance) : COMPARE(a->order, b->order);
}

static void prepare(const pass_context *in, bool is_canopy, const draw_item *item, const gpu_relief *r) {
    program_cache *programs = in->programs;
    const relief_bounds *s = &r->bounds;
    shader_variant v = {in->variant.tint, item->fade > 0, .styling = in->variant.styling ? STYLED : UNSTYLED,
                        .slopes = is_canopy && s->ground_top > 0};
    v3 origin = v3_sub(s->origin, in->occlusion->pyramid.frustum.eye);
    program_use(programs, is_canopy ? "canopy.vert" : "ground.vert",
                is_canopy ? "canopy.frag" : "ground.frag", v);
    glUniform4f(program_uniform(programs, "origin"), (float)origin.x, (float)origin.y, (float)origin.z,
                (float)s->texel);
    glUniform4f(program_uniform(programs, "size"), (float)s->width, (float)s->height, s->canopy_top,
                s->tallest);
    if (v.fades) glUniform1f(program_uniform(programs, "fade"), item->fade);
    if (v.tint)
        glUniform2ui(program_uniform(programs, "numbers"),
                     v.tint == TINT_FEATURE ? pass_item_number(in, item) : item->node->id, r->first_feature);
    if (v.styling) {
        const gpu_relief *types = relief_of(item, true);
        texture_bind(UNIT_TYPES, types ? types->types : 0);
        bool has_groups = in->style->scenario->transition == BY_GROUP;
        double side = has_groups ? in->style->scenario->group_size : s->texel;
        glUniform3f(program_uniform(programs, "groups"), (float)fmod(s->origin.x, side),
                    (float)fmod(s->origin.y, side), (float)side);
    }
    glBindTexture(GL_TEXTURE_2D_ARRAY, r->layers);
    in->counts->draw_calls++;
}

/* The part of its tile that an item draws, in texels. */
static map_rect window_of(const draw_item *item, const relief_bounds *s) {
    v3 low = v3_scale(v3_sub(item->shown_tile->box.min, s->origin), 1 / s->texel);
    v3 high = v3_scale(v3_sub(item->shown_tile->box.max, s->origin), 1 / s->texel);
    return (map_rect){{fmax(low.x, 0), fmax(low.y, 0)}, {fmin(high.x, s->width), fmin(high.y, s->height)}};
}

static void draw_ground(const pass_context *in, const draw_item *item, const gpu_relief *r) {
    prepare(in, false, item, r);
    map_rect window = window_of(item, &r->bounds);
    glUniform4f(program_uniform(in->programs, "window"), (float)window.min[0], (float)window.min[1],
                (float)window.max[0], (float)window.max[1]);
    glUniform1f(program_uniform(in->programs, "ground_layer"), (float)r->bounds.ground_layer);
    glBindVertexArray(r->ground_vertex_array);
    glDrawElements(GL_TRIANGLES, r->ground_indices, GL_UNSIGNED_SHORT, NULL);
    in->counts->triangles += (uint64_t)r->ground_indices / 3;
}

/* Its boxes that can be seen, from back to front, each as its least and its most corner. Gives their number.
 */
static int seen_boxes(relief_pass *p, const depth_pyramid *view_of, const draw_item *item,
                      const gpu_relief *r, float corners[][2][3]) {
    const relief_bounds *s = &r->bounds;
    v3 eye = v3_scale(v3_sub(view_of->frustum.eye, s->origin), 1 / s->texel);
    map_rect window = window_of(item, s);
    int count = 0;
    p->boxes.count = 0;
    canopy_boxes_order(&r->boxes, eye.x, eye.y, &p->boxes);
    for (size_t i = 0; i < p->boxes.count; i++) {
        const canopy_box *b = &p->boxes.items[i];
        box3 box = {.min.z = b->bottom, .max.z = b->top};
        for (int axis = 0; axis < 2; axis++) {
            box.min.at[axis] = fmax(CANOPY_SQUARE * b->min[axis], window.min[axis]);
            box.max.at[axis] = fmin(CANOPY_SQUARE * b->max[axis], window.max[axis]);
        }
        if (box.min.x >= box.max.x || box.min.y >= box.max.y ||
            !depth_pyramid_box_is_visible(view_of, (box3){v3_add_scaled(s->origin, box.min, s->texel),
                                                          v3_add_scaled(s->origin, box.max, s->texel)}))
            continue;
        for (int axis = 0; axis < 3; axis++) {
            corners[count][0][axis] = (float)box.min.at[axis];
            corners[count][1][axis] = (float)box.max.at[axis];
        }
        count++;
    }
    return count;
}

/* Only where canopies can be, which is often a mere strip along the horizon. */
static void copy_depths(relief_pass *p, const pass_context *in) {
    map_rect all = {{1, 1}, {0, 0}};
    for (size_t i = 0; i < p->order.count; i++) {
        const gpu_relief *r = relief_of(p->order.items[i], false);
        if (!r->cells) continue;
        const relief_bounds *s = &r->bounds;
        /* With a texel above and below, for soft tops and for slopes. */
        box3 box = {v3_add_scaled(s->origin, v3_make(0, 0, -1), s->texel),
                    v3_add_scaled(s->origin, v3_make(s->width, s->height, s->canopy_top + 1), s->texel)};
        all = map_rect_union(all, depth_pyramid_screen_rect(&in->occlusion->pyramid, box));
    }
    const render_view *to = in->occlusion->view;
    const int low[2] = {(int)(all.min[0] * to->width), (int)(all.min[1] * to->height)};
    const int high[2] = {(int)ceil(all.max[0] * to->width), (int)ceil(all.max[1] * to->height)};
    render_target_copy_depth_of(&to->target, low, high);
    texture_bind(UNIT_DRAWN, to->target.depth_copy);
    p->has_depths = true;
}

static void draw_canopy(relief_pass *p, const pass_context *in, const draw_item *item, const gpu_relief *r) {
    float corners[CANOPY_MAX_BOXES][2][3];
    int count = seen_boxes(p, &in->occlusion->pyramid, item, r, corners);
    if (!count) return;
    if (!p->has_depths) copy_depths(p, in);
    prepare(in, true, item, r);
    glUniform3fv(program_uniform(in->programs, "corners"), 2 * count, **corners);
    texture_bind(UNIT_SECOND, r->cells);
    draw_without_attributes(BOX_CORNERS * count);
    in->counts->hni += (uint64_t)count;
}

void relief_pass_draw(relief_pass *p, const pass_context *in, const query_state *queries) {
    p->order.count = 0;
    for (size_t n = 0; n < in->list.count + in->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&in->list, n);
        gpu_relief *r = relief_of(item, false);
        if (!r || !depth_pyramid_box_is_visible(&in->occlusion->pyramid, item->shown_tile->box)) continue;
        gpu_relief_paint(r, queries, item->node);
        array_push(&p->order, item);
    }
    if (!p->order.count) return;
    array_sort(&p->order, in_turn);
    /* Where a pixel's alpha is a code, it cannot blend, and shaders/relief.glsl dithers instead. */
    if (in->variant.tint != TINT_FEATURE && !in->variant.styling) glEnable(GL_BLEND);
    glBlendFuncSeparate(GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE_MINUS_SRC_ALPHA);
    glDisable(GL_CULL_FACE);
    for (size_t i = 0; i < p->order.count; i++) {
        const gpu_relief *r = relief_of(p->order.items[i], false);
        if (r->bounds.ground_layer) draw_ground(in, p->order.items[i], r);
    }
    p->has_depths = false;
    for (size_t i = 0; i < p->order.count; i++) {
        const gpu_relief *r = relief_of(p->order.items[i], false);
        if (r->cells) draw_canopy(p, in, p->order.items[i], r);
    }
    glDisable(GL_BLEND);
    texture_bind(UNIT_SECOND, 0);
    texture_bind(UNIT_DRAWN, 0);
}

void relief_pass_free(relief_pass *p) {
    array_free(&p->order);
    array_free(&p->boxes);
}
