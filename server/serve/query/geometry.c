/* Decodes the city's finest geometry, which is in the leaves of its level-of-detail tree, for the queries
 * that need shapes: landmarks, street labels and routes. That geometry is triangles and blocks. A block is a
 * box-shaped piece of a building that viewers ray cast from a grid. Here it counts as the twelve triangles of
 * its box. Both belong to a feature, which is one city object. */
#include "common/clock.h"
#include "protocol/codec/hni.h"
#include "server/serve/query/internal.h"

#include <assert.h>

typedef struct traversal {
    feature_index *features;
    box3 area;
    triangle_visitor *visit;
    void *user;
    u32_array numbers; /* for the current leaf: from a feature's index in it to its number in the city */
} traversal;

static void visit_triangle(const traversal *walk, const triangle *face, uint8_t type,
                           uint16_t local_feature) {
    if (local_feature < walk->numbers.count && box3_overlaps(triangle_box(face), walk->area, 0))
        walk->visit(walk->user, face, (feature_type)type, walk->numbers.items[local_feature]);
}

static void visit_block(const traversal *walk, v3 origin, const hni_block *block) {
    v3 x_axis = v3_make(cos((double)block->angle), sin((double)block->angle), 0);
    v3 corner = v3_add(origin, v3_make(block->corner[0], block->corner[1], block->corner[2]));
    /* A block's size is in steps of HNI_UNIT metres. */
    const v3 edges[3] = {v3_scale(x_axis, block->size[0] * HNI_UNIT),
                         v3_scale(v3_make(-x_axis.y, x_axis.x, 0), block->size[1] * HNI_UNIT),
                         v3_make(0, 0, block->size[2] * HNI_UNIT)};

    /* Each of the three edges has a face at either end, which the other two edges span. */
    for (int axis = 0; axis < 3; axis++)
        for (int end = 0; end < 2; end++) {
            v3 first = v3_add_scaled(corner, edges[axis], end);
            v3 u = edges[(axis + 1) % 3];
            v3 v = edges[(axis + 2) % 3];
            v3 opposite = v3_add(v3_add(first, u), v);
            visit_triangle(walk, &(triangle){.corners = {first, v3_add(first, u), opposite}}, block->type,
                           block->feature);
            visit_triangle(walk, &(triangle){.corners = {first, opposite, v3_add(first, v)}}, block->type,
                           block->feature);
        }
}

static void visit_chunk(const traversal *walk, const decoded_chunk *chunk) {
    assert(chunk->indices.count % 3 == 0);
    triangle face = {0};
    for (size_t i = 0; i < chunk->indices.count; i++) {
        const vertex *corner = &chunk->vertices.items[chunk->indices.items[i]];
        face.corners[i % 3] =
            v3_add(chunk->origin, v3_make(corner->position[0], corner->position[1], corner->position[2]));
        if (i % 3 == 2) visit_triangle(walk, &face, corner->type, corner->feature);
    }
    for (size_t i = 0; i < chunk->blocks.count; i++)
        visit_block(walk, chunk->origin, &chunk->blocks.items[i]);
}

/* Visits those of the leaf's chunks (its compressed payloads) that hold triangles or blocks. Blocks are in
 * CHUNK_HNI. A damaged chunk is skipped. */
static void visit_leaf(traversal *walk, const tree_node *leaf) {
    store *city_file = walk->features->store;
    store_node_features(city_file, leaf->id, &walk->numbers);
    for (int i = 0; i < leaf->chunk_count; i++) {
        const chunk_info *info = &leaf->chunks[i];
        if (info->kind != CHUNK_MESH && info->kind != CHUNK_HNI) continue;
        decoded_chunk chunk;
        if (!store_decode_chunk(city_file, info, &chunk, &(error_message){0})) continue;
        visit_chunk(walk, &chunk);
        decoded_chunk_free(&chunk);
    }
}

static void visit_subtree(traversal *walk, const tree_node *node) {
    if (!box3_overlaps(node->box, walk->area, 0) || clock_ms() > walk->features->deadline_ms) return;
    if (!node->child_count) visit_leaf(walk, node);
    for (int i = 0; i < node->child_count; i++) visit_subtree(walk, &node->children[i]);
}

void geometry_visit(feature_index *features, box3 area, triangle_visitor *visit, void *user) {
    traversal walk = {.features = features, .area = area, .visit = visit, .user = user};
    walk.area.min.z = -INFINITY;
    walk.area.max.z = INFINITY;
    visit_subtree(&walk, &features->nodes[0]);
    array_free(&walk.numbers);
}
