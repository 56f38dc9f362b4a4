#include "protocol/codec/mesh_finder.h"

#include "protocol/codec/range_coder.h"

#include <assert.h>

/* In steps: how far rounding may have moved a corner from its face's plane. */
#define PLANE_SLACK 4

static_assert(3 * MESH_MAX_TRIANGLES <= UINT16_MAX, "points are numbered in 16 bits");

static uint32_t next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static finder_point *point_of(const face_finder *finder, uint32_t corner) {
    return &finder->points.items[finder->corners.items[corner].point];
}

static v3 position_of(const face_finder *finder, uint32_t corner) {
    return point_of(finder, corner)->at;
}

static const uint16_t *place_of(const face_finder *finder, uint32_t corner) {
    return finder->source[corner / 3].uvs[corner % 3];
}

static face_kind kind_of(v3 normal) {
    double tilt = normal.x * normal.x + normal.y * normal.y;
    if (normal.z * normal.z * 400 <= tilt) return FACE_WALL; /* within 3 degrees of upright */
    return tilt == 0 ? FACE_FLAT : FACE_SLOPED;
}

/* Leaves several buckets for each corner, so that few collide. */
static void empty_buckets(face_finder *finder) {
    int bits = bit_length(finder->corners.count) + 1;
    finder->bucket_shift = 64 - bits;
    finder->buckets.count = 0;
    memset(array_extend(&finder->buckets, (size_t)1 << bits), 0xff, sizeof *finder->buckets.items << bits);
}

/* Gives each corner its point. The buckets are probed linearly. */
static void weld_points(face_finder *finder) {
    empty_buckets(finder);
    array_reserve(&finder->points, finder->corners.count);
    finder_point *points = finder->points.items;
    finder_corner *corner = finder->corners.items;
    uint32_t *buckets = finder->buckets.items;
    uint32_t count = 0;
    for (size_t t = 0; t < finder->triangles.count; t++)
        for (int k = 0; k < 3; k++) {
            grid_point p = finder->source[t].corners[k];
            v3 at = grid_to_metres(p, 1);
            /* As in common/interner.h, a free bucket reads as a match with the point stored as new. */
            points[count] = (finder_point){.at = at};
            size_t bucket = (size_t)(grid_hash(p) >> finder->bucket_shift);
            while (!v3_identical(points[MIN_OF(buckets[bucket], count)].at, at))
                bucket = (bucket + 1) & (finder->buckets.count - 1);
            uint32_t point = buckets[bucket] = MIN_OF(buckets[bucket], count);
            count += point == count;
            corner++->point = (uint16_t)point;
        }
    finder->points.count = count;
}

static uint32_t *edge_bucket(const face_finder *finder, uint16_t from, uint16_t to) {
    return &finder->buckets
                .items[(from * 0x9e3779b97f4a7c15u + to * 0xc2b2ae3d27d4eb4fu) >> finder->bucket_shift];
}

/* Chains the half-edges into the buckets, each chain in rising order. */
static void index_edges(face_finder *finder) {
    empty_buckets(finder);
    for (uint32_t t = (uint32_t)finder->triangles.count; t-- > 0;) {
        finder_corner *c = &finder->corners.items[3 * t];
        for (uint32_t k = 3; k-- > 0;) {
            c[k].to = c[(k + 1) % 3].point;
            uint32_t *bucket = edge_bucket(finder, c[k].point, c[k].to);
            c[k].next = *bucket;
            c[k].slot = NO_INDEX;
            *bucket = 3 * t + k;
        }
        const finder_point *p = finder->points.items;
        v3 normal = v3_face_normal(p[c[0].point].at, p[c[1].point].at, p[c[2].point].at);
        finder->triangles.items[t] = (finder_triangle){.normal = normal, .kind = kind_of(normal)};
    }
}

/* The first half-edge between these points in a chain, from `edge` on; or NO_INDEX. */
static uint32_t find_edge(const face_finder *finder, uint32_t edge, uint16_t from, uint16_t to) {
    const finder_corner *c = finder->corners.items;
    while (edge != NO_INDEX && (c[edge].point != from || c[edge].to != to)) edge = c[edge].next;
    return edge;
}

