/* Builds the geometry tree, the level-of-detail quadtree of a city's features. It lays the tree out, has
 * geometry_node.c bake (make and encode) its nodes from the leaves up, and stores their records.
 *
 * The features are in the spool, a temporary file, with an entry for each feature or each part of a large
 * one. The entries are sorted by the Morton code of their centres, so every quadtree cell is one range of
 * them. */
#include "server/builder/bake/tree_baker.h"

#include "common/hash_map.h"
#include "common/parallel.h"
#include "server/builder/bake/bottom_up.h"
#include "server/builder/bake/geometry_node.h"
#include "server/builder/spool/morton.h"

#include <assert.h>
#include <stdio.h>

/* The level of the cell that holds every 64-bit Morton code. Level 0 is a single position. */
enum { MORTON_TOP_LEVEL = 32 };

/* Returns the end of the child's range that starts at `first`, in a parent whose cell is of this level. */
static size_t child_end(const spool_entry *entries, const bake_node *parent, int level, size_t first) {
    if (level == 0) {
        /* Entries that all have the same position are split by count. */
        size_t count = parent->end_entry - parent->first_entry;
        size_t per_child = (count + TREE_MAX_CHILDREN - 1) / TREE_MAX_CHILDREN;
        return MIN_OF(first + per_child, parent->end_entry);
    }
    unsigned quadrant = morton_quadrant(entries[first].morton, level);
    size_t end = first + 1;
    while (end < parent->end_entry && morton_quadrant(entries[end].morton, level) == quadrant) end++;
    return end;
}

/* Lays out the subtree for a range of entries. A cell is split until it costs no more than a leaf may, or
 * holds only one entry. */
static bake_node *partition(const spool_entry *entries, size_t first, size_t end) {
    assert(first < end);
    bake_node *root = allocate(1, sizeof *root);
    root->first_entry = first;
    root->end_entry = end;

    /* NUTs, the buildings that are ray cast from grids of solid cells, stay exact to a far greater distance
     * than a mesh does, so they get a subtree of their own. They are sorted after all meshes. */
    if (entries[first].is_nut != entries[end - 1].is_nut) {
        size_t first_nut = first;
        while (!entries[first_nut].is_nut) first_nut++;
        snprintf(root->cell, sizeof root->cell, "all");
        bake_node_add_child(root, partition(entries, first, first_nut));
        bake_node_add_child(root, partition(entries, first_nut, end));
        return root;
    }

    int level = morton_common_level(entries[first].morton, entries[end - 1].morton);
    /* The name of a cell is its level and its Morton code, after an "n" in the subtree of NUTs. At the top
     * level the code is 0, since shifting by all 64 bits would be undefined. */
    unsigned long long cell_code = level < MORTON_TOP_LEVEL ? entries[first].morton >> (2 * level) : 0;
    snprintf(root->cell, sizeof root->cell, "%s%d/%llx", entries[first].is_nut ? "n" : "", level, cell_code);
    if (end - first == 1 || bake_node_entry_cost(root, entries) <= COST_MAX_LEAF) return root;

    for (size_t from = first; from < end;) {
        size_t to = child_end(entries, root, level, from);
        bake_node_add_child(root, partition(entries, from, to));
        from = to;
    }
    return root;
}

/* Returns the building classes (see spool.h) that have the largest cost in some leaf of the subtree. */
static class_set leaf_classes(const spool_entry *entries, const bake_node *root) {
    if (!root->node.child_count)
        return 1u << dominant_building_class(entries + root->first_entry,
                                             root->end_entry - root->first_entry);
    class_set classes = 0;
    for (int i = 0; i < root->node.child_count; i++) classes |= leaf_classes(entries, root->children[i]);
    return classes;
}

bool tree_measure_lod_chains(tree_desc *desc, error_message *err) {
    bake_node *root = partition(desc->entries, 0, desc->entry_count);
    class_set wanted = leaf_classes(desc->entries, root);
    bake_node_destroy(root);
    return lod_chains_measure(desc->spool, desc->entries, desc->entry_count, wanted, desc->threads,
                              &desc->chains, err);
}

