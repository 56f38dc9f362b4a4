/* Builds clusters for culling: short runs of primitives, with their bounds. GL drops a back-facing triangle
 * only after it has shaded its vertices, and in a city seen from above, the back faces are all the floors and
 * half of the walls. So triangles are sorted by the direction that they face, and a cluster that faces away
 * can be left out of the draw call. */
#include "client/render/clusters.h"

/* Primitives in a cluster. Smaller clusters cull more, but each costs a test, and each gap between visible
 * ones costs a draw call. Triangles that are sorted by facing lie farther apart, so fewer of them make a
 * cluster. */
enum { CLUSTER_SIZE = 128, FACING_CLUSTER_SIZE = 64 };

/* The sort order: what is nearly always seen (roofs and smooth surfaces), then walls in eight sectors of 45
 * degrees, then floors. The sectors that an eye sees are neighbours, so they take few draw calls. */
enum { FACING_ANY, FACING_WALL, FACING_DOWN = FACING_WALL + 8, FACINGS };

/* A face is a wall if the z of its unit normal is within this of 0. */
#define MAX_WALL_TILT 0.1f

static const cluster empty_cluster = {.min = {INFINITY, INFINITY, INFINITY},
                                      .max = {-INFINITY, -INFINITY, -INFINITY},
                                      .min_normal = {1, 1, 1},
                                      .max_normal = {-1, -1, -1},
                                      .min_feature = UINT16_MAX};

static void merge_bounds(float min[3], float max[3], const float other_min[3], const float other_max[3]) {
    for (int i = 0; i < 3; i++) {
        min[i] = MIN_OF(min[i], other_min[i]);
        max[i] = MAX_OF(max[i], other_max[i]);
    }
}

static void grow_cluster(cluster *c, const float min[3], const float max[3], uint16_t min_feature,
                         uint16_t max_feature) {
    merge_bounds(c->min, c->max, min, max);
    c->min_feature = MIN_OF(c->min_feature, min_feature);
    c->max_feature = MAX_OF(c->max_feature, max_feature);
}

typedef struct facing_triangle {
    float normal[3];
    uint16_t indices[3];
    uint8_t facing;
} facing_triangle;

static uint8_t classify_normal(const float normal[3]) {
    if (fabsf(normal[2]) > MAX_WALL_TILT) return normal[2] > 0 ? FACING_ANY : FACING_DOWN;

    /* The sectors are numbered counter-clockwise from east. */
    static const uint8_t sectors[2][2][2] = {{{0, 1}, {3, 2}}, {{7, 6}, {4, 5}}};
    bool faces_south = normal[1] < 0;
    bool faces_west = normal[0] < 0;
    bool is_nearer_y = fabsf(normal[1]) > fabsf(normal[0]);
    return FACING_WALL + sectors[faces_south][faces_west][is_nearer_y];
}

static facing_triangle classify_triangle(const decoded_chunk *chunk, size_t index) {
    facing_triangle result;
    v3 corners[3];
    for (size_t k = 0; k < 3; k++) {
        result.indices[k] = chunk->indices.items[3 * index + k];
        const float *p = chunk->vertices.items[result.indices[k]].position;
        corners[k] = v3_make(p[0], p[1], p[2]);
    }
    v3 normal = v3_normalise(v3_face_normal(corners[0], corners[1], corners[2]));
    for (int axis = 0; axis < 3; axis++) result.normal[axis] = (float)normal.at[axis];

    /* A smooth surface shares its vertices, which would be shaded again for each facing. */
    uint8_t type = chunk->vertices.items[result.indices[0]].type;
    bool is_smooth = type == FEATURE_TREE || type == FEATURE_TERRAIN;
    result.facing = is_smooth ? FACING_ANY : classify_normal(result.normal);
    return result;
}

