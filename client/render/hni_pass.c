#include "client/render/hni_pass.h"

enum { THREE_SIDES = 18, FIRST_WAVE = 8, WAVE_GROWTH = 4 };
/* Blocks: reading the depth back costs about as much as the boxes of this many. */
enum { WORTH_A_LOOK = 2500, FIRST_PLAIN_WAVE = 800 };
/* In pictures, on SwiftShader: it tests depth only after the fragment shader, so hidden pixels are cast too.
 */
#define WAVE_AREA 1.2
#define AREA_WORTH_A_LOOK 0.6

static void describe(hni_pass *p) {
    glGenBuffers(1, &p->buffer);
    glGenVertexArrays(1, &p->vertex_array);
    glBindVertexArray(p->vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, p->buffer);
    size_t stride = sizeof(hni_instance);
    attribute_describe(0, 3, GL_FLOAT, false, stride, offsetof(hni_instance, eye), 1);
    attribute_describe(1, 2, GL_FLOAT, false, stride, offsetof(hni_instance, turn), 1);
    attribute_describe(2, HNI_PARTS, GL_INT, true, stride, offsetof(hni_instance, parts), 1);
    attribute_describe(3, 2, GL_INT, true, stride, offsetof(hni_instance, head), 1);
    attribute_describe(4, 1, GL_FLOAT, false, stride, offsetof(hni_instance, fade), 1);
    attribute_describe(5, 4, GL_UNSIGNED_BYTE, false, stride, offsetof(hni_instance, paint), 1);
    attribute_describe(6, 2, GL_UNSIGNED_INT, true, stride, offsetof(hni_instance, stance), 1);
}

void hni_pass_free(hni_pass *p) {
    glDeleteVertexArrays(1, &p->vertex_array);
    glDeleteBuffers(1, &p->buffer);
    array_free(&p->plain);
    array_free(&p->general);
    array_free(&p->see_through);
    *p = (hni_pass){0};
}

/* Gives its corner, counted from the eye. */
static v3 edges_of(const hni_instance *b, v3 edges[3]) {
    const v3 x = v3_make(b->turn[0] * HNI_UNIT, b->turn[1] * HNI_UNIT, 0);
    const v3 y = v3_make(-x.y, x.x, 0);
    edges[0] = v3_scale(x, b->size[0]);
    edges[1] = v3_scale(y, b->size[1]);
    edges[2] = v3_make(0, 0, b->size[2] * HNI_UNIT);
    return v3_add_scaled(v3_add_scaled(v3_make(0, 0, -b->eye[2] * HNI_UNIT), x, -b->eye[0]), y, -b->eye[1]);
}

static bool is_seen(const depth_pyramid *pyramid, const hni_instance *b) {
    v3 edges[3];
    v3 corner = edges_of(b, edges);
    return b->is_deformed || depth_pyramid_oriented_box_is_visible(pyramid, corner, edges);
}

/* `made` has its parts. */
static void gather_block(hni_pass *p, const depth_pyramid *view_of, const gpu_chunk *chunk,
                         const hni_block *b, hni_instance made) {
    v3 corner = v3_add(chunk->origin, v3_make(b->corner[0], b->corner[1], b->corner[2]));
    v3 size = v3_make(b->size[0], b->size[1], b->size[2]);
    double c = cos((double)b->angle);
    double s = sin((double)b->angle);
    v3 away = v3_scale(v3_sub(view_of->frustum.eye, corner), 1 / HNI_UNIT);
    v3 eye = v3_make(c * away.x + s * away.y, c * away.y - s * away.x, away.z);
    memcpy(made.size, b->size, sizeof made.size);
    for (int i = 0; i < 3; i++) made.eye[i] = (float)eye.at[i];
    made.turn[0] = (float)c;
    made.turn[1] = (float)s;
    made.head = b->header;
    made.palette = (int32_t)b->palette;
    made.distance = (float)box3_distance((box3){.max = size}, eye);
    hni_instance_array *to = b->flags & HNI_TRANSPARENT || made.fade < 1  ? &p->see_through
                             : b->flags & HNI_GENERAL || made.is_deformed ? &p->general
                                                                          : &p->plain;
    if (is_seen(view_of, &made)) array_push(to, made);
}

static void gather_image(hni_pass *p, const pass_context *in, const draw_item *item, const gpu_chunk *top) {
    hni_instance made = {.fade = item->fade > 0 ? item->fade : 1};
    for (int i = 0; i < HNI_PARTS; i++) {
        const gpu_chunk *part = !i ? top
                                : top->parts[i] && top->parts[i] < item->prefix
                                    ? item->resources[top->parts[i]]
                                    : NULL;
        made.parts[i] = part && part->pages.count ? (int32_t)part->pages.first * ATLAS_PAGE : -1;
    }
    const uint32_t *colours = in->variant.has_feature_colours
                                  ? in->colours->values.items + feature_colours_start(in->colours, item)
                                  : NULL;
    for (const hni_block *b = top->blocks; b < top->blocks + top->count; b++) {
        made.paint = colours ? colours[b->feature] : 0;
        if (b->feature < item->first_feature || b->feature >= item->end_feature ||
            feature_colour_hides(made.paint))
            continue;
        if (item->rect_count && !draw_item_needs(item, feature_box(top, b->feature))) continue;
        if (in->variant.tint == TINT_FEATURE) made.paint = pass_item_number(in, item) << 16 | b->feature;
        made.type = b->type;
        made.stance = pass_first_transform(in, item) + b->feature;
        const feature_transform *own =
            pass_deforms(in, item) ? &in->transforms->values.items[made.stance] : NULL;
        made.is_deformed = own && (own->landmark > 0 || own->height < 1);
        gather_block(p, &in->occlusion->pyramid, top, b, made);
    }
}

