#include "client/render/block_pass.h"

enum { THREE_SIDES = 18, FIRST_WAVE = 8, WAVE_GROWTH = 4 };
/* Blocks: reading the depth back costs about as much as the boxes of this many. */
enum { WORTH_A_LOOK = 2500, FIRST_PLAIN_WAVE = 800 };

bool block_pass_create(block_pass *p, tint t, failure *err) {
    glGenBuffers(1, &p->buffer);
    glGenVertexArrays(1, &p->layout);
    glBindVertexArray(p->layout);
    glBindBuffer(GL_ARRAY_BUFFER, p->buffer);
    size_t stride = sizeof(block_instance);
    attribute_describe(0, 3, GL_FLOAT, false, stride, offsetof(block_instance, eye), 1);
    attribute_describe(1, 2, GL_FLOAT, false, stride, offsetof(block_instance, turn), 1);
    attribute_describe(2, HNI_PARTS, GL_INT, true, stride, offsetof(block_instance, parts), 1);
    attribute_describe(3, 2, GL_INT, true, stride, offsetof(block_instance, head), 1);
    attribute_describe(4, 1, GL_FLOAT, false, stride, offsetof(block_instance, fade), 1);
    p->plain_program = program_link("hni.vert", "hni.frag", (variant){t, false}, err);
    if (p->plain_program)
        p->general_program = program_link("hni.vert", "general.frag", (variant){t, false}, err);
    if (!p->general_program) return false;
    glUseProgram(p->general_program);
    glUniform1i(glGetUniformLocation(p->general_program, "scene_depth"), 1);
    return true;
}

void block_pass_free(block_pass *p) {
    glDeleteProgram(p->plain_program);
    glDeleteProgram(p->general_program);
    glDeleteVertexArrays(1, &p->layout);
    glDeleteBuffers(1, &p->buffer);
    array_free(&p->plain);
    array_free(&p->general);
    array_free(&p->see_through);
    *p = (block_pass){0};
}

static bool is_seen(const sight *s, const block_instance *b) {
    const v3 x = v3_make(b->turn[0] * HNI_UNIT, b->turn[1] * HNI_UNIT, 0), y = v3_make(-x.y, x.x, 0);
    const v3 corner = v3_along(v3_along(v3_make(0, 0, -b->eye[2] * HNI_UNIT), x, -b->eye[0]), y, -b->eye[1]);
    return sight_sees_edges(
        s, corner,
        (v3[]){v3_scale(x, b->size[0]), v3_scale(y, b->size[1]), v3_make(0, 0, b->size[2] * HNI_UNIT)});
}

/* `made` has its parts. */
static void gather_block(block_pass *p, const sight *view_of, const gpu_chunk *chunk, const hni_block *b,
                         block_instance made) {
    v3 corner = v3_add(chunk->origin, v3_make(b->corner[0], b->corner[1], b->corner[2]));
    v3 size = v3_make(b->size[0], b->size[1], b->size[2]);
    double c = cos((double)b->angle), s = sin((double)b->angle);
    v3 away = v3_scale(v3_sub(view_of->frustum.eye, corner), 1 / HNI_UNIT),
       eye = v3_make(c * away.x + s * away.y, c * away.y - s * away.x, away.z);
    memcpy(made.size, b->size, sizeof made.size);
    for (int i = 0; i < 3; i++) made.eye[i] = (float)eye.at[i];
    made.turn[0] = (float)c;
    made.turn[1] = (float)s;
    made.head = b->head;
    made.palette = (int32_t)b->palette;
    made.distance = (float)box3_distance((box3){.max = size}, eye);
    instance_array *to = b->flags & HNI_SEE_THROUGH || made.fade < 1 ? &p->see_through
                         : b->flags & HNI_GENERAL                    ? &p->general
                                                                     : &p->plain;
    if (is_seen(view_of, &made)) array_push(to, made);
}

static void gather_image(block_pass *p, const sight *s, const draw_item *item, const gpu_chunk *top) {
    block_instance made = {.fade = item->fade > 0 ? item->fade : 1};
    for (int i = 0; i < HNI_PARTS; i++) {
        const gpu_chunk *part = !i ? top
                                : top->parts[i] && top->parts[i] < item->prefix
                                    ? item->resources[top->parts[i]]
                                    : NULL;
        made.parts[i] = part && part->pages.count ? (int32_t)part->pages.first * ATLAS_PAGE : -1;
    }
    for (const hni_block *b = top->blocks; b < top->blocks + top->count; b++)
        if (b->feature >= item->first_feature && b->feature < item->end_feature)
            gather_block(p, s, top, b, made);
}

static int nearest_first(const void *a, const void *b) {
    return COMPARE(((const block_instance *)a)->distance, ((const block_instance *)b)->distance);
}

static int farthest_first(const void *a, const void *b) {
    return nearest_first(b, a); // NOLINT(readability-suspicious-call-argument)
}

void block_pass_gather(block_pass *p, const sight *s, draw_list list) {
    p->plain.count = p->general.count = p->see_through.count = 0;
    for (size_t n = 0; n < list.count + list.fading_count; n++) {
        const draw_item *item = n < list.count ? &list.items[n] : &list.fading[n - list.count];
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *chunk = item->resources[i];
            if (chunk && chunk->blocks) gather_image(p, s, item, chunk);
        }
    }
    array_sort(&p->plain, nearest_first);
    array_sort(&p->general, nearest_first);
    array_sort(&p->see_through, farthest_first);
}

/* Drops those that are hidden. */
static void draw(const block_pass *p, const atlas *a, const sight *s, block_instance *instances, size_t all,
                 render_counts *counts) {
    size_t count = 0;
    for (size_t i = 0; i < all; i++)
        if (!s->levels || is_seen(s, &instances[i])) instances[count++] = instances[i];
    counts->hni += count;
    glBindTexture(GL_TEXTURE_2D, a->texture);
    glBindVertexArray(p->layout);
    glBindBuffer(GL_ARRAY_BUFFER, p->buffer);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(count * sizeof *instances), instances, GL_STREAM_DRAW);
    glDrawArraysInstanced(GL_TRIANGLES, 0, THREE_SIDES, (GLsizei)count);
    counts->draw_calls++;
}

void block_pass_draw_plain(block_pass *p, const atlas *a, occlusion *o, render_counts *counts) {
    for (size_t first = 0, count = FIRST_PLAIN_WAVE; first < p->plain.count;
         first += count, count *= WAVE_GROWTH) {
        if (first) occlusion_look(o, true);
        if (first + count + WORTH_A_LOOK > p->plain.count) count = p->plain.count - first;
        glUseProgram(p->plain_program);
        draw(p, a, &o->sight, p->plain.items + first, count, counts);
    }
}

/* A shader that writes depth gets no early depth test. So opaque blocks go in waves, nearest first, and the
 * rays of each wave stop at a copy of the depth that the waves before have left. */
void block_pass_draw_general(block_pass *p, const atlas *a, const occlusion *o, render_counts *counts) {
    if (!p->general.count && !p->see_through.count) return;
    glUseProgram(p->general_program);
    texture_bind(1, o->scene->depth_copy);
    for (size_t first = 0, count = FIRST_WAVE; first < p->general.count;
         first += count, count *= WAVE_GROWTH) {
        target_copy_depth(o->scene);
        draw(p, a, &o->sight, p->general.items + first, MIN_OF(count, p->general.count - first), counts);
    }
    if (!p->see_through.count) return;
    target_copy_depth(o->scene);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    draw(p, a, &o->sight, p->see_through.items, p->see_through.count, counts);
    glDisable(GL_BLEND);
}
