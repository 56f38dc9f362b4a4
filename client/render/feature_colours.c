/* Caches the colour of each drawn feature (city object) in a texture. Nodes are appended as they come into
 * view. The cache is emptied when the selection, legend or filter changes, or when it has grown too large. */
#include "client/render/feature_colours.h"

#include "client/render/gl/render_target.h"
#include "client/render/gpu_chunk.h"

/* Colours that are kept before the cache is emptied: 8 MiB. */
enum { MAX_CACHED = 1 << 21 };

/* A node's colours are one run in the texture. Its key is the node's id and its number of features, so the
 * node gets a new run when more features arrive. */
uint32_t feature_colours_start(const feature_colours *colours, const draw_item *item) {
    return hash_map_get(&colours->starts, hash_map_key_xy(item->node->id, draw_item_feature_count(item)));
}

/* Uploads the rows that hold the values from `first_new` on, or all of them if the texture has to grow. */
static void upload_values(feature_colours *colours, size_t first_new) {
    int first_row = (int)(first_new / DATA_TEXTURE_WIDTH);
    int rows = (int)(colours->values.count / DATA_TEXTURE_WIDTH) + 1;
    if (rows > colours->texture_rows) {
        glDeleteTextures(1, &colours->texture);
        colours->texture_rows = rows + rows / 2;
        colours->texture = texture_create(GL_RGBA8, DATA_TEXTURE_WIDTH, colours->texture_rows, GL_NEAREST);
        first_row = 0;
    }
    array_reserve(&colours->values, (size_t)rows * DATA_TEXTURE_WIDTH); /* GL reads whole rows */
    texture_bind(UNIT_IMAGE, colours->texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, first_row, DATA_TEXTURE_WIDTH, rows - first_row, GL_RGBA,
                    GL_UNSIGNED_BYTE, colours->values.items + (size_t)first_row * DATA_TEXTURE_WIDTH);
}

void feature_colours_update(feature_colours *colours, const query_state *queries, draw_list list) {
    if (colours->revision != queries->revision || colours->values.count > MAX_CACHED) {
        hash_map_free(&colours->starts);
        colours->values.count = 0;
        colours->revision = queries->revision;
    }
    colours->has_filter = *queries_filter(queries) != '\0';

    size_t first_new = colours->values.count;
    for (size_t n = 0; n < list.count + list.fading_count; n++) {
        const draw_item *item = draw_list_item(&list, n);
        if (feature_colours_start(colours, item) != NO_INDEX) continue;
        size_t count = draw_item_feature_count(item);
        hash_map_get_or_add(&colours->starts, hash_map_key_xy(item->node->id, (int64_t)count),
                            (uint32_t)colours->values.count);
        queries_feature_colours(queries, item->node, array_extend(&colours->values, count), count);
    }
    if (colours->values.count > first_new) upload_values(colours, first_new);
    texture_bind(UNIT_FEATURE_COLOURS, colours->texture);
}

void feature_colours_free(feature_colours *colours) {
    glDeleteTextures(1, &colours->texture);
    array_free(&colours->values);
    hash_map_free(&colours->starts);
}
