#include "server/builder/bake/bake_node.h"

void bake_node_write(const bake_node *node, byte_array *out) {
    wire_put_section(out, node, sizeof *node);
    wire_put_section(out, node->node.chunks, node->node.chunk_count * sizeof *node->node.chunks);
    wire_put_array(out, &node->features);
    model_write(&node->simplified, out);
    for (int i = 0; i < node->node.child_count; i++) bake_node_write(node->children[i], out);
}

void bake_node_read(wire_reader *reader, bake_node *node) {
    memcpy(node, wire_section(reader).at, sizeof *node);
    wire_reader chunks = wire_section(reader);
    node->node.chunks = copy_bytes(chunks.at, chunks.left);
    wire_get_array(reader, &node->features);
    node->simplified = model_read(reader);
    for (int i = 0; i < node->node.child_count; i++)
        bake_node_read(reader, node->children[i] = allocate(1, sizeof *node));
}

void bake_node_free_children(bake_node *node) {
    while (node->node.child_count) bake_node_destroy(node->children[--node->node.child_count]);
}

void bake_node_destroy(bake_node *node) {
    bake_node_free_children(node);
    model_free(&node->simplified);
    array_free(&node->features);
    free(node->node.chunks);
    free(node);
}
