#include "client/render/feature_colours.h"

#include "client/render/gl/render_target.h"
#include "client/render/gpu_chunk.h"

/* shaders/chunk.glsl knows the width. */
enum { ROW = 2048, MAX_KEPT = 1 << 21 };

uint32_t feature_colours_start(const feature_colours *p, const draw_item *item) {
    return hash_map_get(&p->starts, hash_map_key_xy(item->node->id, item_features(item)));
}

static void upload(feature_colours *p, size_t from) {
    int first = (int)(from / ROW);
    int rows = (int)(p->values.count / ROW) + 1;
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

void feature_colours_update(feature_colours *p, const query_state *queries, draw_list list) {
    if (p->revision != queries->revision || p->values.count > MAX_KEPT) {
        hash_map_free(&p->starts);
        p->values.count = 0;
        p->revision = queries->revision;
    }
    p->has_filter = *queries_filter(queries);
    size_t before = p->values.count;
    for (size_t n = 0; n < list.count + list.fading_count; n++) {
        const draw_item *item = draw_list_item(&list, n);
        if (feature_colours_start(p, item) != NO_INDEX) continue;
        size_t count = item_features(item);
        hash_map_get_or_add(&p->starts, hash_map_key_xy(item->node->id, (int64_t)count),
                            (uint32_t)p->values.count);
        queries_feature_colours(queries, item->node, array_extend(&p->values, count), count);
    }
    if (p->values.count > before) upload(p, before);
    texture_bind(UNIT_FEATURE_COLOURS, p->texture);
}

void feature_colours_free(feature_colours *p) {
    glDeleteTextures(1, &p->texture);
    array_free(&p->values);
    hash_map_free(&p->starts);
}
