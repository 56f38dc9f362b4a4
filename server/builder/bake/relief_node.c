/* Makes and encodes one tile of relief, the height field that draws a city's far field.
 *
 * A leaf rasterises its features from above into per-texel sums (see relief/sums.h), and a parent averages
 * its children's sums. A tall feature may instead stay a mesh, called a tower, which is kept out of the sums.
 * A tower that a parent no longer keeps is rasterised into that parent's sums. */
#include "server/builder/bake/relief_node.h"

#include "protocol/codec/compress.h"
#include "protocol/codec/relief_codec.h"
#include "protocol/view.h"
#include "server/builder/bake/node_encode.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/bake/towers.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/nut/hull.h"
#include "server/builder/relief/tile.h"
#include "server/store/texel_features.h"

#include <assert.h>
#include <xxhash.h>

/* Metres. A triangle that stays this close to the bottom of its feature is part of the floor. */
#define FLOOR_THICKNESS 0.01
/* The fastest zstd level will do, since the payload is already entropy coded. */
enum { RELIEF_ZSTD_LEVEL = 1 };

/* What one tile is made from. */
typedef struct tile_source {
    sum_grid sums;
    top_view *rasteriser;
    lod_model candidates; /* the features that may be towers */
    image_array images;   /* the texture atlases of a leaf's candidates */
} tile_source;

/* Adds an entry's triangles, without its floor, to the candidates for towers. `error` is the geometric error
 * that they already have, in metres. An entry is a feature, or a part of a large one, in the spool (the
 * builder's temporary file). */
static void add_candidate(const spool_entry *entry, triangle_array *triangles, double error,
                          lod_model *candidates) {
    provenance origin = {.feature = entry->first_entry, .type = entry->type, .layer = LAYER_PLAIN};
    origin.one_sided = entry->is_nut || shells_orient(triangles->items, triangles->count);
    size_t first = candidates->triangles.count;
    for (size_t i = 0; i < triangles->count; i++)
        if (triangle_box(&triangles->items[i]).max.z > entry->min[2] + FLOOR_THICKNESS)
            array_push(&candidates->triangles, triangles->items[i]);
    model_end_patch(candidates, first, origin, error);
}

/* Reads a leaf's spool entries. Each is either rasterised, or kept as a candidate for a tower. */
static bool load_entries(const tree_desc *desc, const relief_bake_node *leaf, tile_source *source,
                         error_message *err) {
    double texel = source->sums.texel;
    triangle_array triangles = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < leaf->entries.count; i++) {
        const spool_entry *entry = &desc->entries[leaf->entries.items[i]];
        if (entry->is_generated_facade) continue;
        nut entry_nut;
        image *atlas;
        triangles.count = 0;
        ok = spool_read(desc->spool, entry, &triangles, &entry_nut, &atlas, err);
        /* A ray-cast building counts as its hull, a few coarse boxes. */
        double hull_error = entry_nut.blocks.count ? nut_hull(&entry_nut, &triangles) : 0;
        nut_free(&entry_nut);

        bool is_ground = entry->is_overlay || layer_of(entry->type) == LAYER_GROUND;
        bool may_be_tower = !is_ground && entry->type != FEATURE_TREE && desc->kinds & KIND(CHUNK_MESH);
        if (triangles.count && may_be_tower && tower_is_possible(entry->max[2] - entry->min[2], texel)) {
            add_candidate(entry, &triangles, fmin(hull_error, towers_error(texel)), &source->candidates);
            array_push(&source->images, atlas);
            continue;
        }
        if (triangles.count)
            top_view_draw(source->rasteriser, &(viewed_feature){.first_entry = entry->first_entry,
                                                                .type = entry->type,
                                                                .is_ground = is_ground,
                                                                .triangles = triangles.items,
                                                                .count = triangles.count});
        free(atlas);
    }
    array_free(&triangles);
    return ok;
}

