#include "server/builder/bake/relief_node.h"

#include "protocol/codec/relief_codec.h"
#include "protocol/view.h"
#include "server/builder/bake/node_encode.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/bake/towers.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/nut/hull.h"
#include "server/builder/relief/tile.h"
#include "server/store/texel_features.h"

#include <xxhash.h>
#include <zstd.h>

/* What one node is made from. */
typedef struct ingredients {
    sum_grid sums;
    top_view *view;
    lod_model candidates; /* for its towers */
    image_array images;
} ingredients;

/* Without the floor that it stands on. */
static void add_candidate(const spool_entry *p, triangle_array *triangles, double error, lod_model *out) {
    provenance o = {p->first_entry, .type = p->type, .layer = LAYER_PLAIN};
    o.one_sided = p->is_nut || shells_orient(triangles->items, triangles->count);
    size_t first = out->triangles.count;
    for (size_t i = 0; i < triangles->count; i++)
        if (triangle_box(&triangles->items[i]).max.z > p->min[2] + 0.01)
            array_push(&out->triangles, triangles->items[i]);
    model_end_patch(out, first, o, error);
}

static bool take_pieces(const tree_desc *desc, const relief_bake_node *leaf, ingredients *in,
                        error_message *err) {
    triangle_array triangles = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < leaf->entries.count; i++) {
        const spool_entry *p = &desc->entries[leaf->entries.items[i]];
        if (p->is_generated_facade) continue;
        nut n;
        image *atlas;
        triangles.count = 0;
        ok = spool_read(desc->spool, p, &triangles, &n, &atlas, err);
        double error = n.blocks.count ? nut_hull(&n, &triangles) : 0;
        nut_free(&n);
        bool is_ground = p->is_overlay || layer_of(p->type) == LAYER_GROUND;
        bool may_tower = !is_ground && p->type != FEATURE_TREE && desc->kinds & KIND(CHUNK_MESH);
        if (triangles.count && may_tower && tower_is_possible(p->max[2] - p->min[2], in->sums.texel)) {
            add_candidate(p, &triangles, fmin(error, towers_error(in->sums.texel)), &in->candidates);
            array_push(&in->images, atlas);
            continue;
        }
        if (triangles.count)
            top_view_draw(in->view, &(viewed_feature){p->first_entry, p->type, is_ground, triangles.items,
                                                      triangles.count});
        free(atlas);
    }
    array_free(&triangles);
    return ok;
}

static void take_children(const relief_bake_node *parent, ingredients *in) {
    for (int i = 0; i < parent->node.child_count; i++) {
        sum_grid_add(&in->sums, &parent->children[i]->sums);
        towers_gather(&in->candidates, &parent->children[i]->towers);
    }
}

static float error_of_parent(const sum_grid *sums) {
    double heights = 0;
    double cover = 1e-9;
    double ground = 0;
    for (int i = 0; i < sums->width * sums->height; i++) {
        heights += sums->texels[i].sum[SUM_HEIGHT];
        cover += sums->texels[i].sum[SUM_COVER];
        ground += sums->texels[i].sum[SUM_GROUND];
    }
    double if_dense = RELIEF_MAX_PIXELS - RELIEF_PIXELS_PER_HEIGHT * heights / cover / sums->texel;
    double density = fmin((cover + ground) / (RELIEF_SIDE * RELIEF_SIDE) / RELIEF_DENSE_COVER, 1);
    double pixels = RELIEF_MIN_PIXELS + density * fmax(if_dense - RELIEF_MIN_PIXELS, 0);
    return (float)(VIEW_TOLERANCE * sums->texel / pixels);
}

static void add_relief_chunk(const relief_tile *tile, const int *steps, encoded_node *out) {
    byte_array payload = {0};
    relief_encode(tile, steps, &payload);
    size_t room = ZSTD_compressBound(payload.count);
    uint8_t *bytes = allocate(room, 1);
    size_t size = ZSTD_compress(bytes, room, payload.items, payload.count, 1);
    /* A viewer keeps the payload too, to paint the tile from. */
    chunk_info info = {XXH3_64bits(bytes, size), (uint32_t)size,
                       (uint32_t)(relief_memory(tile) + payload.count), .kind = CHUNK_RELIEF};
    array_push(&out->chunks, (packed_chunk){info, bytes});
    array_free(&payload);
}

