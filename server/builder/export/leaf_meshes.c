/* Reads the leaves of a city file's level-of-detail tree back as geometry. A leaf is stored as compressed
 * chunks, in which all its features (city objects) are mixed. Each vertex and each ray-cast grid is marked
 * with a local feature, which is its feature's index within that leaf. A leaf is decoded once, and each
 * feature is then picked out in turn. */
#include "server/builder/export/leaf_meshes.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "server/builder/nut/decompile.h"
#include "server/builder/nut/kit.h"
#include "server/builder/nut/mesh.h"

#include <assert.h>
#include <png.h>
#include <xxhash.h>

/* Corners are welded if they round to the same multiple of this, in metres. */
#define WELD_STEP 1e-4

typedef struct decoded_leaf {
    ARRAY(decoded_chunk) chunks;
    image *texture; /* the finest version of the leaf's texture, or NULL */
} decoded_leaf;

/* Compares textures by content instead of by address, which keeps the output reproducible. NULL comes
 * first. */
static int compare_images(const image *a, const image *b) {
    if (a == b) return 0;
    if (!a || !b) return a ? 1 : -1;
    int order = COMPARE(image_bytes(a), image_bytes(b));
    return order ? order : memcmp(a->rgb, b->rgb, image_bytes(a));
}

/* Orders triangles by their appearance: their texture, material and transparency. */
static int compare_appearances(const void *left, const void *right) {
    const triangle *a = left;
    const triangle *b = right;
    int order = compare_images(a->image, b->image);
    if (!order) order = COMPARE(a->material, b->material);
    return order ? order : COMPARE(a->transparency, b->transparency);
}

size_t appearance_run_length(const exported_mesh *mesh, size_t first) {
    assert(first < mesh->triangles.count);
    const triangle *triangles = mesh->triangles.items;
    size_t end = first + 1;
    while (end < mesh->triangles.count && compare_appearances(&triangles[end], &triangles[first]) == 0) end++;
    return end - first;
}

/* Returns a hash of the rounded uv and position of corner 0, 1 or 2 of a triangle. Corners with the same hash
 * count as equal. */
static uint64_t corner_hash(const triangle *t, uint32_t corner) {
    const float *uv = t->uv[corner];
    uint64_t hash = hash_map_key_xy(llrintf(uv[0] * UINT16_MAX), llrintf(uv[1] * UINT16_MAX));
    grid_point position = grid_snap(t->corners[corner], WELD_STEP);
    for (int axis = 0; axis < 3; axis++) hash = mix64(hash + 1) + (uint64_t)position.at[axis];
    return hash;
}

indexed_triangles index_triangles(const triangle *triangles, size_t count) {
    indexed_triangles indexed = {0};
    hash_map vertex_indices = {0};
    for (uint32_t i = 0; i < 3 * count; i++) {
        uint64_t hash = corner_hash(&triangles[i / 3], i % 3);
        uint32_t new_index = (uint32_t)indexed.source_corners.count;
        uint32_t index = *hash_map_get_or_add(&vertex_indices, hash, new_index);
        if (index == new_index) array_push(&indexed.source_corners, i);
        array_push(&indexed.indices, index);
    }
    hash_map_free(&vertex_indices);
    return indexed;
}

void indexed_triangles_free(indexed_triangles *indexed) {
    array_free(&indexed->indices);
    array_free(&indexed->source_corners);
}

uint64_t image_hash(const image *texture) {
    return XXH3_64bits_withSeed(texture->rgb, image_bytes(texture), (uint64_t)texture->width);
}

void image_append_png(const image *texture, byte_array *out) {
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)texture->width,
                     .height = (png_uint_32)texture->height,
                     .format = PNG_FORMAT_RGB,
                     .flags = PNG_IMAGE_FLAG_FAST};
    png_alloc_size_t max_size = PNG_IMAGE_PNG_SIZE_MAX(png);
    png_alloc_size_t size = max_size;
    uint8_t *bytes = array_extend(out, max_size);
    png_image_write_to_memory(&png, bytes, &size, /* convert_to_8bit */ 0, texture->rgb, /* packed rows */ 0,
                              NULL);
    out->count -= max_size - size; /* gives back the space that the PNG did not need */
}

/* Converts a texture chunk from RGBA to an RGB image. A pixel has red in its low byte, as a material does, so
 * material_channel() can take it apart. */
static image *image_from_chunk(const decoded_chunk *chunk) {
    image *texture = image_create(chunk->width, (int)(chunk->pixels.count / chunk->width));
    for (size_t i = 0; i < image_bytes(texture); i++)
        texture->rgb[i] = (uint8_t)material_channel(chunk->pixels.items[i / 3], (int)(i % 3));
    return texture;
}

/* Decodes all the chunks of a leaf. The caller frees `out`, even on failure. */
static bool decode_leaf(store *city, const tree_node *node, decoded_leaf *out, error_message *err) {
    for (int i = 0; i < node->chunk_count; i++) {
        decoded_chunk chunk;
        if (!store_decode_chunk(city, &node->chunks[i], &chunk, err)) return false;
        array_push(&out->chunks, chunk);
    }

    /* A chunk that holds a texture has a width. Later chunks refine earlier ones, so the last texture is the
     * finest. */
    const decoded_chunk *finest = NULL;
    for (size_t i = 0; i < out->chunks.count; i++)
        if (out->chunks.items[i].width) finest = &out->chunks.items[i];
    if (finest) out->texture = image_from_chunk(finest);
    return true;
}

