#include "server/builder/bake/relief_baker.h"

#include "common/parallel.h"
#include "protocol/codec/relief.h"
#include "server/builder/bake/bottom_up.h"
#include "server/builder/bake/relief_node.h"
#include "server/builder/bake/relief_tuning.h"
#include "server/store/texel_features.h"

#include <stdio.h>

enum { FIRST_GRAFT_PART = 1 << 28 /* far beyond the parts of the geometry tree */ };

static void *child_of(const void *node, int index) {
    const relief_bake_node *at = node;
    return index < at->node.child_count ? at->children[index] : NULL;
}

static double weight_of(void *user, const void *node) {
    (void)user;
    return (double)((const relief_bake_node *)node)->weight;
}

/* The root has no tile. */
static bool bake_tile(void *user, void *node, error_message *err) {
    relief_bake_node *at = node;
    return !at->parent || relief_node_bake(user, at, err);
}

/* The merge has the same plan, so only what was baked travels. The bytes are structures as they lie in
 * memory. */
static void write_subtree(const relief_bake_node *at, byte_array *out) {
    wire_put_section(out, &at->node, sizeof at->node);
    wire_put_section(out, at->node.chunks, at->node.chunk_count * sizeof *at->node.chunks);
    wire_put_array(out, &at->owners);
    wire_put_f32(out, at->primitives);
    for (int i = 0; i < at->node.child_count; i++) write_subtree(at->children[i], out);
}

static void read_subtree(wire_reader *reader, relief_bake_node *at) {
    memcpy(&at->node, wire_section(reader).at, sizeof at->node);
    wire_reader chunks = wire_section(reader);
    at->node.chunks = copy_bytes(chunks.at, chunks.left);
    wire_get_array(reader, &at->owners);
    at->primitives = wire_f32(reader);
    for (int i = 0; i < at->node.child_count; i++) read_subtree(reader, at->children[i]);
}

static void write_graft(void *node, byte_array *out) {
    const relief_bake_node *at = node;
    write_subtree(at, out);
    wire_put_section(out, &at->sums, sizeof at->sums);
    wire_put_section(out, at->sums.texels,
                     (size_t)at->sums.width * (size_t)at->sums.height * sizeof(texel_sums));
    model_write(&at->towers, out);
}

static void read_graft(void *node, wire_reader *reader) {
    relief_bake_node *at = node;
    read_subtree(reader, at);
    memcpy(&at->sums, wire_section(reader).at, sizeof at->sums);
    wire_reader texels = wire_section(reader);
    at->sums.texels = copy_bytes(texels.at, texels.left);
    at->towers = model_read(reader);
}

typedef struct numbering {
    const spool_entry *pieces;
    const relief_bake_node_list *nodes;
} numbering;

/* Owners are the same in every build, and the numbers that the store knows features by are not. */
static uint32_t number_of_owner(const void *pieces, uint32_t from_one) {
    return ((const spool_entry *)pieces)[from_one - 1].number;
}

static bool number_features(void *user, size_t index, error_message *err) {
    (void)err;
    const numbering *n = user;
    texel_features_renumber(&n->nodes->items[index]->owners, number_of_owner, n->pieces);
    return true;
}

static bool store_node(const tree_desc *desc, const relief_bake_node *at, error_message *err) {
    double side = RELIEF_SIDE * at->node.texel;
    v3 middle = box3_centre(at->node.box);
    char cell[64] = "relief";
    if (at->parent)
        snprintf(cell, sizeof cell, "r%.0f/%.0f/%.0f", at->node.texel, floor(middle.x / side),
                 floor(middle.y / side));
    return store_put_packed_node(desc->store, &at->node, cell, &at->owners, err);
}

bool relief_store(const tree_desc *desc, relief_bake_node *root, const bake_node *geometry,
                  city_summary *summary, error_message *err) {
    root->node.box = box3_empty();
    for (int i = 0; i < root->node.child_count; i++) box3_merge(&root->node.box, root->children[i]->node.box);
    root->node.error = TREE_ERROR_UNBOUNDED;
    relief_bake_node_list queue = {0};
    array_push(&queue, root);
    for (size_t i = 0; i < queue.count; i++) {
        relief_bake_node *at = queue.items[i];
        at->node.id = (uint32_t)(summary->nodes + i);
        at->node.first_child = at->node.child_count ? (uint32_t)(summary->nodes + queue.count) : 0;
        array_append(&queue, at->children, at->node.child_count);
        for (int k = 0; k < at->node.chunk_count; k++)
            summary->kind_bytes[at->node.chunks[k].kind] += at->node.chunks[k].bytes;
    }
    relief_tune_errors(&queue, geometry,
                       summary->kind_bytes[CHUNK_TEXTURE] > summary->kind_bytes[CHUNK_MESH]);
    summary->nodes += summary->relief_nodes = queue.count;
    bool ok = !desc->shards || parallel_for(desc->threads, queue.count, number_features,
                                            &(numbering){desc->entries, &queue}, err);
    for (size_t i = 0; ok && i < queue.count; i++) ok = store_node(desc, queue.items[i], err);
    array_free(&queue);
    return ok;
}

bool relief_bake(const tree_desc *desc, relief_bake_node *root, error_message *err) {
    const bottom_up_walk walk = {(void *)desc, FIRST_GRAFT_PART, NULL,        child_of,
                                 weight_of,    bake_tile,        write_graft, read_graft};
    return bottom_up_bake(desc, &walk, root, err);
}