/* Whether the triangle of `mate`, which runs against `edge`, continues a face with that normal. */
static bool may_join(const face_finder *finder, uint32_t edge, uint32_t mate, v3 normal) {
    const finder_triangle *own = &finder->triangles.items[mate / 3];
    face_kind kind = finder->faces.items[finder->faces.count - 1].kind;
    if (own->face || own->kind != kind) return false;
    v3 from = position_of(finder, edge);
    v3 to = position_of(finder, mate);
    /* A wall ends at each column, so that it follows from one edge of the roof. */
    if (kind == FACE_WALL && from.x == to.x && from.y == to.y) return false;
    const finder_point *tip = &finder->points.items[finder->corners.items[next_corner(mate)].to];
    if (tip->visitor == finder->faces.count || v3_dot(own->normal, normal) <= 0 ||
        finder->source[edge / 3].material != finder->source[mate / 3].material ||
        memcmp(place_of(finder, edge), place_of(finder, next_corner(mate)), sizeof(texel_uv)) != 0 ||
        memcmp(place_of(finder, mate), place_of(finder, next_corner(edge)), sizeof(texel_uv)) != 0)
        return false;
    double volume = v3_dot(v3_sub(tip->at, from), normal);
    return volume * volume <=
           PLANE_SLACK * PLANE_SLACK * MAX_OF(v3_dot(normal, normal), v3_dot(own->normal, own->normal));
}

static void join(face_finder *finder, uint32_t t, v3 *normal) {
    uint32_t face = finder->triangles.items[t].face = (uint32_t)finder->faces.count;
    for (uint32_t k = 0; k < 3; k++) point_of(finder, 3 * t + k)->visitor = face;
    finder->members.items[finder->members.count++] = t;
    finder->faces.items[face - 1].count++;
    *normal = v3_add(*normal, finder->triangles.items[t].normal);
}

/* The half-edge across this one whose triangle continues the latest face, or NO_INDEX. */
static uint32_t find_joiner(const face_finder *finder, uint32_t edge, v3 normal) {
    if (finder->faces.items[finder->faces.count - 1].count == FACE_MAX_CORNERS) return NO_INDEX;
    uint16_t from = finder->corners.items[edge].to;
    uint16_t to = finder->corners.items[edge].point;
    uint32_t mate = *edge_bucket(finder, from, to);
    for (int i = 0; i < GRAPH_MAX_TRIES; i++, mate = finder->corners.items[mate].next) {
        mate = find_edge(finder, mate, from, to);
        if (mate == NO_INDEX || may_join(finder, edge, mate, normal)) return mate;
    }
    return NO_INDEX;
}

/* Grows a face from one triangle, depth first, so that the edges that it cannot cross come in the order of
 * its outline. */
static void grow_face(face_finder *finder, uint32_t seed) {
    array_push(&finder->faces, (found_face){.first = (uint32_t)finder->outlines.count,
                                            .count = 2,
                                            .first_triangle = (uint32_t)finder->members.count,
                                            .kind = finder->triangles.items[seed].kind});
    v3 normal = {0};
    join(finder, seed, &normal);
    uint32_t stack[FACE_MAX_CORNERS];
    uint32_t depth = 0; /* edges of the outline so far, the next to try on top */
    for (uint32_t k = 3; k-- > 0;) stack[depth++] = 3 * seed + k;
    while (depth) {
        uint32_t edge = stack[--depth];
        uint32_t mate = find_joiner(finder, edge, normal);
        if (mate == NO_INDEX) {
            finder->corners.items[edge].slot = (uint32_t)finder->outlines.count;
            finder->outlines.items[finder->outlines.count++] = edge;
            continue;
        }
        join(finder, mate / 3, &normal);
        assert(depth + 2 <= FACE_MAX_CORNERS);
        stack[depth++] = next_corner(next_corner(mate));
        stack[depth++] = next_corner(mate);
    }
}

void finder_load(face_finder *finder, const mesh_triangle *triangles, size_t count) {
    assert(count > 0 && count <= MESH_MAX_TRIANGLES);
    finder->source = triangles;
    finder->faces.count = finder->outlines.count = finder->members.count = finder->untaken = 0;
    finder->has_begun = false;
    array_reserve(&finder->triangles, count);
    array_reserve(&finder->members, count);
    array_reserve(&finder->corners, 3 * count);
    array_reserve(&finder->outlines, 3 * count);
    finder->triangles.count = count;
    finder->corners.count = 3 * count;
    weld_points(finder);
    index_edges(finder);
    for (uint32_t t = 0; t < count; t++)
        if (!finder->triangles.items[t].face) grow_face(finder, t);
}

