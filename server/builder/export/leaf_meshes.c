#include "server/builder/export/leaf_meshes.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "server/builder/nut/decompile.h"
#include "server/builder/nut/kit.h"
#include "server/builder/nut/mesh.h"

#include <png.h>
#include <xxhash.h>

typedef struct leaf {
    ARRAY(decoded_chunk) chunks;
    image *texture; /* the finest */
} leaf;

/* Untextured first. Images are compared by content, which keeps the order repeatable. */
static int by_look(const void *left, const void *right) {
    const triangle *a = left;
    const triangle *b = right;
    int order = COMPARE(a->image != NULL, b->image != NULL);
    if (!order && a->image != b->image) order = COMPARE(image_bytes(a->image), image_bytes(b->image));
    if (!order && a->image != b->image) order = memcmp(a->image->rgb, b->image->rgb, image_bytes(a->image));
    if (!order) order = COMPARE(a->material, b->material);
    return order ? order : COMPARE(a->transparency, b->transparency);
}

size_t material_run_length(const exported_mesh *piece, size_t first) {
    const triangle *triangles = piece->triangles.items;
    size_t end = first + 1;
    while (end < piece->triangles.count && by_look(&triangles[end], &triangles[first]) == 0) end++;
    return end - first;
}

uint64_t image_key(const image *picture) {
    return XXH3_64bits_withSeed(picture->rgb, image_bytes(picture), (uint64_t)picture->width);
}

void image_put_png(const image *picture, byte_array *out) {
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)picture->width,
                     .height = (png_uint_32)picture->height,
                     .format = PNG_FORMAT_RGB,
                     .flags = PNG_IMAGE_FLAG_FAST};
    png_alloc_size_t room = PNG_IMAGE_PNG_SIZE_MAX(png);
    png_alloc_size_t size = room;
    png_image_write_to_memory(&png, array_extend(out, room), &size, 0, picture->rgb, 0, NULL);
    out->count -= room - size;
}

indexed_run run_index(const triangle *triangles, size_t count) {
    indexed_run run = {0};
    hash_map seen = {0};
    for (uint32_t corner = 0; corner < 3 * count; corner++) {
        const triangle *t = &triangles[corner / 3];
        grid_point p = grid_snap(t->corners[corner % 3], 1e-4);
        uint64_t key =
            hash_map_key_xy(llrintf(t->uv[corner % 3][0] * 65535), llrintf(t->uv[corner % 3][1] * 65535));
        for (int axis = 0; axis < 3; axis++) key = mix64(key + 1) + (uint64_t)p.at[axis];
        uint32_t index = *hash_map_get_or_add(&seen, key, (uint32_t)run.corners.count);
        if (index == run.corners.count) array_push(&run.corners, corner);
        array_push(&run.indices, index);
    }
    hash_map_free(&seen);
    return run;
}

static bool load(store *s, const tree_node *node, leaf *out, error_message *err) {
    bool ok = true;
    for (int i = 0; ok && i < node->chunk_count; i++) {
        decoded_chunk chunk;
        ok = store_decode_chunk(s, &node->chunks[i], &chunk, err);
        if (ok) array_push(&out->chunks, chunk);
    }
    for (size_t i = out->chunks.count; !out->texture && i-- > 0;) {
        const decoded_chunk *c = &out->chunks.items[i];
        if (!c->width) continue;
        out->texture = image_create(c->width, (int)(c->pixels.count / c->width));
        for (size_t k = 0; k < image_bytes(out->texture); k++)
            out->texture->rgb[k] = (uint8_t)material_channel(c->pixels.items[k / 3], (int)(k % 3));
    }
    return ok;
}

