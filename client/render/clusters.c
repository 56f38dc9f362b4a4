/* A GPU drops a triangle that faces away only after it has shaded its vertices. In a city those are all the
 * floors and half of the walls, so triangles are sorted by the way they face, and whole clusters are dropped
 * before that.
 */
#include "client/render/clusters.h"

/* Primitives. Testing a cluster costs about as much as drawing two of them, and a gap costs a draw. Triangles
 * that face one way lie farther apart, so fewer of them make a cluster. */
enum { CLUSTER_SIZE = 128, FACING_CLUSTER_SIZE = 64 };

/* What is nearly always seen, then walls by eighths of a turn, and floors. The sectors that an eye sees are
 * neighbours, so they take few draws. */
enum { FACING_ANY, FACING_WALL, FACING_DOWN = FACING_WALL + 8, FACINGS };

/* A face is a wall if the upward part of its unit normal is less than this. */
#define WALL_TILT 0.1f

static const cluster nothing = {.min = {INFINITY, INFINITY, INFINITY},
                                .max = {-INFINITY, -INFINITY, -INFINITY},
                                .min_normal = {1, 1, 1},
                                .max_normal = {-1, -1, -1},
                                .min_feature = UINT16_MAX};

static void widen(float least[3], float most[3], const float low[3], const float high[3]) {
    for (int i = 0; i < 3; i++) {
        least[i] = MIN_OF(least[i], low[i]);
        most[i] = MAX_OF(most[i], high[i]);
    }
}

static void grow(cluster *c, const float min[3], const float max[3], uint16_t least, uint16_t most) {
    widen(c->min, c->max, min, max);
    c->min_feature = MIN_OF(c->min_feature, least);
    c->max_feature = MAX_OF(c->max_feature, most);
}

typedef struct facing_triangle {
    float normal[3];
    uint16_t indices[3];
    uint8_t facing;
} facing_triangle;

static uint8_t facing_of(const float normal[3]) {
    static const uint8_t sectors[2][2][2] = {{{0, 1}, {3, 2}}, {{7, 6}, {4, 5}}};
    if (fabsf(normal[2]) > WALL_TILT) return normal[2] > 0 ? FACING_ANY : FACING_DOWN;
    return FACING_WALL + sectors[normal[1] < 0][normal[0] < 0][fabsf(normal[1]) > fabsf(normal[0])];
}

static facing_triangle triangle_at(const decoded_chunk *chunk, size_t index) {
    facing_triangle t;
    v3 corners[3];
    for (size_t k = 0; k < 3; k++) {
        t.indices[k] = chunk->indices.items[3 * index + k];
        const float *p = chunk->vertices.items[t.indices[k]].position;
        corners[k] = v3_make(p[0], p[1], p[2]);
    }
    v3 normal = v3_normalise(v3_face_normal(corners[0], corners[1], corners[2]));
    for (int axis = 0; axis < 3; axis++) t.normal[axis] = (float)normal.at[axis];
    /* A smooth surface shares its vertices, which would be shaded again for each facing. */
    uint8_t type = chunk->vertices.items[t.indices[0]].type;
    t.facing = type == FEATURE_TREE || type == FEATURE_TERRAIN ? FACING_ANY : facing_of(t.normal);
    return t;
}

/* A counting sort, which keeps the order within each facing. Gives the triangles in their new order. */
static facing_triangle *sort_by_facing(decoded_chunk *chunk) {
    size_t count = chunk->indices.count / 3;
    size_t starts[FACINGS + 1] = {0};
    facing_triangle *all = allocate(count, sizeof *all);
    facing_triangle *sorted = allocate(count, sizeof *sorted);
    for (size_t i = 0; i < count; i++) {
        all[i] = triangle_at(chunk, i);
        starts[all[i].facing + 1]++;
    }
    for (int i = 0; i < FACINGS; i++) starts[i + 1] += starts[i];
    for (size_t i = 0; i < count; i++) {
        size_t place = starts[all[i].facing]++;
        sorted[place] = all[i];
        memcpy(&chunk->indices.items[3 * place], all[i].indices, sizeof all[i].indices);
    }
    free(all);
    return sorted;
}

/* Ends the cluster within the facing that it starts with, and bounds its normals. */
static void take_facing(cluster *c, const facing_triangle *triangles, size_t count) {
    size_t first = c->first / 3;
    size_t end = first;
    while (end < MIN_OF(first + FACING_CLUSTER_SIZE, count) &&
           triangles[end].facing == triangles[first].facing) {
        widen(c->min_normal, c->max_normal, triangles[end].normal, triangles[end].normal);
        end++;
    }
    c->end = (uint32_t)(3 * end);
}

static void allow_any_normal(cluster *c) {
    widen(c->min_normal, c->max_normal, nothing.max_normal, nothing.min_normal);
}

cluster_array clusters_find(decoded_chunk *chunk, size_t corners) {
    cluster_array all = {0};
    cluster whole = nothing;
    allow_any_normal(&whole);
    size_t count = chunk->indices.count ? chunk->indices.count : chunk->vertices.count;
    facing_triangle *triangles = chunk->indices.count && chunk->one_sided ? sort_by_facing(chunk) : NULL;
    while (whole.end < count) {
        cluster c = nothing;
        c.first = whole.end;
        if (triangles) {
            take_facing(&c, triangles, count / 3);
        } else {
            c.end = (uint32_t)MIN_OF(c.first + CLUSTER_SIZE * corners, count);
            allow_any_normal(&c);
        }
        whole.end = c.end;
        for (size_t i = c.first; i < c.end; i++) {
            const vertex *v = &chunk->vertices.items[chunk->indices.count ? chunk->indices.items[i] : i];
            grow(&c, v->position, v->position, v->feature, v->feature);
        }
        grow(&whole, c.min, c.max, c.min_feature, c.max_feature);
        array_push(&all, c);
    }
    array_push(&all, whole);
    free(triangles);
    return all;
}

box3 cluster_box(const cluster *c, v3 origin, double margin) {
    return (box3){v3_add(origin, v3_make(c->min[0] - margin, c->min[1] - margin, c->min[2] - margin)),
                  v3_add(origin, v3_make(c->max[0] + margin, c->max[1] + margin, c->max[2] + margin))};
}

/* Interval arithmetic gives the most that a normal times the way to the eye can be. */
bool cluster_faces_away(const cluster *c, v3 eye) {
    double most = 0;
    for (int axis = 0; axis < 3; axis++) {
        double low = eye.at[axis] - c->max[axis];
        double high = eye.at[axis] - c->min[axis];
        double min_normal = c->min_normal[axis];
        double max_normal = c->max_normal[axis];
        most +=
            MAX_OF(MAX_OF(min_normal * low, min_normal * high), MAX_OF(max_normal * low, max_normal * high));
    }
    return most < 0;
}