static void gather_children(const relief_bake_node *parent, tile_source *source) {
    for (int i = 0; i < parent->node.child_count; i++) {
        sum_grid_add(&source->sums, &parent->children[i]->sums);
        towers_gather(&source->candidates, &parent->children[i]->towers);
    }
}

/* Returns the geometric error of a tile that has children. It is set so that a viewer switches to the
 * children when a texel is as many pixels wide as relief_cost.h allows. */
static float parent_error(const sum_grid *sums) {
    sum_totals totals = sum_grid_totals(sums, sums->width, sums->height);
    double pixels_if_dense = RELIEF_MAX_PIXELS - RELIEF_PIXELS_PER_HEIGHT * totals.mean_height;
    double filled_fraction = (totals.cover + totals.ground) / (RELIEF_SIDE * RELIEF_SIDE);
    double density = fmin(filled_fraction / RELIEF_DENSE_COVER, 1);
    double pixels = RELIEF_MIN_PIXELS + density * fmax(pixels_if_dense - RELIEF_MIN_PIXELS, 0);
    return (float)(VIEW_TOLERANCE * sums->texel / pixels);
}

static void add_relief_chunk(const relief_tile *channels, const int *steps, encoded_node *out) {
    byte_array payload = {0};
    relief_encode(channels, steps, &payload);
    byte_array compressed = {0};
    zstd_compress(&payload, RELIEF_ZSTD_LEVEL, &compressed);
    /* A viewer keeps the payload too, to recolour the tile from. */
    chunk_info info = {.hash = XXH3_64bits(compressed.items, compressed.count),
                       .bytes = (uint32_t)compressed.count,
                       .memory = (uint32_t)(relief_memory(channels) + payload.count),
                       .kind = CHUNK_RELIEF};
    array_push(&out->chunks, (compressed_chunk){info, compressed.items});
    array_free(&payload);
}

/* While a tile is baked, it names a feature by the index of its first spool entry plus one, or 0 for none.
 * That index is the same on every machine of a distributed build, whereas the feature's number in the city
 * file is not. This converts the index plus one to the number. */
static uint32_t feature_number(const void *entries, uint32_t entry_plus_one) {
    assert(entry_plus_one > 0);
    return ((const spool_entry *)entries)[entry_plus_one - 1].feature_number;
}

void relief_node_renumber_features(const tree_desc *desc, relief_bake_node *tile) {
    assert(tree_is_merge(desc));
    texel_features_renumber(&tile->packed_features, feature_number, desc->entries);
}

/* Packs the list of a tile's features. A build on one machine first converts them to their numbers. A
 * distributed build leaves that to its merge, which packs them again. */
static void pack_features(const tree_desc *desc, u32_array *features, int width, byte_array *out) {
    for (size_t i = 0; !desc->shards && i < features->count; i++)
        if (features->items[i]) features->items[i] = feature_number(desc->entries, features->items[i]);
    if (features->count) texel_features_pack(features, (size_t)width, out);
}

/* Encodes and stores a tile's chunks: its towers, then its height field, and last the feature types, which
 * only styled views need. `data` is NULL if the height field is empty. */
static bool store_tile(const tree_desc *desc, relief_bake_node *tile, const sum_grid *sums,
                       relief_tile_data *data, error_message *err) {
    encoded_node encoded = {0};
    const node_content towers = {.model = tile->towers, .error = towers_error(sums->texel), .bands = 1};
    /* Towers are all meshes, so the list of ray-cast buildings is empty. */
    bool ok = !tile->towers.patches.count ||
              encode_node(&towers, &(placed_nut_array){0}, desc->step, &encoded, err);
    tile->primitives = (float)model_primitives(&tile->towers);

    /* Chunks name a feature by its index in this list, which has the towers first and then one element for
     * each texel. */
    u32_array features = {0};
    for (size_t i = 0; i < encoded.keys.count; i++)
        array_push(&features, key_first_entry(encoded.keys.items[i]) + 1);
    if (data) {
        /* This is where the texels' features start in the list. */
        data->surface.first_feature = (uint16_t)features.count;
        relief_tile_features(sums, &features);
        add_relief_chunk(&data->surface, data->steps, &encoded);
        add_relief_chunk(&data->types, data->steps, &encoded);
    }
    pack_features(desc, &features, sums->width, &tile->packed_features);
    array_free(&features);

    /* The tile can be drawn once all chunks but that of the types have arrived. */
    size_t required = data ? encoded.chunks.count - 1 : encoded.chunks.count;
    for (size_t i = 0; i < encoded.chunks.count; i++)
        encoded.chunks.items[i].info.error = i + 1 < required ? INFINITY : tile->node.error;
    ok = ok && encoded_node_store(&encoded, desc->store, &tile->node, err);
    encoded_node_free(&encoded);
    return ok;
}