static void input_list_add(const leaf *l, const decoded_chunk *c, size_t local, triangle_array *out) {
    for (size_t i = 0; i < c->indices.count; i += 3) {
        if (c->vertices.items[c->indices.items[i]].feature != local) continue;
        triangle t = {.image = c->uvs.count ? l->texture : NULL};
        for (size_t k = 0; k < 3; k++) {
            const vertex *v = &c->vertices.items[c->indices.items[i + k]];
            t.material = v->material;
            t.corners[k] = v3_add(c->origin, v3_make(v->position[0], v->position[1], v->position[2]));
            for (size_t axis = 0; t.image && axis < 2; axis++)
                t.uv[k][axis] = (float)c->uvs.items[2 * c->indices.items[i + k] + axis] / UINT16_MAX;
        }
        array_push(out, t);
    }
}

/* Hands on what the image that starts with this chunk holds of the feature, or adds its mesh to the piece. */
static bool take_blocks(const leaf *l, const decoded_chunk *top, size_t local, mesh_sink sink,
                        exported_mesh *piece, image_array *images, error_message *err) {
    const decoded_chunk *parts[HNI_PARTS] = {top};
    for (int i = 1; i < HNI_PARTS; i++)
        if (top->parts[i] && top->parts[i] < l->chunks.count) parts[i] = &l->chunks.items[top->parts[i]];
    nut n = {0};
    nut_kit kit = {0};
    bool ok = hni_decompile(parts, (uint16_t)local, &n, &kit, err) ||
              fail(err, "the city file is damaged where it holds %s: %s", piece->id, err->text);
    if (ok && n.blocks.count && sink.takes_nuts)
        ok = sink.write(sink.user, &(exported_mesh){piece->id, piece->attributes, .nut = &n}, err);
    if (ok && !sink.takes_nuts) nut_mesh(&n, &piece->triangles, images);
    nut_free(&n);
    kit_free(&kit);
    return ok;
}

static bool write_feature(store *s, const leaf *l, size_t local, uint32_t number, mesh_sink sink,
                          error_message *err) {
    stored_feature f;
    if (!store_feature(s, number, &f, err)) return false;
    exported_mesh piece = {.id = f.id, .attributes = f.attributes};
    image_array images = {0};
    bool ok = true;
    for (const decoded_chunk *c = l->chunks.items; ok && c && c < l->chunks.items + l->chunks.count; c++) {
        if (!sink.takes_nuts) input_list_add(l, c, local, &piece.triangles);
        if (c->blocks.count) ok = take_blocks(l, c, local, sink, &piece, &images, err);
    }
    array_sort(&piece.triangles, by_look);
    ok = ok && (!piece.triangles.count || sink.write(sink.user, &piece, err));
    array_free(&piece.triangles);
    images_free(&images);
    free(f.id);
    free(f.attributes);
    return ok;
}

static bool is_among(uint32_t number, const u32_array *numbers) {
    for (size_t i = 0; i < numbers->count; i++)
        if (numbers->items[i] == number) return true;
    return false;
}

bool leaf_meshes_read(store *s, const char *id, mesh_sink sink, error_message *err) {
    const tree_node *nodes = store_tree(s, err);
    u32_array wanted = {0};
    u32_array numbers = {0};
    if (nodes && id) store_find_features(s, id, &wanted);
    bool ok = nodes && (!id || wanted.count || fail(err, "the city has no feature '%s'", id));
    for (uint32_t n = 0; ok && n < store_summary(s)->nodes; n++) {
        if (nodes[n].child_count || nodes[n].texel > 0) continue;
        store_node_features(s, n, &numbers);
        leaf l = {0};
        for (size_t i = 0; ok && i < numbers.count; i++)
            if (!id || is_among(numbers.items[i], &wanted))
                ok = (l.chunks.count || load(s, &nodes[n], &l, err)) &&
                     write_feature(s, &l, i, numbers.items[i], sink, err);
        for (size_t i = 0; i < l.chunks.count; i++) decoded_chunk_free(&l.chunks.items[i]);
        array_free(&l.chunks);
        free(l.texture);
    }
    array_free(&wanted);
    array_free(&numbers);
    return ok;
}
