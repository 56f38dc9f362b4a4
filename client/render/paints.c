#include "client/render/paints.h"

#include "client/render/gpu_chunk.h"
#include "client/render/target.h"

/* shaders/chunk.glsl knows the width. */
enum { ROW = 2048, MOST_KEPT = 1 << 21 };

uint32_t paints_start(const paints *p, const draw_item *item) {
    return table_get(&p->starts, table_key_xy(item->node->id, item_features(item)));
}

static void upload(paints *p, size_t from) {
    int first = (int)(from / ROW), rows = (int)(p->values.count / ROW) + 1;
    if (rows > p->rows) {
        glDeleteTextures(1, &p->texture);
        p->texture = texture_create(GL_RGBA8, ROW, p->rows = rows + rows / 2, GL_NEAREST);
        first = 0;
    }
    array_reserve(&p->values, (size_t)rows * ROW);
    texture_bind(UNIT_IMAGE, p->texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, first, ROW, rows - first, GL_RGBA, GL_UNSIGNED_BYTE,
                    p->values.items + (size_t)first * ROW);
}

void paints_update(paints *p, const inquiry *q, draw_list list) {
    if (p->revision != q->revision || p->values.count > MOST_KEPT) {
        table_free(&p->starts);
        p->values.count = 0;
        p->revision = q->revision;
    }
    p->has_filter = *inquiry_filter(q);
    size_t before = p->values.count;
    for (size_t n = 0; n < list.count + list.fading_count; n++) {
        const draw_item *item = draw_list_item(&list, n);
        if (paints_start(p, item) != TABLE_NONE) continue;
        size_t count = item_features(item);
        table_slot(&p->starts, table_key_xy(item->node->id, (int64_t)count), (uint32_t)p->values.count);
        inquiry_paint(q, item->node, array_extend(&p->values, count), count);
    }
    if (p->values.count > before) upload(p, before);
    texture_bind(UNIT_PAINTS, p->texture);
}

void paints_free(paints *p) {
    glDeleteTextures(1, &p->texture);
    array_free(&p->values);
    table_free(&p->starts);
}
