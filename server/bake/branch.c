#include "server/bake/branch.h"

void branch_write(const branch *b, byte_array *out) {
    const model *m = &b->rest;
    wire_put_section(out, b, sizeof *b);
    wire_put_section(out, b->node.chunks, b->node.chunk_count * sizeof *b->node.chunks);
    wire_put_array(out, &b->features);
    wire_put_array(out, &m->triangles);
    wire_put_array(out, &m->patches);
    wire_put_array(out, &m->points);
    wire_put_array(out, &m->lines);
    wire_put_array(out, &m->trees);
    wire_put_section(out, m->atlas, m->atlas ? sizeof *m->atlas + image_bytes(m->atlas) : 0);
    for (int i = 0; i < b->node.child_count; i++) branch_write(b->children[i], out);
}

void branch_read(wire_reader *r, branch *b) {
    branch *parent = b->parent;
    model *m = &b->rest;
    memcpy(b, wire_section(r).at, sizeof *b);
    b->parent = parent;
    wire_reader chunks = wire_section(r);
    b->node.chunks = copy_bytes(chunks.at, chunks.left);
    wire_get_array(r, &b->features);
    wire_get_array(r, &m->triangles);
    wire_get_array(r, &m->patches);
    wire_get_array(r, &m->points);
    wire_get_array(r, &m->lines);
    wire_get_array(r, &m->trees);
    wire_reader atlas = wire_section(r);
    m->atlas = atlas.left ? copy_bytes(atlas.at, atlas.left) : NULL;
    for (size_t i = 0; i < m->triangles.count; i++)
        if (m->triangles.items[i].image) m->triangles.items[i].image = m->atlas;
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