/* Returns the node's box. In z it holds everything in and below the node. In x and y it is exactly the tile's
 * texels, although towers and entries may extend beyond those. */
static box3 tile_box(const tree_desc *desc, const relief_bake_node *tile, const sum_grid *sums,
                     const relief_tile_data *data) {
    box3 box = triangles_box(tile->towers.triangles.items, tile->towers.triangles.count);
    if (data) box3_merge(&box, (box3){v3_make(0, 0, data->lowest), v3_make(0, 0, data->highest)});
    for (int i = 0; i < tile->node.child_count; i++) box3_merge(&box, tile->children[i]->node.box);
    for (size_t i = 0; i < tile->entries.count; i++) {
        const spool_entry *entry = &desc->entries[tile->entries.items[i]];
        box3_merge(&box, (box3){v3_make(0, 0, entry->min[2]), v3_make(0, 0, entry->max[2])});
    }
    map_rect rect = sum_grid_rect(sums);
    return (box3){v3_make(rect.min[0], rect.min[1], box.min.z), v3_make(rect.max[0], rect.max[1], box.max.z)};
}

/* Frees what the tile was made from, including its children's sums and towers. */
static void free_sources(relief_bake_node *tile, tile_source *source) {
    for (int i = 0; i < tile->node.child_count; i++) {
        free(tile->children[i]->sums.texels);
        tile->children[i]->sums = (sum_grid){0};
        model_free(&tile->children[i]->towers);
    }
    array_free(&tile->entries);
    free(source->sums.texels);
    model_free(&source->candidates);
    images_free(&source->images);
}

bool relief_node_bake(const tree_desc *desc, relief_bake_node *tile, error_message *err) {
    assert(tile->parent);
    assert(!tile->node.child_count || (tile->is_drawn && !tile->entries.count));
    /* A leaf that is never drawn is needed only at its parent's resolution. */
    double parent_texel = 2.0 * tile->node.texel;
    tile_source source = {
        .sums = sum_grid_create(tile->extent, tile->is_drawn ? tile->node.texel : parent_texel)};
    source.rasteriser = top_view_create(&source.sums);
    gather_children(tile, &source);
    bool ok = load_entries(desc, tile, &source, err);
    tile->towers = towers_choose(&source.candidates, &source.sums, source.rasteriser);
    top_view_finish(source.rasteriser, &source.sums);

    if (tile->node.child_count) tile->node.error = parent_error(&source.sums);
    relief_tile_data storage;
    relief_tile_data *data =
        tile->is_drawn && relief_tile_from_sums(&source.sums, &storage) ? &storage : NULL;
    if (ok && tile->is_drawn) ok = store_tile(desc, tile, &source.sums, data, err);
    tile->node.box = tile_box(desc, tile, &source.sums, data);
    if (data) relief_tile_data_free(data);

    /* Downsample now, so that less memory waits for the parent. */
    tile->sums = sum_grid_create(sum_grid_rect(&source.sums), parent_texel);
    sum_grid_add(&tile->sums, &source.sums);
    free_sources(tile, &source);
    return ok;
}