/* Reorders the chunk's indices by a stable counting sort. Returns the triangles in their new order. */
static facing_triangle *sort_by_facing(decoded_chunk *chunk) {
    size_t count = chunk->indices.count / 3;
    size_t starts[FACINGS + 1] = {0};
    facing_triangle *unsorted = allocate(count, sizeof *unsorted);
    facing_triangle *sorted = allocate(count, sizeof *sorted);
    for (size_t i = 0; i < count; i++) {
        unsorted[i] = classify_triangle(chunk, i);
        starts[unsorted[i].facing + 1]++;
    }
    for (int i = 0; i < FACINGS; i++) starts[i + 1] += starts[i];
    assert(starts[FACINGS] == count);

    for (size_t i = 0; i < count; i++) {
        size_t slot = starts[unsorted[i].facing]++;
        sorted[slot] = unsorted[i];
        memcpy(&chunk->indices.items[3 * slot], unsorted[i].indices, sizeof unsorted[i].indices);
    }
    free(unsorted);
    return sorted;
}

/* Extends a cluster over triangles with the same facing as its first, and bounds their normals. */
static void extend_within_facing(cluster *c, const facing_triangle *triangles, size_t count) {
    size_t first = c->first / 3;
    size_t end = first;
    while (end < MIN_OF(first + FACING_CLUSTER_SIZE, count) &&
           triangles[end].facing == triangles[first].facing) {
        merge_bounds(c->min_normal, c->max_normal, triangles[end].normal, triangles[end].normal);
        end++;
    }
    c->end = (uint32_t)(3 * end);
}

static void allow_any_normal(cluster *c) {
    for (int i = 0; i < 3; i++) {
        c->min_normal[i] = -1;
        c->max_normal[i] = 1;
    }
}

cluster_array clusters_build(decoded_chunk *chunk, size_t vertices_per_primitive) {
    bool is_indexed = chunk->indices.count > 0;
    size_t count = is_indexed ? chunk->indices.count : chunk->vertices.count;
    facing_triangle *triangles = is_indexed && chunk->one_sided ? sort_by_facing(chunk) : NULL;

    cluster_array clusters = {0};
    cluster whole = empty_cluster;
    allow_any_normal(&whole);
    /* `whole` grows to span the clusters so far, so its end is where the next one starts. */
    while (whole.end < count) {
        cluster next = empty_cluster;
        next.first = whole.end;
        if (triangles) {
            extend_within_facing(&next, triangles, count / 3);
        } else {
            next.end = (uint32_t)MIN_OF(next.first + CLUSTER_SIZE * vertices_per_primitive, count);
            allow_any_normal(&next);
        }
        assert(next.end > next.first);
        for (size_t i = next.first; i < next.end; i++) {
            const vertex *v = &chunk->vertices.items[is_indexed ? chunk->indices.items[i] : i];
            grow_cluster(&next, v->position, v->position, v->feature, v->feature);
        }
        array_push(&clusters, next);
        whole.end = next.end;
        grow_cluster(&whole, next.min, next.max, next.min_feature, next.max_feature);
    }
    array_push(&clusters, whole);
    free(triangles);
    return clusters;
}

box3 cluster_box(const cluster *c, v3 origin, double margin) {
    return (box3){v3_add(origin, v3_make(c->min[0] - margin, c->min[1] - margin, c->min[2] - margin)),
                  v3_add(origin, v3_make(c->max[0] + margin, c->max[1] + margin, c->max[2] + margin))};
}

/* Interval arithmetic gives an upper bound on dot(normal, eye - position) over the cluster. */
bool cluster_faces_away(const cluster *c, v3 eye) {
    double max_dot = 0;
    for (int axis = 0; axis < 3; axis++) {
        double low = eye.at[axis] - c->max[axis];
        double high = eye.at[axis] - c->min[axis];
        double min_normal = c->min_normal[axis];
        double max_normal = c->max_normal[axis];
        max_dot +=
            MAX_OF(MAX_OF(min_normal * low, min_normal * high), MAX_OF(max_normal * low, max_normal * high));
    }
    return max_dot < 0;
}
