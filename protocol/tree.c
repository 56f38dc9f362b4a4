/* Encodes and validates the node record, which describes one node of a level-of-detail tree and lists its
 * chunks (compressed payloads). The city file and the wire use the same record. */
#include "protocol/tree.h"

/* Set in a chunk's kind byte if chunk_info.is_shared. */
enum { SHARED_FLAG = 0x80 };

/* A record is a section (it starts with its length), so that fields can be added at its end. Only a relief
 * node (a far-field height-field tile) has the last field, the width of its texels.
 * docs/protocol.md#a-node-record gives the layout. */
void tree_node_encode(const tree_node *node, byte_array *out) {
    byte_array record = {0};
    for (int i = 0; i < 3; i++) wire_put_f64(&record, node->box.min.at[i]);
    for (int i = 0; i < 3; i++) wire_put_f64(&record, node->box.max.at[i]);
    wire_put_f32(&record, node->error);
    wire_put_u32(&record, node->first_child);
    wire_put_u8(&record, node->child_count);
    wire_put_u16(&record, node->parent_first);
    wire_put_u16(&record, node->parent_end);
    wire_put_u8(&record, node->chunk_count);
    for (int i = 0; i < node->chunk_count; i++) {
        const chunk_info *chunk = &node->chunks[i];
        wire_put_u8(&record, chunk->kind | (chunk->is_shared ? SHARED_FLAG : 0));
        wire_put_f32(&record, chunk->error);
        wire_put_varint(&record, chunk->bytes);
        wire_put_varint(&record, chunk->memory);
        wire_put_u64(&record, chunk->hash);
    }
    if (node->texel > 0) wire_put_f32(&record, node->texel);
    wire_put_section(out, record.items, record.count);
    array_free(&record);
}

/* Reads the list of chunks. Their errors must never rise, and the last must equal the node's. */
static bool decode_chunks(wire_reader *reader, tree_node *node) {
    float previous_error = INFINITY;
    for (int i = 0; i < node->chunk_count; i++) {
        chunk_info *chunk = &node->chunks[i];
        uint8_t kind = wire_u8(reader);
        chunk->kind = kind & ~SHARED_FLAG;
        chunk->is_shared = kind & SHARED_FLAG;
        chunk->error = wire_f32(reader);
        uint64_t bytes = wire_varint(reader);
        uint64_t memory = wire_varint(reader);
        chunk->hash = wire_u64(reader);
        if (bytes > CHUNK_MAX_BYTES || memory > CHUNK_MAX_MEMORY || !(chunk->error <= previous_error))
            return false;
        chunk->bytes = (uint32_t)bytes;
        chunk->memory = (uint32_t)memory;
        previous_error = chunk->error;
    }
    return !reader->failed && (node->chunk_count == 0 || previous_error == node->error);
}

static bool is_valid(const tree_node *node) {
    v3 size = box3_size(node->box);
    if (!v3_finite(size) || size.x < 0 || size.y < 0 || size.z < 0) return false;
    if (!isfinite(node->error) || node->error < 0 || !isfinite(node->texel) || node->texel < 0) return false;
    if (node->child_count > TREE_MAX_CHILDREN || node->parent_first > node->parent_end) return false;
    /* Ids that rise from parent to child rule out cycles. */
    bool children_follow = node->first_child > node->id && node->first_child < UINT32_MAX - TREE_MAX_CHILDREN;
    return node->child_count == 0 || children_follow;
}

bool tree_node_decode(wire_reader *reader, uint32_t id, tree_node *node) {
    wire_reader record = wire_section(reader);
    *node = (tree_node){.id = id};
    for (int i = 0; i < 3; i++) node->box.min.at[i] = wire_f64(&record);
    for (int i = 0; i < 3; i++) node->box.max.at[i] = wire_f64(&record);
    node->error = wire_f32(&record);
    node->first_child = wire_u32(&record);
    node->child_count = wire_u8(&record);
    node->parent_first = wire_u16(&record);
    node->parent_end = wire_u16(&record);
    node->chunk_count = wire_u8(&record);
    node->chunks = allocate(node->chunk_count, sizeof *node->chunks);
    bool has_chunks = decode_chunks(&record, node);
    node->texel = record.left ? wire_f32(&record) : 0;
    if (has_chunks && is_valid(node)) return true;

    free(node->chunks);
    *node = (tree_node){0};
    return false;
}

int tree_node_prefix(const tree_node *node, double error) {
    for (int i = 0; i < node->chunk_count; i++)
        if (isfinite(node->chunks[i].error) && node->chunks[i].error <= error) return i + 1;
    return node->chunk_count;
}
