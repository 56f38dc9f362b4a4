#include "server/export/pieces.h"

#include "common/random.h"
#include "common/table.h"
#include "server/nut/decompile.h"
#include "server/nut/surface.h"

#include <png.h>

/* Triangles point at this to say that they use the leaf's texture. */
static const image textured;

typedef struct leaf {
    ARRAY(decoded_chunk) chunks;
    bool has_written_texture;
} leaf;

static uint64_t look_of(const triangle *t) {
    return t->image ? UINT64_MAX : t->material;
}

size_t piece_run(const exported_piece *piece, size_t first) {
    size_t end = first + 1;
    while (end < piece->count && look_of(&piece->triangles[end]) == look_of(&piece->triangles[first])) end++;
    return end - first;
}

indexed_run run_index(const triangle *triangles, size_t count) {
    indexed_run run = {0};
    table seen = {0};
    for (uint32_t corner = 0; corner < 3 * count; corner++) {
        const triangle *t = &triangles[corner / 3];
        grid_point p = grid_snap(t->corners[corner % 3], 1e-4);
        uint64_t key = (uint64_t)llrintf(t->uv[corner % 3][0] * 65535) << 16 |
                       (uint64_t)llrintf(t->uv[corner % 3][1] * 65535);
        for (int axis = 0; axis < 3; axis++) key = mix64(key + 1) + (uint64_t)p.at[axis];
        uint32_t index = *table_slot(&seen, key, (uint32_t)run.corners.count);
        if (index == run.corners.count) array_push(&run.corners, corner);
        array_push(&run.indices, index);
    }
    table_free(&seen);
    return run;
}

static bool load(store *s, const tree_node *node, leaf *out, failure *err) {
    bool ok = true;
    for (int i = 0; ok && i < node->chunk_count; i++) {
        uint8_t *packed = allocate(node->chunks[i].bytes, 1);
        decoded_chunk chunk;
        ok = store_read_chunk(s, &node->chunks[i], packed, err) &&
             chunk_decode(&node->chunks[i], packed, &chunk, err);
        if (ok) array_push(&out->chunks, chunk);
        free(packed);
    }
    return ok;
}

static bool gather(const decoded_chunk *c, size_t local, triangle_array *out) {
    for (size_t i = 0; i < c->indices.count; i += 3) {
        if (c->vertices.items[c->indices.items[i]].feature != local) continue;
        triangle t = {.image = c->places.count ? &textured : NULL};
        for (size_t k = 0; k < 3; k++) {
            const vertex *v = &c->vertices.items[c->indices.items[i + k]];
            t.material = v->material;
            t.corners[k] = v3_add(c->origin, v3_make(v->position[0], v->position[1], v->position[2]));
            for (size_t axis = 0; t.image && axis < 2; axis++)
                t.uv[k][axis] = (float)c->places.items[2 * c->indices.items[i + k] + axis] / UINT16_MAX;
        }
        array_push(out, t);
    }
    bool ok = true;
    for (size_t i = 0; ok && i < c->blocks.count; i++) {
        if (c->blocks.items[i].feature != local) continue;
        nut n = {0};
        ok = hni_decompile(c, &c->blocks.items[i], &n);
        if (ok) nut_mesh(&n, out);
        nut_free(&n);
    }
    return ok;
}

static bool finest_texture(const leaf *l, byte_array *out) {
    const decoded_chunk *c = NULL;
    for (size_t i = 0; i < l->chunks.count; i++)
        if (l->chunks.items[i].width) c = &l->chunks.items[i];
    if (!c) return false;
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = c->width,
                     .height = (png_uint_32)(c->pixels.count / c->width),
                     .format = PNG_FORMAT_RGBA,
                     .flags = PNG_IMAGE_FLAG_FAST};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    bool ok = png_image_write_to_memory(&png, array_extend(out, size), &size, 0, c->pixels.items, 0, NULL);
    out->count = size;
    return ok;
}

static int by_look(const void *a, const void *b) {
    return COMPARE(look_of(a), look_of(b));
}

static bool write_feature(store *s, leaf *l, size_t local, uint32_t number, piece_writer *write, void *user,
                          failure *err) {
    triangle_array triangles = {0};
    stored_feature f;
    if (!store_feature(s, number, &f, err)) return false;
    bool ok = true;
    for (size_t i = 0; ok && i < l->chunks.count; i++) ok = gather(&l->chunks.items[i], local, &triangles);
    array_sort(&triangles, by_look);
    exported_piece piece = {f.id, f.attributes, triangles.items, triangles.count, {0}};
    if (ok && triangles.count && triangles.items[triangles.count - 1].image && !l->has_written_texture)
        ok = l->has_written_texture = finest_texture(l, &piece.png);
    ok = ok ? !triangles.count || write(user, &piece, err)
            : fail(err, "the city file is damaged where it holds %s", f.id);
    array_free(&piece.png);
    array_free(&triangles);
    free(f.id);
    free(f.attributes);
    return ok;
}

static bool is_among(uint32_t number, const u32_array *numbers) {
    for (size_t i = 0; i < numbers->count; i++)
        if (numbers->items[i] == number) return true;
    return false;
}

bool pieces_read(store *s, const char *id, piece_writer *write, void *user, failure *err) {
    const tree_node *nodes = store_tree(s, err);
    u32_array wanted = {0}, numbers = {0};
    if (nodes && id) store_find_features(s, id, &wanted);
    bool ok = nodes && (!id || wanted.count || fail(err, "the city has no feature '%s'", id));
    for (uint32_t n = 0; ok && n < store_summary(s)->nodes; n++) {
        if (nodes[n].child_count) continue;
        store_node_features(s, n, &numbers);
        leaf l = {0};
        for (size_t i = 0; ok && i < numbers.count; i++)
            if (!id || is_among(numbers.items[i], &wanted))
                ok = (l.chunks.count || load(s, &nodes[n], &l, err)) &&
                     write_feature(s, &l, i, numbers.items[i], write, user, err);
        for (size_t i = 0; i < l.chunks.count; i++) decoded_chunk_free(&l.chunks.items[i]);
        array_free(&l.chunks);
    }
    array_free(&wanted);
    array_free(&numbers);
    return ok;
}
