/* The triangles of the leaves, for the questions that are about shapes. */
#include "common/clock.h"
#include "protocol/codec/hni.h"
#include "server/serve/query/internal.h"

typedef struct tour {
    feature_index *catalogue;
    box3 area;
    triangle_visitor *visit;
    void *user;
    u32_array numbers;
} tour;

static void show(const tour *t, const triangle *face, uint8_t type, uint16_t local) {
    if (local < t->numbers.count && box3_overlaps(triangle_box(face), t->area, 0))
        t->visit(t->user, face, (feature_type)type, t->numbers.items[local]);
}

/* A block counts as its box. */
static void show_block(const tour *t, v3 origin, const hni_block *b) {
    v3 x = v3_make(cos((double)b->angle), sin((double)b->angle), 0);
    v3 corner = v3_add(origin, v3_make(b->corner[0], b->corner[1], b->corner[2]));
    const v3 edges[3] = {v3_scale(x, b->size[0] * HNI_UNIT),
                         v3_scale(v3_make(-x.y, x.x, 0), b->size[1] * HNI_UNIT),
                         v3_make(0, 0, b->size[2] * HNI_UNIT)};
    for (int side = 0; side < 6; side++) {
        v3 first = v3_add_scaled(corner, edges[side / 2], side % 2);
        v3 u = edges[(side / 2 + 1) % 3];
        v3 v = edges[(side / 2 + 2) % 3];
        v3 last = v3_add(v3_add(first, u), v);
        show(t, &(triangle){.corners = {first, v3_add(first, u), last}}, b->type, b->feature);
        show(t, &(triangle){.corners = {first, last, v3_add(first, v)}}, b->type, b->feature);
    }
}

static void visit_node(tour *t, const tree_node *node) {
    feature_index *features = t->catalogue;
    if (!box3_overlaps(node->box, t->area, 0) || clock_ms() > features->deadline_ms) return;
    for (int i = 0; i < node->child_count; i++) visit_node(t, &node->children[i]);
    if (node->child_count) return;
    store_node_features(features->store, node->id, &t->numbers);
    for (const chunk_info *info = node->chunks; info < node->chunks + node->chunk_count; info++) {
        decoded_chunk d;
        if ((info->kind != CHUNK_MESH && info->kind != CHUNK_HNI) ||
            !store_decode_chunk(features->store, info, &d, &(error_message){0}))
            continue;
        triangle face = {0};
        for (size_t i = 0; i < d.indices.count; i++) {
            const vertex *v = &d.vertices.items[d.indices.items[i]];
            face.corners[i % 3] = v3_add(d.origin, v3_make(v->position[0], v->position[1], v->position[2]));
            if (i % 3 == 2) show(t, &face, v->type, v->feature);
        }
        for (size_t i = 0; i < d.blocks.count; i++) show_block(t, d.origin, &d.blocks.items[i]);
        decoded_chunk_free(&d);
    }
}

void geometry_visit(feature_index *features, box3 area, triangle_visitor *visit, void *user) {
    tour t = {features, area, visit, .user = user};
    t.area.min.z = -INFINITY;
    t.area.max.z = INFINITY;
    visit_node(&t, features->nodes);
    array_free(&t.numbers);
}
