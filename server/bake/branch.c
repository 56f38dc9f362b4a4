#include "server/bake/branch.h"

void branch_write(const branch *b, byte_array *out) {
    wire_put_section(out, b, sizeof *b);
    wire_put_section(out, b->node.chunks, b->node.chunk_count * sizeof *b->node.chunks);
    wire_put_array(out, &b->features);
    model_write(&b->rest, out);
    for (int i = 0; i < b->node.child_count; i++) branch_write(b->children[i], out);
}

void branch_read(wire_reader *r, branch *b) {
    memcpy(b, wire_section(r).at, sizeof *b);
    wire_reader chunks = wire_section(r);
    b->node.chunks = copy_bytes(chunks.at, chunks.left);
    wire_get_array(r, &b->features);
    b->rest = model_read(r);
    for (int i = 0; i < b->node.child_count; i++) branch_read(r, b->children[i] = allocate(1, sizeof *b));
}

void branch_free_children(branch *b) {
    while (b->node.child_count) branch_destroy(b->children[--b->node.child_count]);
}

void branch_destroy(branch *b) {
    branch_free_children(b);
    model_free(&b->rest);
    array_free(&b->features);
    free(b->node.chunks);
    free(b);
}