static void decoded_leaf_free(decoded_leaf *leaf) {
    for (size_t i = 0; i < leaf->chunks.count; i++) decoded_chunk_free(&leaf->chunks.items[i]);
    array_free(&leaf->chunks);
    free(leaf->texture);
}

/* Appends those of a chunk's triangles that belong to one feature, in city coordinates. */
static void append_triangles(const decoded_leaf *leaf, const decoded_chunk *chunk, size_t local_feature,
                             triangle_array *out) {
    for (size_t i = 0; i < chunk->indices.count; i += 3) {
        const uint16_t *indices = &chunk->indices.items[i];
        if (chunk->vertices.items[indices[0]].feature != local_feature) continue;
        triangle t = {.image = chunk->uvs.count ? leaf->texture : NULL};
        for (size_t k = 0; k < 3; k++) {
            const vertex *v = &chunk->vertices.items[indices[k]];
            t.material = v->material;
            t.corners[k] = v3_add(chunk->origin, v3_make(v->position[0], v->position[1], v->position[2]));
            for (size_t axis = 0; t.image && axis < 2; axis++)
                t.uv[k][axis] = (float)chunk->uvs.items[2 * indices[k] + axis] / UINT16_MAX;
        }
        array_push(out, t);
    }
}

/* Reads a ray-cast building back as a non-uniform texture (NUT), which is nested grids of solid cells. The
 * file stores the grids as the pixels of a data image, a hierarchical NUT image (HNI). That image is split
 * over several chunks, called its parts. `first_part` has the indices of the other parts' chunks, with 0 for
 * a part that is absent. A sink that takes NUTs gets the NUT at once. For any other sink, the NUT's triangles
 * are appended to `mesh`, and their textures to `textures`. */
static bool read_nut(const decoded_leaf *leaf, const decoded_chunk *first_part, size_t local_feature,
                     mesh_sink sink, exported_mesh *mesh, image_array *textures, error_message *err) {
    const decoded_chunk *parts[HNI_PARTS] = {first_part};
    for (int i = 1; i < HNI_PARTS; i++) {
        size_t index = first_part->parts[i];
        if (index && index < leaf->chunks.count) parts[i] = &leaf->chunks.items[index];
    }

    nut building = {0};
    nut_kit kit = {0}; /* receives the data that the NUT shares with other buildings */
    bool ok = hni_decompile(parts, (uint16_t)local_feature, &building, &kit, err);
    if (!ok) {
        fail(err, "the city file is damaged where it holds %s: %s", mesh->id, err->text);
    } else if (!sink.takes_only_nuts) {
        nut_mesh(&building, &mesh->triangles, textures);
    } else if (building.blocks.count) { /* the NUT is empty if this feature is not ray cast */
        exported_mesh nut_only = {.id = mesh->id, .attributes = mesh->attributes, .nut = &building};
        ok = sink.write(sink.user, &nut_only, err);
    }
    nut_free(&building);
    kit_free(&kit);
    return ok;
}

/* Passes one feature of a leaf to the sink. `number` identifies the feature in the whole city file, as
 * `local_feature` does in the leaf. */
static bool export_feature(store *city, const decoded_leaf *leaf, size_t local_feature, uint32_t number,
                           mesh_sink sink, error_message *err) {
    stored_feature stored;
    if (!store_feature(city, number, &stored, err)) return false;

    exported_mesh mesh = {.id = stored.id, .attributes = stored.attributes};
    image_array textures = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < leaf->chunks.count; i++) {
        const decoded_chunk *chunk = &leaf->chunks.items[i];
        if (!sink.takes_only_nuts) append_triangles(leaf, chunk, local_feature, &mesh.triangles);
        /* A chunk with blocks, which are grids placed in the city, is the first part of an HNI image. */
        if (chunk->blocks.count) ok = read_nut(leaf, chunk, local_feature, sink, &mesh, &textures, err);
    }
    if (ok && mesh.triangles.count) {
        array_sort(&mesh.triangles, compare_appearances);
        ok = sink.write(sink.user, &mesh, err);
    }

    array_free(&mesh.triangles);
    images_free(&textures);
    free(stored.id);
    free(stored.attributes);
    return ok;
}

bool leaf_meshes_read(store *city, const char *id, mesh_sink sink, error_message *err) {
    const tree_node *nodes = store_tree(city, err);
    if (!nodes) return false;

    bool ok = true;
    u32_array wanted = {0};
    if (id) {
        store_find_features(city, id, &wanted);
        if (!wanted.count) ok = fail(err, "the city has no feature '%s'", id);
    }

    u32_array numbers = {0};
    for (uint32_t node_id = 0; ok && node_id < store_summary(city)->nodes; node_id++) {
        /* Skip the relief, the height-field tiles that replace the geometry in the distance. Only their nodes
         * have a texel size. */
        const tree_node *node = &nodes[node_id];
        bool is_relief = node->texel > 0;
        if (node->child_count || is_relief) continue;

        /* The leaf is decoded only when its first wanted feature is found. */
        store_node_features(city, node_id, &numbers);
        decoded_leaf leaf = {0};
        for (size_t i = 0; ok && i < numbers.count; i++) {
            if (id && !u32_array_contains(&wanted, numbers.items[i])) continue;
            if (!leaf.chunks.count) ok = decode_leaf(city, node, &leaf, err);
            if (ok) ok = export_feature(city, &leaf, i, numbers.items[i], sink, err);
        }
        decoded_leaf_free(&leaf);
    }
    array_free(&wanted);
    array_free(&numbers);
    return ok;
}
