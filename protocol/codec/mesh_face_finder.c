/* Merges triangles into planar polygons for the mesh encoder, by region growing. It welds equal positions,
 * indexes the half-edges by their ends, and then grows a face (a polygon) from each triangle that is in none
 * yet. The codec then takes the faces one at a time. A triangle joins a face only by adding a corner that the
 * face does not have, so a face is one loop with no holes and no inner vertices. The input need not be
 * manifold. */
#include "protocol/codec/mesh_face_finder.h"

#include "protocol/codec/range_coder.h"

#include <assert.h>

/* How far from its face's plane rounding may have moved a corner, in steps of the grid. A greater value makes
 * fewer faces, whose planes predict their heights less well. */
#define PLANE_TOLERANCE 4
/* A triangle is a wall if its normal is at least this many times longer horizontally than vertically, which
 * puts the triangle within 3 degrees of vertical. */
#define WALL_STEEPNESS 20

static_assert(3 * MESH_MAX_TRIANGLES <= UINT16_MAX, "points are numbered in 16 bits");

/* Returns the half-edge that follows this one in its triangle. */
static uint32_t next_edge(uint32_t edge) {
    return edge % 3 == 2 ? edge - 2 : edge + 1;
}

static finder_point *start_point(const face_finder *finder, uint32_t edge) {
    return &finder->points.items[finder->edges.items[edge].from];
}

static v3 start_position(const face_finder *finder, uint32_t edge) {
    return start_point(finder, edge)->at;
}

static const uint16_t *start_uv(const face_finder *finder, uint32_t edge) {
    return finder->source[edge / 3].uvs[edge % 3];
}

static found_face *growing_face(const face_finder *finder) {
    return &finder->faces.items[finder->faces.count - 1];
}

static face_kind classify_normal(v3 normal) {
    double horizontal_squared = normal.x * normal.x + normal.y * normal.y;
    if (normal.z * normal.z * (WALL_STEEPNESS * WALL_STEEPNESS) <= horizontal_squared) return FACE_WALL;
    return horizontal_squared == 0 ? FACE_FLAT : FACE_SLOPED;
}

/* Fills the hash table with NO_INDEX. It gets two to four buckets for each half-edge, so that few collide. */
static void clear_buckets(face_finder *finder) {
    int bits = bit_length(finder->edges.count) + 1;
    finder->bucket_shift = 64 - bits;
    finder->buckets.count = 0;
    memset(array_extend(&finder->buckets, (size_t)1 << bits), 0xff, sizeof *finder->buckets.items << bits);
}

/* Makes a point for each distinct position, and sets the start of each half-edge. Buckets are probed
 * linearly. */
static void weld_points(face_finder *finder) {
    clear_buckets(finder);
    array_reserve(&finder->points, finder->edges.count);
    finder_point *points = finder->points.items;
    half_edge *edge = finder->edges.items;
    uint32_t *buckets = finder->buckets.items;
    uint32_t count = 0;
    for (size_t t = 0; t < finder->triangles.count; t++)
        for (int k = 0; k < 3; k++) {
            grid_point corner = finder->source[t].corners[k];
            v3 at = grid_to_metres(corner, 1); /* a step of 1 leaves it in steps */
            /* This is branch-free for speed, as in common/interner.h. The position is first stored as if it
             * were new, so a free bucket (NO_INDEX, limited to `count`) reads as a match with it. */
            points[count] = (finder_point){.at = at};
            size_t bucket = (size_t)(grid_hash(corner) >> finder->bucket_shift);
            while (!v3_identical(points[MIN_OF(buckets[bucket], count)].at, at))
                bucket = (bucket + 1) & (finder->buckets.count - 1);
            uint32_t point = MIN_OF(buckets[bucket], count);
            buckets[bucket] = point;
            count += point == count;
            edge->from = (uint16_t)point;
            edge++;
        }
    finder->points.count = count;
}

static uint32_t *edge_bucket(const face_finder *finder, uint16_t from, uint16_t to) {
    uint64_t hash = from * 0x9e3779b97f4a7c15u + to * 0xc2b2ae3d27d4eb4fu;
    return &finder->buckets.items[hash >> finder->bucket_shift];
}