static void *child_of(const void *node, int index) {
    const bake_node *parent = node;
    return index < parent->node.child_count ? parent->children[index] : NULL;
}

static double weight_of(void *user, const void *node) {
    const tree_desc *desc = user;
    return bake_node_entry_cost(node, desc->entries);
}

static bool bake_one_node(void *user, void *node, error_message *err) {
    return geometry_node_bake(user, node, err);
}

static void write_shard_subtree(void *node, byte_array *out) {
    bake_node *root = node;
    bake_node_write(root, out);
    model_free(&root->simplified);
}

/* Reads a subtree that a shard (one machine's part of a build) has baked. It replaces the one that was laid
 * out, since baking has inserted single-child nodes. */
static void read_shard_subtree(void *node, wire_reader *reader) {
    bake_node_free_children(node);
    bake_node_read(reader, node);
}

/* Counts a node and its bytes. `shared_uses` counts the uses of each shared chunk, whose bytes count once. */
static void add_to_summary(const tree_node *node, hash_map *shared_uses, city_summary *summary) {
    summary->nodes++;
    for (int i = 0; i < node->chunk_count; i++) {
        const chunk_info *chunk = &node->chunks[i];
        if (chunk->is_shared) {
            uint32_t *uses = hash_map_get_or_add(shared_uses, chunk->hash, 0);
            *uses += 1;
            if (*uses > 1) continue;
        }
        summary->kind_bytes[chunk->kind] += chunk->bytes;
        if (!node->child_count && chunk->kind != CHUNK_TEXTURE) summary->finest_bytes += chunk->bytes;
    }
}

/* Stores the nodes' records. They are numbered breadth first, which gives siblings consecutive ids. */
static bool store_nodes(const tree_desc *desc, bake_node *root, city_summary *summary, error_message *err) {
    ARRAY(bake_node *) queue = {0};
    array_push(&queue, root);
    hash_map shared_uses = {0};
    bool ok = true;
    for (size_t id = 0; ok && id < queue.count; id++) {
        bake_node *baked = queue.items[id];
        baked->node.id = (uint32_t)id;
        baked->node.first_child = baked->node.child_count ? (uint32_t)queue.count : 0;
        for (int i = 0; i < baked->node.child_count; i++) array_push(&queue, baked->children[i]);

        /* The city file knows a feature by its number, and not by its first spool entry. */
        u32_array *features = &baked->features;
        for (size_t i = 0; i < features->count; i++)
            features->items[i] = desc->entries[features->items[i]].feature_number;
        ok = store_put_node(desc->store, &baked->node, baked->cell, features->items, features->count, err);
        add_to_summary(&baked->node, &shared_uses, summary);
    }
    array_free(&queue);
    hash_map_free(&shared_uses);
    if (ok && !summary->finest_bytes)
        return fail(err, "nothing in the input can be drawn with the kinds that --only allows");
    return ok;
}

bake_node *tree_bake(const tree_desc *desc, city_summary *summary, error_message *err) {
    const bottom_up_walk walk = {.user = (void *)desc,
                                 .progress = desc->progress,
                                 .child = child_of,
                                 .weight = weight_of,
                                 .bake = bake_one_node,
                                 .write_subtree = write_shard_subtree,
                                 .read_subtree = read_shard_subtree};
    bake_node *root = partition(desc->entries, 0, desc->entry_count);
    bool ok = bottom_up_bake(desc, &walk, root, err);

    /* A viewer's first frame should arrive quickly. Without relief (the far field's height-field tiles) that
     * frame shows this root, which must therefore be cheap. */
    if (ok && !tree_is_shard(desc) && !desc->has_relief)
        ok = geometry_node_add_intermediates(desc, &root, COST_MAX_ROOT, TREE_ERROR_UNBOUNDED, err);

    /* Wait even after a failure, since the deferred encoding jobs point into the tree. */
    error_message later_error = {0};
    if (!parallel_wait_deferred(ok ? err : &later_error)) ok = false;

    if (ok && !tree_is_shard(desc)) ok = store_nodes(desc, root, summary, err);
    if (ok) return root;
    bake_node_destroy(root);
    return NULL;
}