/* Its towers come first, then its relief, and last the types that scenarios need. */
static bool store_tile(const tree_desc *desc, relief_bake_node *at, const sum_grid *sums,
                       relief_tile_data *tile, error_message *err) {
    encoded_node e = {0};
    const node_content towers = {at->towers, towers_error(sums->texel), .bands = 1};
    bool ok = !at->towers.patches.count || encode_node(&towers, &(placed_nut_array){0}, desc->step, &e, err);
    at->primitives = (float)model_primitives(&at->towers);
    u32_array owners = {0};
    for (size_t i = 0; i < e.keys.count; i++) array_push(&owners, (uint32_t)e.keys.items[i] + 1);
    if (tile) {
        tile->surface.first_feature = (uint16_t)owners.count;
        tile_owners(sums, &owners);
        add_relief_chunk(&tile->surface, tile->steps, &e);
        add_relief_chunk(&tile->types, tile->steps, &e);
    }
    /* Only a shard has to keep the owners, which the merge numbers. */
    for (size_t i = 0; !desc->shards && i < owners.count; i++)
        if (owners.items[i]) owners.items[i] = desc->entries[owners.items[i] - 1].number;
    if (owners.count) texel_features_pack(&owners, (size_t)sums->width, &at->owners);
    at->node.chunks = allocate(e.chunks.count, sizeof *at->node.chunks);
    size_t whole = e.chunks.count - (tile != NULL);
    for (size_t i = 0; ok && i < e.chunks.count; i++) {
        chunk_info info = e.chunks.items[i].info;
        info.error = i + 1 < whole ? INFINITY : at->node.error;
        at->node.chunks[at->node.chunk_count++] = info;
        ok = store_put_chunk(desc->store, info.hash, e.chunks.items[i].bytes, info.bytes, err);
    }
    array_free(&owners);
    encoded_node_free(&e);
    return ok;
}

/* In plan it is the tile's own texels, although towers and pieces may reach beyond those. */
static box3 box_of(const tree_desc *desc, const relief_bake_node *at, const sum_grid *sums,
                   const relief_tile_data *tile) {
    box3 box = triangles_box(at->towers.triangles.items, at->towers.triangles.count);
    if (tile) box3_merge(&box, (box3){v3_make(0, 0, tile->lowest), v3_make(0, 0, tile->highest)});
    for (int i = 0; i < at->node.child_count; i++) box3_merge(&box, at->children[i]->node.box);
    for (size_t i = 0; i < at->entries.count; i++) {
        const spool_entry *p = &desc->entries[at->entries.items[i]];
        box3_merge(&box, (box3){v3_make(0, 0, p->min[2]), v3_make(0, 0, p->max[2])});
    }
    map_rect own = sum_grid_rect(sums);
    return (box3){v3_make(own.min[0], own.min[1], box.min.z), v3_make(own.max[0], own.max[1], box.max.z)};
}

static void release_sources(relief_bake_node *at, ingredients *in) {
    for (int i = 0; i < at->node.child_count; i++) {
        free(at->children[i]->sums.texels);
        at->children[i]->sums = (sum_grid){0};
        model_free(&at->children[i]->towers);
    }
    array_free(&at->entries);
    free(in->sums.texels);
    model_free(&in->candidates);
    images_free(&in->images);
}

bool relief_node_bake(const tree_desc *desc, relief_bake_node *at, error_message *err) {
    /* A leaf that is never drawn is needed only as finely as its parent is. */
    double parents_texel = 2.0 * at->node.texel;
    ingredients in = {.sums = sum_grid_create(at->extent, at->is_drawn ? at->node.texel : parents_texel)};
    in.view = top_view_create(&in.sums);
    take_children(at, &in);
    bool ok = take_pieces(desc, at, &in, err);
    at->towers = towers_choose(&in.candidates, &in.sums, in.view);
    top_view_finish(in.view, &in.sums);
    if (at->node.child_count) at->node.error = error_of_parent(&in.sums);
    relief_tile_data tile;
    bool has_tile = at->is_drawn && relief_tile_from_sums(&in.sums, &tile);
    ok = ok && (!at->is_drawn || store_tile(desc, at, &in.sums, has_tile ? &tile : NULL, err));
    at->node.box = box_of(desc, at, &in.sums, has_tile ? &tile : NULL);
    if (has_tile) relief_tile_data_free(&tile);
    at->sums = sum_grid_create(sum_grid_rect(&in.sums), parents_texel);
    sum_grid_add(&at->sums, &in.sums);
    release_sources(at, &in);
    return ok;
}