/* Chains the half-edges into the buckets, and sets up the triangles. Going backward leaves each chain
 * ascending. */
static void index_edges(face_finder *finder) {
    clear_buckets(finder);
    for (uint32_t t = (uint32_t)finder->triangles.count; t-- > 0;) {
        half_edge *edges = &finder->edges.items[3 * t];
        for (uint32_t k = 3; k-- > 0;) {
            edges[k].to = edges[(k + 1) % 3].from;
            uint32_t *bucket = edge_bucket(finder, edges[k].from, edges[k].to);
            edges[k].next = *bucket;
            edges[k].slot = NO_INDEX;
            *bucket = 3 * t + k;
        }
        const finder_point *points = finder->points.items;
        v3 normal =
            v3_face_normal(points[edges[0].from].at, points[edges[1].from].at, points[edges[2].from].at);
        finder->triangles.items[t] = (finder_triangle){.normal = normal, .kind = classify_normal(normal)};
    }
}

/* Follows a bucket's chain from `edge` on, and returns the first half-edge between these points,
 * or NO_INDEX. */
static uint32_t find_edge(const face_finder *finder, uint32_t edge, uint16_t from, uint16_t to) {
    const half_edge *edges = finder->edges.items;
    while (edge != NO_INDEX && (edges[edge].from != from || edges[edge].to != to)) edge = edges[edge].next;
    return edge;
}

/* Returns whether the triangles of two opposite half-edges differ in material, or in their uvs at
 * either end. */
static bool is_seam(const face_finder *finder, uint32_t edge, uint32_t opposite) {
    if (finder->source[edge / 3].material != finder->source[opposite / 3].material) return true;
    return memcmp(start_uv(finder, edge), start_uv(finder, next_edge(opposite)), sizeof(texel_uv)) != 0 ||
           memcmp(start_uv(finder, opposite), start_uv(finder, next_edge(edge)), sizeof(texel_uv)) != 0;
}

/* Returns whether the triangle of the half-edge `opposite` may join the growing face across `edge`. `normal`
 * is the face's normal so far. */
static bool may_join(const face_finder *finder, uint32_t edge, uint32_t opposite, v3 normal) {
    const finder_triangle *triangle = &finder->triangles.items[opposite / 3];
    face_kind kind = growing_face(finder)->kind;
    if (triangle->face || triangle->kind != kind) return false;

    /* A wall ends at every vertical edge, so that it follows from one edge of the roof. */
    v3 from = start_position(finder, edge);
    v3 to = start_position(finder, opposite);
    if (kind == FACE_WALL && from.x == to.x && from.y == to.y) return false;

    const finder_point *tip = &finder->points.items[finder->edges.items[next_edge(opposite)].to];
    bool has_tip_already = tip->last_face == finder->faces.count;
    if (has_tip_already || v3_dot(triangle->normal, normal) <= 0) return false;
    if (is_seam(finder, edge, opposite)) return false;

    /* The tip is the corner that the triangle would add. Its distance from the face's plane is `volume`
     * divided by the length of the normal. The triangle's normal supplies that length if it is longer than
     * the face's, since the plane of a face that is still a sliver is uncertain. */
    double volume = v3_dot(v3_sub(tip->at, from), normal);
    double length_squared = MAX_OF(v3_dot(normal, normal), v3_dot(triangle->normal, triangle->normal));
    return volume * volume <= PLANE_TOLERANCE * PLANE_TOLERANCE * length_squared;
}

/* Adds a triangle to the growing face, and its normal to the face's. */
static void join_triangle(face_finder *finder, uint32_t triangle, v3 *normal) {
    uint32_t face = (uint32_t)finder->faces.count;
    assert(!finder->triangles.items[triangle].face);
    finder->triangles.items[triangle].face = face;
    for (uint32_t k = 0; k < 3; k++) start_point(finder, 3 * triangle + k)->last_face = face;
    finder->members.items[finder->members.count++] = triangle;
    growing_face(finder)->corner_count++;
    *normal = v3_add(*normal, finder->triangles.items[triangle].normal);
}