static int nearest_first(const void *a, const void *b) {
    return COMPARE(((const hni_instance *)a)->distance, ((const hni_instance *)b)->distance);
}

static int farthest_first(const void *a, const void *b) {
    return nearest_first(b, a); // NOLINT(readability-suspicious-call-argument)
}

void hni_pass_gather(hni_pass *p, const pass_context *in) {
    p->plain.count = p->general.count = p->see_through.count = 0;
    for (size_t n = 0; n < in->list.count + in->list.fading_count; n++) {
        const draw_item *item = draw_list_item(&in->list, n);
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *chunk = item->resources[i];
            if (chunk && chunk->blocks) gather_image(p, in, item, chunk);
        }
    }
    if (!p->vertex_array && p->plain.count + p->general.count + p->see_through.count) describe(p);
    array_sort(&p->plain, nearest_first);
    array_sort(&p->general, nearest_first);
    array_sort(&p->see_through, farthest_first);
}

/* Drops those that are hidden. */
static void draw(const hni_pass *p, const pass_context *in, const char *shader, hni_instance *instances,
                 size_t all) {
    const depth_pyramid *pyramid = &in->occlusion->pyramid;
    size_t count = 0;
    for (size_t i = 0; i < all; i++)
        if (!pyramid->levels || is_seen(pyramid, &instances[i])) instances[count++] = instances[i];
    in->counts->hni += count;
    shader_variant v = in->variant;
    v.fades = v.styling && instances == p->see_through.items;
    program_use(in->programs, "hni.vert", shader, v);
    texture_bind(UNIT_IMAGE, in->atlas->texture);
    glBindVertexArray(p->vertex_array);
    glBindBuffer(GL_ARRAY_BUFFER, p->buffer);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(count * sizeof *instances), instances, GL_STREAM_DRAW);
    glDrawArraysInstanced(GL_TRIANGLES, 0, THREE_SIDES, (GLsizei)count);
    in->counts->draw_calls++;
}

/* Of the blocks from `first` on, how many go before the next look. */
static size_t wave_by_area(const hni_pass *p, const depth_pyramid *pyramid, size_t first) {
    size_t count = 0;
    double taken = 0;
    double left = 0;
    for (size_t i = first; i < p->plain.count && left < AREA_WORTH_A_LOOK; i++) {
        v3 edges[3];
        v3 corner = edges_of(&p->plain.items[i], edges);
        count += taken < WAVE_AREA;
        if (depth_pyramid_oriented_box_is_visible(pyramid, corner, edges))
            *(taken < WAVE_AREA ? &taken : &left) += depth_pyramid_screen_coverage(pyramid, corner, edges);
    }
    return left < AREA_WORTH_A_LOOK ? p->plain.count - first : count;
}

void hni_pass_draw_plain(hni_pass *p, const pass_context *in) {
    for (size_t first = 0, count = FIRST_PLAIN_WAVE; first < p->plain.count;
         first += count, count *= WAVE_GROWTH) {
        if (first) occlusion_update(in->occlusion, true);
        if (gl_is_swiftshader() && !in->occlusion->is_off)
            count = wave_by_area(p, &in->occlusion->pyramid, first);
        else if (first + count + WORTH_A_LOOK > p->plain.count)
            count = p->plain.count - first;
        draw(p, in, "hni.frag", p->plain.items + first, count);
    }
}

/* A shader that writes depth gets no early depth test. So opaque blocks go in waves, nearest first, and the
 * rays of each wave stop at a copy of the depth that the waves before have left. */
void hni_pass_draw_general(hni_pass *p, const pass_context *in) {
    if (!p->general.count && !p->see_through.count) return;
    const render_target *to = &in->occlusion->view->target;
    texture_bind(UNIT_SECOND, to->depth_copy);
    for (size_t first = 0, count = FIRST_WAVE; first < p->general.count;
         first += count, count *= WAVE_GROWTH) {
        render_target_copy_depth(to);
        draw(p, in, "general.frag", p->general.items + first, MIN_OF(count, p->general.count - first));
    }
    if (!p->see_through.count) return;
    render_target_copy_depth(to);
    if (in->variant.tint != TINT_FEATURE) glEnable(GL_BLEND);
    /* Glass needs the alpha for itself, so to a scenario it is a building of the highest saliency. */
    glBlendFuncSeparate(GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_CONSTANT_ALPHA, GL_ZERO);
    glBlendColor(0, 0, 0, 191 / 255.0f);
    draw(p, in, "general.frag", p->see_through.items, p->see_through.count);
    glDisable(GL_BLEND);
}
