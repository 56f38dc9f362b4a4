#include "client/render/clusters.h"

/* Primitives. Testing a cluster costs about as much as drawing two of them, and a gap costs a draw. */
enum { CLUSTER_SIZE = 128 };

static const cluster nothing = {
    {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, 0, 0, UINT16_MAX, 0};

static void grow(cluster *c, const float min[3], const float max[3], uint16_t least, uint16_t most) {
    for (int i = 0; i < 3; i++) {
        c->min[i] = MIN_OF(c->min[i], min[i]);
        c->max[i] = MAX_OF(c->max[i], max[i]);
    }
    c->least_feature = MIN_OF(c->least_feature, least);
    c->most_feature = MAX_OF(c->most_feature, most);
}

cluster_array clusters_find(const decoded_chunk *chunk, size_t corners) {
    cluster_array all = {0};
    cluster whole = nothing;
    size_t count = chunk->indices.count ? chunk->indices.count : chunk->vertices.count;
    while (whole.end < count) {
        cluster c = nothing;
        c.first = whole.end;
        c.end = whole.end = (uint32_t)MIN_OF(c.first + CLUSTER_SIZE * corners, count);
        for (size_t i = c.first; i < c.end; i++) {
            const vertex *v = &chunk->vertices.items[chunk->indices.count ? chunk->indices.items[i] : i];
            grow(&c, v->position, v->position, v->feature, v->feature);
        }
        grow(&whole, c.min, c.max, c.least_feature, c.most_feature);
        array_push(&all, c);
    }
    array_push(&all, whole);
    return all;
}

box3 cluster_box(const cluster *c, v3 origin, double margin) {
    return (box3){v3_add(origin, v3_make(c->min[0] - margin, c->min[1] - margin, c->min[2] - margin)),
                  v3_add(origin, v3_make(c->max[0] + margin, c->max[1] + margin, c->max[2] + margin))};
}