/* Returns a half-edge opposite to `edge` whose triangle may join the growing face, or NO_INDEX. */
static uint32_t find_joinable(const face_finder *finder, uint32_t edge, v3 normal) {
    if (growing_face(finder)->corner_count == FACE_MAX_CORNERS) return NO_INDEX;
    uint16_t from = finder->edges.items[edge].to;
    uint16_t to = finder->edges.items[edge].from;
    uint32_t opposite = *edge_bucket(finder, from, to);
    for (int i = 0; i < GRAPH_MAX_TRIES; i++) {
        opposite = find_edge(finder, opposite, from, to);
        if (opposite == NO_INDEX || may_join(finder, edge, opposite, normal)) return opposite;
        opposite = finder->edges.items[opposite].next;
    }
    return NO_INDEX;
}

/* Grows a face from one triangle. The search is depth first, so the half-edges that it cannot cross are found
 * in the order of the outline. */
static void grow_face(face_finder *finder, uint32_t seed) {
    /* A polygon has two more corners than triangles. */
    array_push(&finder->faces, (found_face){.first_edge = (uint32_t)finder->outlines.count,
                                            .corner_count = 2,
                                            .first_triangle = (uint32_t)finder->members.count,
                                            .kind = finder->triangles.items[seed].kind});
    v3 normal = {0};
    join_triangle(finder, seed, &normal);

    uint32_t stack[FACE_MAX_CORNERS]; /* the half-edges still to be tried, with the next on top */
    uint32_t depth = 0;
    for (uint32_t k = 3; k-- > 0;) stack[depth++] = 3 * seed + k;
    while (depth) {
        uint32_t edge = stack[--depth];
        uint32_t opposite = find_joinable(finder, edge, normal);
        if (opposite == NO_INDEX) {
            finder->edges.items[edge].slot = (uint32_t)finder->outlines.count;
            finder->outlines.items[finder->outlines.count++] = edge;
            continue;
        }
        join_triangle(finder, opposite / 3, &normal);
        assert(depth + 2 <= FACE_MAX_CORNERS);
        stack[depth++] = next_edge(next_edge(opposite));
        stack[depth++] = next_edge(opposite);
    }
    assert(finder->outlines.count == growing_face(finder)->first_edge + growing_face(finder)->corner_count);
}

void finder_load(face_finder *finder, const mesh_triangle *triangles, size_t count) {
    assert(count > 0 && count <= MESH_MAX_TRIANGLES);
    finder->source = triangles;
    finder->faces.count = 0;
    finder->outlines.count = 0;
    finder->members.count = 0;
    finder->first_untaken = 0;
    finder->has_begun = false;
    array_reserve(&finder->triangles, count);
    array_reserve(&finder->members, count);
    array_reserve(&finder->edges, 3 * count);
    array_reserve(&finder->outlines, 3 * count);
    finder->triangles.count = count;
    finder->edges.count = 3 * count;

    weld_points(finder);
    index_edges(finder);
    for (uint32_t t = 0; t < count; t++)
        if (!finder->triangles.items[t].face) grow_face(finder, t);
}

/* Copies a face to `out`, with its corner `start` first. */
static void hand_out_face(face_finder *finder, found_face *face, uint32_t start, mesh_face *out) {
    assert(!face->is_taken && start < face->corner_count);
    face->is_taken = true;
    out->kind = face->kind;
    out->corner_count = (int)face->corner_count;
    out->material = finder->source[finder->members.items[face->first_triangle]].material;

    uint32_t corner = start;
    for (uint32_t i = 0; i < face->corner_count; i++) {
        uint32_t edge = finder->outlines.items[face->first_edge + corner];
        finder->taken_points[i] = finder->edges.items[edge].from;
        out->corners[i] = start_position(finder, edge);
        memcpy(&out->uvs[i], start_uv(finder, edge), sizeof *out->uvs);
        out->cuts[i] = 0;
        start_point(finder, edge)->face_corner = i;
        corner = corner + 1 < face->corner_count ? corner + 1 : 0;
    }

    /* The triangulation of a polygon is fixed by counting, for each corner, the triangles in which it has the
     * highest index. */
    for (uint32_t i = 0; i < face->corner_count - 2; i++) {
        uint32_t triangle_edge = 3 * finder->members.items[face->first_triangle + i];
        uint32_t highest = 0;
        for (uint32_t k = 0; k < 3; k++)
            highest = MAX_OF(highest, start_point(finder, triangle_edge + k)->face_corner);
        out->cuts[highest]++;
    }
}

