#include "client/render/block_pass.h"

bool block_pass_create(block_pass *p, failure *err) {
    glGenBuffers(1, &p->buffer);
    glGenVertexArrays(1, &p->layout);
    glBindVertexArray(p->layout);
    glBindBuffer(GL_ARRAY_BUFFER, p->buffer);
    size_t stride = sizeof(block_instance);
    attribute_describe(0, 3, GL_FLOAT, false, stride, offsetof(block_instance, eye), 1);
    attribute_describe(1, 2, GL_FLOAT, false, stride, offsetof(block_instance, turn), 1);
    attribute_describe(2, 3, GL_INT, true, stride, offsetof(block_instance, texels), 1);
    p->program = program_link("hni.vert", "hni.frag", err);
    return p->program;
}

void block_pass_free(block_pass *p) {
    glDeleteProgram(p->program);
    glDeleteVertexArrays(1, &p->layout);
    glDeleteBuffers(1, &p->buffer);
    array_free(&p->instances);
}

static void gather_block(block_pass *p, const frustum *f, const gpu_chunk *chunk, const hni_block *b) {
    v3 corner = v3_add(chunk->origin, v3_make(b->corner[0], b->corner[1], b->corner[2]));
    v3 size = v3_make(b->size[0], b->size[1], b->size[2]);
    double c = cos((double)b->angle), s = sin((double)b->angle);
    v3 x = v3_make(c, s, 0), y = v3_make(-s, c, 0);
    box3 box = {corner, v3_add(corner, v3_make(0, 0, size.z * HNI_UNIT))};
    for (int i = 1; i < 4; i++)
        box3_add(&box, v3_along(v3_along(corner, x, i & 1 ? size.x * HNI_UNIT : 0), y,
                                i & 2 ? size.y * HNI_UNIT : 0));
    if (!frustum_sees(f, box)) return;
    v3 away = v3_scale(v3_sub(f->eye, corner), 1 / HNI_UNIT),
       eye = v3_make(v3_dot(away, x), v3_dot(away, y), away.z);
    array_push(&p->instances,
               (block_instance){.eye = {(float)eye.x, (float)eye.y, (float)eye.z},
                                .turn = {(float)c, (float)s},

                                .texels = {(int32_t)chunk->pages.first * ATLAS_PAGE, b->grid, b->palette},
                                .distance = (float)box3_distance((box3){.max = size}, eye)});
}

static int nearest_first(const void *a, const void *b) {
    return COMPARE(((const block_instance *)a)->distance, ((const block_instance *)b)->distance);
}

size_t block_pass_gather(block_pass *p, const frustum *f, draw_list list) {
    p->instances.count = 0;
    for (size_t n = 0; n < list.count; n++) {
        const draw_item *item = &list.items[n];
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *chunk = item->resources[i];
            for (GLsizei k = 0; chunk && chunk->kind == CHUNK_HNI && k < chunk->count; k++) {
                const hni_block *b = &chunk->blocks[k];
                if (b->feature >= item->first_feature && b->feature < item->end_feature)
                    gather_block(p, f, chunk, b);
            }
        }
    }
    array_sort(&p->instances, nearest_first);
    return p->instances.count;
}

void block_pass_draw(const block_pass *p, const atlas *a) {
    enum { THREE_SIDES = 18 };
    glUseProgram(p->program);
    glBindTexture(GL_TEXTURE_2D, a->texture);
    glBindVertexArray(p->layout);
    glBindBuffer(GL_ARRAY_BUFFER, p->buffer);
    glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(p->instances.count * sizeof(block_instance)),
                 p->instances.items, GL_STREAM_DRAW);
    glDrawArraysInstanced(GL_TRIANGLES, 0, THREE_SIDES, (GLsizei)p->instances.count);
}
