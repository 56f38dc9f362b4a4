/* Links, serialises and frees the nodes of the geometry tree (the level-of-detail quadtree of a city's
 * features) while it is being built. */
#include "server/builder/bake/bake_node.h"

#include <assert.h>

void bake_node_add_child(bake_node *parent, bake_node *child) {
    assert(parent->node.child_count < TREE_MAX_CHILDREN);
    parent->children[parent->node.child_count++] = child;
}

double bake_node_entry_cost(const bake_node *baked, const spool_entry *entries) {
    double cost = 0;
    for (size_t i = baked->first_entry; i < baked->end_entry; i++) cost += entries[i].cost;
    return cost;
}

void bake_node_write(const bake_node *baked, byte_array *out) {
    wire_put_section(out, baked, sizeof *baked);
    wire_put_section(out, baked->node.chunks, baked->node.chunk_count * sizeof *baked->node.chunks);
    wire_put_array(out, &baked->features);
    model_write(&baked->simplified, out);
    for (int i = 0; i < baked->node.child_count; i++) bake_node_write(baked->children[i], out);
}

void bake_node_read(wire_reader *reader, bake_node *baked) {
    assert(baked->node.child_count == 0);
    /* This also copies the writer's pointers. Each one that is in use is replaced below. */
    memcpy(baked, wire_section(reader).at, sizeof *baked);
    wire_reader chunks = wire_section(reader);
    baked->node.chunks = copy_bytes(chunks.at, chunks.left);
    wire_get_array(reader, &baked->features);
    baked->simplified = model_read(reader);
    for (int i = 0; i < baked->node.child_count; i++) {
        baked->children[i] = allocate(1, sizeof *baked);
        bake_node_read(reader, baked->children[i]);
    }
}

void bake_node_free_children(bake_node *baked) {
    while (baked->node.child_count) bake_node_destroy(baked->children[--baked->node.child_count]);
}

void bake_node_destroy(bake_node *baked) {
    bake_node_free_children(baked);
    model_free(&baked->simplified);
    array_free(&baked->features);
    free(baked->node.chunks);
    free(baked);
}