void finder_map_points(face_finder *finder, const mesh_face *face, size_t graph_point_count) {
    array_reserve(&finder->from_graph, graph_point_count);
    for (int i = 0; i < face->corner_count; i++)
        finder->from_graph.items[face->points[i]] = finder->taken_points[i];
}

bool finder_take_across(face_finder *finder, const graph_edge *gate, mesh_face *out) {
    uint16_t from = finder->from_graph.items[gate->to];
    uint16_t to = finder->from_graph.items[gate->from];
    uint32_t edge = *edge_bucket(finder, from, to);
    for (int i = 0; i < GRAPH_MAX_TRIES; i++) {
        edge = find_edge(finder, edge, from, to);
        if (edge == NO_INDEX) break;
        uint32_t slot = finder->edges.items[edge].slot;
        found_face *face = &finder->faces.items[finder->triangles.items[edge / 3].face - 1];
        if (!face->is_taken && slot != NO_INDEX) {
            hand_out_face(finder, face, slot - face->first_edge, out);
            return true;
        }
        edge = finder->edges.items[edge].next;
    }
    return false;
}

/* Returns the roof that has the most corners, since walls and floors are predicted from roofs. With no roof
 * it returns the floor that has the most corners, and with only walls the first face. */
static found_face *best_first_face(face_finder *finder) {
    found_face *best = finder->faces.items;
    uint32_t best_score = 0;
    for (size_t i = 0; i < finder->faces.count; i++) {
        found_face *face = &finder->faces.items[i];
        if (face->kind == FACE_WALL) continue;
        bool is_roof = finder->triangles.items[finder->members.items[face->first_triangle]].normal.z >= 0;
        uint32_t score = face->corner_count + (is_roof ? FACE_MAX_CORNERS : 0);
        if (score <= best_score) continue;
        best_score = score;
        best = face;
    }
    return best;
}

/* Returns the corner at which a face is cheapest to start: the first of a run of corners whose x and y have
 * been coded before, and so are in `graph`. The rest of the run can then be named by following the edges of
 * coded faces, which is cheaper than coding coordinates. */
static uint32_t best_first_corner(const face_finder *finder, const mesh_graph *graph,
                                  const found_face *face) {
    const uint32_t *outline = finder->outlines.items + face->first_edge;
    uint32_t start = 0;
    bool was_known = graph_find_column(graph, start_position(finder, outline[face->corner_count - 1])) != 0;
    for (uint32_t i = 0; i < face->corner_count; i++) {
        bool is_known = graph_find_column(graph, start_position(finder, outline[i])) != 0;
        if (is_known && !was_known) start = i;
        was_known = is_known;
    }
    return start;
}

bool finder_take_any(face_finder *finder, const mesh_graph *graph, mesh_face *out) {
    while (finder->first_untaken < finder->faces.count && finder->faces.items[finder->first_untaken].is_taken)
        finder->first_untaken++;
    if (finder->first_untaken == finder->faces.count) return false;

    found_face *face =
        finder->has_begun ? &finder->faces.items[finder->first_untaken] : best_first_face(finder);
    finder->has_begun = true;
    hand_out_face(finder, face, best_first_corner(finder, graph, face), out);
    return true;
}

void finder_free(face_finder *finder) {
    array_free(&finder->edges);
    array_free(&finder->faces);
    array_free(&finder->outlines);
    array_free(&finder->members);
    array_free(&finder->points);
    array_free(&finder->triangles);
    array_free(&finder->buckets);
    array_free(&finder->from_graph);
}
