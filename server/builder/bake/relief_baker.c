/* Connects the relief tree (the far field's height-field tiles) to the scheduler in bottom_up.c, and stores
 * the tree's nodes. relief_node.c bakes (makes and encodes) each tile. In a distributed build, each machine
 * bakes some subtrees into a file called a shard, and a final merge joins the shards. */
#include "server/builder/bake/relief_baker.h"

#include "common/parallel.h"
#include "protocol/codec/relief.h"
#include "server/builder/bake/bottom_up.h"
#include "server/builder/bake/relief_node.h"
#include "server/builder/bake/relief_tuning.h"

#include <assert.h>
#include <stdio.h>

/* A shard stores each subtree under an integer key. This offset keeps the relief tree's keys apart from those
 * of the geometry tree. */
enum { RELIEF_PART_OFFSET = 1 << 28 };

static void *child_of(const void *node, int index) {
    const relief_bake_node *parent = node;
    return index < parent->node.child_count ? parent->children[index] : NULL;
}

static double weight_of(void *user, const void *node) {
    (void)user;
    const relief_bake_node *tile = node;
    return (double)tile->weight;
}

static bool bake_tile(void *user, void *node, error_message *err) {
    relief_bake_node *tile = node;
    /* The root only joins its children, and has no tile. */
    return !tile->parent || relief_node_bake(user, tile, err);
}

/* Writes what baking has added to a subtree; the merge lays out the same tree by itself. The bytes are
 * structures as they lie in memory. */
static void write_baked_nodes(const relief_bake_node *tile, byte_array *out) {
    wire_put_section(out, &tile->node, sizeof tile->node);
    wire_put_section(out, tile->node.chunks, tile->node.chunk_count * sizeof *tile->node.chunks);
    wire_put_array(out, &tile->packed_features);
    wire_put_f32(out, tile->primitives);
    for (int i = 0; i < tile->node.child_count; i++) write_baked_nodes(tile->children[i], out);
}

static void read_baked_nodes(wire_reader *reader, relief_bake_node *tile) {
    memcpy(&tile->node, wire_section(reader).at, sizeof tile->node);
    wire_reader chunks = wire_section(reader);
    tile->node.chunks = copy_bytes(chunks.at, chunks.left);
    wire_get_array(reader, &tile->packed_features);
    tile->primitives = wire_f32(reader);
    for (int i = 0; i < tile->node.child_count; i++) read_baked_nodes(reader, tile->children[i]);
}

/* Writes a shard's subtree, and what the parent of its root is made from. */
static void write_shard_subtree(void *node, byte_array *out) {
    const relief_bake_node *root = node;
    write_baked_nodes(root, out);
    wire_put_section(out, &root->sums, sizeof root->sums);
    size_t texel_count = (size_t)root->sums.width * (size_t)root->sums.height;
    wire_put_section(out, root->sums.texels, texel_count * sizeof(texel_sums));
    model_write(&root->towers, out);
}

static void read_shard_subtree(void *node, wire_reader *reader) {
    relief_bake_node *root = node;
    read_baked_nodes(reader, root);
    memcpy(&root->sums, wire_section(reader).at, sizeof root->sums);
    wire_reader texels = wire_section(reader);
    root->sums.texels = copy_bytes(texels.at, texels.left);
    root->towers = model_read(reader);
}

bool relief_bake(const tree_desc *desc, relief_bake_node *root, error_message *err) {
    const bottom_up_walk walk = {.user = (void *)desc,
                                 .part_offset = RELIEF_PART_OFFSET,
                                 .child = child_of,
                                 .weight = weight_of,
                                 .bake = bake_tile,
                                 .write_subtree = write_shard_subtree,
                                 .read_subtree = read_shard_subtree};
    return bottom_up_bake(desc, &walk, root, err);
}

/* Lists the nodes breadth first, and gives them consecutive ids from `first_id`. */
static relief_bake_node_list number_nodes(relief_bake_node *root, uint64_t first_id) {
    relief_bake_node_list tiles = {0};
    array_push(&tiles, root);
    for (size_t i = 0; i < tiles.count; i++) {
        relief_bake_node *tile = tiles.items[i];
        tile->node.id = (uint32_t)(first_id + i);
        tile->node.first_child = tile->node.child_count ? (uint32_t)(first_id + tiles.count) : 0;
        array_append(&tiles, tile->children, tile->node.child_count);
    }
    return tiles;
}

typedef struct renumber_jobs {
    const tree_desc *desc;
    const relief_bake_node_list *tiles;
} renumber_jobs;

static bool run_renumber_job(void *user, size_t index, error_message *err) {
    (void)err;
    const renumber_jobs *jobs = user;
    relief_node_renumber_features(jobs->desc, jobs->tiles->items[index]);
    return true;
}

/* Stores a node's record, under a name made of its texel size and position, as docs/city-file.md
 * describes. */
static bool store_node(const tree_desc *desc, const relief_bake_node *tile, error_message *err) {
    char cell[64] = "relief";
    if (tile->parent) {
        double side = RELIEF_SIDE * tile->node.texel;
        v3 centre = box3_centre(tile->node.box);
        snprintf(cell, sizeof cell, "r%.0f/%.0f/%.0f", tile->node.texel, floor(centre.x / side),
                 floor(centre.y / side));
    }
    return store_put_packed_node(desc->store, &tile->node, cell, &tile->packed_features, err);
}

bool relief_store(const tree_desc *desc, relief_bake_node *root, const bake_node *geometry,
                  city_summary *summary, error_message *err) {
    assert(!tree_is_shard(desc) && !root->parent);
    root->node.box = box3_empty();
    for (int i = 0; i < root->node.child_count; i++) box3_merge(&root->node.box, root->children[i]->node.box);
    root->node.error = TREE_ERROR_UNBOUNDED;

    relief_bake_node_list tiles = number_nodes(root, summary->nodes);
    summary->relief_nodes = tiles.count;
    summary->nodes += tiles.count;
    for (size_t i = 0; i < tiles.count; i++) {
        const tree_node *node = &tiles.items[i]->node;
        for (int k = 0; k < node->chunk_count; k++)
            summary->kind_bytes[node->chunks[k].kind] += node->chunks[k].bytes;
    }

    bool is_textured = summary->kind_bytes[CHUNK_TEXTURE] > summary->kind_bytes[CHUNK_MESH];
    relief_tune_errors(&tiles, geometry, is_textured);

    bool ok = true;
    if (tree_is_merge(desc))
        ok = parallel_for(desc->threads, tiles.count, run_renumber_job, &(renumber_jobs){desc, &tiles}, err);
    for (size_t i = 0; ok && i < tiles.count; i++) ok = store_node(desc, tiles.items[i], err);
    array_free(&tiles);
    return ok;
}