static void take(face_finder *finder, found_face *f, uint32_t start, mesh_face *out) {
    f->is_taken = true;
    out->kind = f->kind;
    out->count = (int)f->count;
    out->material = finder->source[finder->members.items[f->first_triangle]].material;
    for (uint32_t i = 0, slot = start; i < f->count; i++, slot = slot + 1 < f->count ? slot + 1 : 0) {
        uint32_t corner = finder->outlines.items[f->first + slot];
        finder->handed_out[i] = finder->corners.items[corner].point;
        out->corners[i] = position_of(finder, corner);
        memcpy(&out->uvs[i], place_of(finder, corner), sizeof *out->uvs);
        out->cuts[i] = 0;
        point_of(finder, corner)->turn = i;
    }
    for (uint32_t i = 0; i < f->count - 2; i++) {
        uint32_t first = 3 * finder->members.items[f->first_triangle + i];
        uint32_t last = 0;
        for (uint32_t k = 0; k < 3; k++) last = MAX_OF(last, point_of(finder, first + k)->turn);
        out->cuts[last]++;
    }
}

void finder_note_coded(face_finder *finder, const mesh_face *face, size_t graph_points) {
    array_reserve(&finder->from_graph, graph_points);
    for (int i = 0; i < face->count; i++) finder->from_graph.items[face->points[i]] = finder->handed_out[i];
}

bool finder_take_across(face_finder *finder, const graph_edge *gate, mesh_face *out) {
    uint16_t from = finder->from_graph.items[gate->to];
    uint16_t to = finder->from_graph.items[gate->from];
    uint32_t edge = *edge_bucket(finder, from, to);
    for (int i = 0; i < GRAPH_MAX_TRIES; i++, edge = finder->corners.items[edge].next) {
        edge = find_edge(finder, edge, from, to);
        if (edge == NO_INDEX) break;
        uint32_t slot = finder->corners.items[edge].slot;
        found_face *f = &finder->faces.items[finder->triangles.items[edge / 3].face - 1];
        if (f->is_taken || slot == NO_INDEX) continue;
        take(finder, f, slot - f->first, out);
        return true;
    }
    return false;
}

/* The roof with the most corners, from which most else follows. */
static found_face *best_first_face(face_finder *finder) {
    found_face *best = finder->faces.items;
    uint32_t most = 0;
    for (found_face *f = best; f < finder->faces.items + finder->faces.count; f++) {
        bool is_roof = finder->triangles.items[finder->members.items[f->first_triangle]].normal.z >= 0;
        uint32_t score = f->kind == FACE_WALL ? 0 : f->count + (is_roof ? FACE_MAX_CORNERS : 0);
        if (score <= most) continue;
        most = score;
        best = f;
    }
    return best;
}

bool finder_take_any(face_finder *finder, const mesh_graph *graph, mesh_face *out) {
    while (finder->untaken < finder->faces.count && finder->faces.items[finder->untaken].is_taken)
        finder->untaken++;
    if (finder->untaken == finder->faces.count) return false;
    found_face *f = finder->has_begun ? &finder->faces.items[finder->untaken] : best_first_face(finder);
    finder->has_begun = true;
    uint32_t start = 0;
    bool was_known =
        graph_find_column(graph, position_of(finder, finder->outlines.items[f->first + f->count - 1]));
    for (uint32_t i = 0; i < f->count; i++) {
        bool is_known = graph_find_column(graph, position_of(finder, finder->outlines.items[f->first + i]));
        if (is_known && !was_known) start = i;
        was_known = is_known;
    }
    take(finder, f, start, out);
    return true;
}

void finder_free(face_finder *finder) {
    array_free(&finder->corners);
    array_free(&finder->faces);
    array_free(&finder->outlines);
    array_free(&finder->members);
    array_free(&finder->points);
    array_free(&finder->triangles);
    array_free(&finder->buckets);
    array_free(&finder->from_graph);
}
