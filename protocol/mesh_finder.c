#include "protocol/mesh_finder.h"

#include "protocol/range_coder.h"

#include <assert.h>

/* In steps: how far rounding may have moved a corner from its face's plane. */
#define PLANE_SLACK 4

static_assert(3 * MESH_MAX_TRIANGLES <= UINT16_MAX, "points are numbered in 16 bits");

static uint32_t next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static finder_point *point_of(const face_finder *s, uint32_t corner) {
    return &s->points.items[s->corners.items[corner].point];
}

static v3 position_of(const face_finder *s, uint32_t corner) {
    return point_of(s, corner)->at;
}

static const uint16_t *place_of(const face_finder *s, uint32_t corner) {
    return s->source[corner / 3].places[corner % 3];
}

static face_kind kind_of(v3 normal) {
    double tilt = normal.x * normal.x + normal.y * normal.y;
    if (normal.z * normal.z * 400 <= tilt) return FACE_WALL; /* within 3 degrees of upright */
    return tilt == 0 ? FACE_FLAT : FACE_SLOPED;
}

/* Leaves several buckets for each corner, so that few collide. */
static void empty_buckets(face_finder *s) {
    int bits = bit_length(s->corners.count) + 1;
    s->bucket_shift = 64 - bits;
    s->buckets.count = 0;
    memset(array_extend(&s->buckets, (size_t)1 << bits), 0xff, sizeof *s->buckets.items << bits);
}

/* Gives each corner its point. The buckets are probed linearly. */
static void weld_points(face_finder *s) {
    empty_buckets(s);
    array_reserve(&s->points, s->corners.count);
    finder_point *points = s->points.items;
    finder_corner *corner = s->corners.items;
    uint32_t *buckets = s->buckets.items, count = 0;
    for (size_t t = 0; t < s->triangles.count; t++)
        for (int k = 0; k < 3; k++) {
            grid_point p = s->source[t].corners[k];
            v3 at = grid_place(p, 1);
            /* As in common/numbering.h, a free bucket reads as a match with the point stored as new. */
            points[count] = (finder_point){.at = at};
            size_t bucket = (size_t)(grid_hash(p) >> s->bucket_shift);
            while (!v3_identical(points[MIN_OF(buckets[bucket], count)].at, at))
                bucket = (bucket + 1) & (s->buckets.count - 1);
            uint32_t point = buckets[bucket] = MIN_OF(buckets[bucket], count);
            count += point == count;
            corner++->point = (uint16_t)point;
        }
    s->points.count = count;
}

static uint32_t *edge_bucket(const face_finder *s, uint16_t from, uint16_t to) {
    return &s->buckets.items[(from * 0x9e3779b97f4a7c15u + to * 0xc2b2ae3d27d4eb4fu) >> s->bucket_shift];
}

/* Chains the half-edges into the buckets, each chain in rising order. */
static void index_edges(face_finder *s) {
    empty_buckets(s);
    for (uint32_t t = (uint32_t)s->triangles.count; t-- > 0;) {
        finder_corner *c = &s->corners.items[3 * t];
        for (uint32_t k = 3; k-- > 0;) {
            c[k].to = c[(k + 1) % 3].point;
            uint32_t *bucket = edge_bucket(s, c[k].point, c[k].to);
            c[k].next = *bucket;
            c[k].slot = TABLE_NONE;
            *bucket = 3 * t + k;
        }
        const finder_point *p = s->points.items;
        v3 normal = v3_normal(p[c[0].point].at, p[c[1].point].at, p[c[2].point].at);
        s->triangles.items[t] = (finder_triangle){.normal = normal, .kind = kind_of(normal)};
    }
}

/* The first half-edge between these points in a chain, from `edge` on; or TABLE_NONE. */
static uint32_t find_edge(const face_finder *s, uint32_t edge, uint16_t from, uint16_t to) {
    const finder_corner *c = s->corners.items;
    while (edge != TABLE_NONE && (c[edge].point != from || c[edge].to != to)) edge = c[edge].next;
    return edge;
}

/* Whether the triangle of `mate`, which runs against `edge`, continues a face with that normal. */
static bool may_join(const face_finder *s, uint32_t edge, uint32_t mate, v3 normal) {
    const finder_triangle *own = &s->triangles.items[mate / 3];
    face_kind kind = s->faces.items[s->faces.count - 1].kind;
    if (own->face || own->kind != kind) return false;
    v3 from = position_of(s, edge), to = position_of(s, mate);
    /* A wall ends at each column, so that it follows from one edge of the roof. */
    if (kind == FACE_WALL && from.x == to.x && from.y == to.y) return false;
    const finder_point *tip = &s->points.items[s->corners.items[next_corner(mate)].to];
    if (tip->visitor == s->faces.count || v3_dot(own->normal, normal) <= 0 ||
        s->source[edge / 3].material != s->source[mate / 3].material ||
        memcmp(place_of(s, edge), place_of(s, next_corner(mate)), sizeof(texel_place)) != 0 ||
        memcmp(place_of(s, mate), place_of(s, next_corner(edge)), sizeof(texel_place)) != 0)
        return false;
    double volume = v3_dot(v3_sub(tip->at, from), normal);
    return volume * volume <=
           PLANE_SLACK * PLANE_SLACK * MAX_OF(v3_dot(normal, normal), v3_dot(own->normal, own->normal));
}

static void join(face_finder *s, uint32_t t, v3 *normal) {
    uint32_t face = s->triangles.items[t].face = (uint32_t)s->faces.count;
    for (uint32_t k = 0; k < 3; k++) point_of(s, 3 * t + k)->visitor = face;
    s->members.items[s->members.count++] = t;
    s->faces.items[face - 1].count++;
    *normal = v3_add(*normal, s->triangles.items[t].normal);
}

/* The half-edge across this one whose triangle continues the latest face, or TABLE_NONE. */
static uint32_t find_joiner(const face_finder *s, uint32_t edge, v3 normal) {
    if (s->faces.items[s->faces.count - 1].count == FACE_MAX_CORNERS) return TABLE_NONE;
    uint16_t from = s->corners.items[edge].to, to = s->corners.items[edge].point;
    uint32_t mate = *edge_bucket(s, from, to);
    for (int i = 0; i < GRAPH_MOST_TRIES; i++, mate = s->corners.items[mate].next) {
        mate = find_edge(s, mate, from, to);
        if (mate == TABLE_NONE || may_join(s, edge, mate, normal)) return mate;
    }
    return TABLE_NONE;
}

/* Grows a face from one triangle, depth first, so that the edges that it cannot cross come in the order of
 * its outline. */
static void grow_face(face_finder *s, uint32_t seed) {
    array_push(&s->faces, (found_face){.first = (uint32_t)s->outlines.count,
                                       .count = 2,
                                       .first_triangle = (uint32_t)s->members.count,
                                       .kind = s->triangles.items[seed].kind});
    v3 normal = {0};
    join(s, seed, &normal);
    uint32_t stack[FACE_MAX_CORNERS], depth = 0; /* edges of the outline so far, the next to try on top */
    for (uint32_t k = 3; k-- > 0;) stack[depth++] = 3 * seed + k;
    while (depth) {
        uint32_t edge = stack[--depth], mate = find_joiner(s, edge, normal);
        if (mate == TABLE_NONE) {
            s->corners.items[edge].slot = (uint32_t)s->outlines.count;
            s->outlines.items[s->outlines.count++] = edge;
            continue;
        }
        join(s, mate / 3, &normal);
        assert(depth + 2 <= FACE_MAX_CORNERS);
        stack[depth++] = next_corner(next_corner(mate));
        stack[depth++] = next_corner(mate);
    }
}

void finder_load(face_finder *s, const mesh_triangle *triangles, size_t count) {
    assert(count > 0 && count <= MESH_MAX_TRIANGLES);
    s->source = triangles;
    s->faces.count = s->outlines.count = s->members.count = s->untaken = 0;
    s->has_begun = false;
    array_reserve(&s->triangles, count);
    array_reserve(&s->members, count);
    array_reserve(&s->corners, 3 * count);
    array_reserve(&s->outlines, 3 * count);
    s->triangles.count = count;
    s->corners.count = 3 * count;
    weld_points(s);
    index_edges(s);
    for (uint32_t t = 0; t < count; t++)
        if (!s->triangles.items[t].face) grow_face(s, t);
}

static void take(face_finder *s, found_face *f, uint32_t start, mesh_face *out) {
    f->is_taken = true;
    out->kind = f->kind;
    out->count = (int)f->count;
    out->material = s->source[s->members.items[f->first_triangle]].material;
    for (uint32_t i = 0, slot = start; i < f->count; i++, slot = slot + 1 < f->count ? slot + 1 : 0) {
        uint32_t corner = s->outlines.items[f->first + slot];
        s->handed_out[i] = s->corners.items[corner].point;
        out->corners[i] = position_of(s, corner);
        memcpy(&out->places[i], place_of(s, corner), sizeof *out->places);
        out->cuts[i] = 0;
        point_of(s, corner)->turn = i;
    }
    for (uint32_t i = 0; i < f->count - 2; i++) {
        uint32_t first = 3 * s->members.items[f->first_triangle + i], last = 0;
        for (uint32_t k = 0; k < 3; k++) last = MAX_OF(last, point_of(s, first + k)->turn);
        out->cuts[last]++;
    }
}

void finder_note_coded(face_finder *s, const mesh_face *f, size_t graph_points) {
    array_reserve(&s->from_graph, graph_points);
    for (int i = 0; i < f->count; i++) s->from_graph.items[f->points[i]] = s->handed_out[i];
}

bool finder_take_across(face_finder *s, const graph_edge *gate, mesh_face *out) {
    uint16_t from = s->from_graph.items[gate->to], to = s->from_graph.items[gate->from];
    uint32_t edge = *edge_bucket(s, from, to);
    for (int i = 0; i < GRAPH_MOST_TRIES; i++, edge = s->corners.items[edge].next) {
        edge = find_edge(s, edge, from, to);
        if (edge == TABLE_NONE) break;
        uint32_t slot = s->corners.items[edge].slot;
        found_face *f = &s->faces.items[s->triangles.items[edge / 3].face - 1];
        if (f->is_taken || slot == TABLE_NONE) continue;
        take(s, f, slot - f->first, out);
        return true;
    }
    return false;
}

/* The roof with the most corners, from which most else follows. */
static found_face *best_first_face(face_finder *s) {
    found_face *best = s->faces.items;
    uint32_t most = 0;
    for (found_face *f = best; f < s->faces.items + s->faces.count; f++) {
        bool is_roof = s->triangles.items[s->members.items[f->first_triangle]].normal.z >= 0;
        uint32_t score = f->kind == FACE_WALL ? 0 : f->count + (is_roof ? FACE_MAX_CORNERS : 0);
        if (score <= most) continue;
        most = score;
        best = f;
    }
    return best;
}

bool finder_take_any(face_finder *s, const mesh_graph *g, mesh_face *out) {
    while (s->untaken < s->faces.count && s->faces.items[s->untaken].is_taken) s->untaken++;
    if (s->untaken == s->faces.count) return false;
    found_face *f = s->has_begun ? &s->faces.items[s->untaken] : best_first_face(s);
    s->has_begun = true;
    uint32_t start = 0;
    bool was_known = graph_find_column(g, position_of(s, s->outlines.items[f->first + f->count - 1]));
    for (uint32_t i = 0; i < f->count; i++) {
        bool is_known = graph_find_column(g, position_of(s, s->outlines.items[f->first + i]));
        if (is_known && !was_known) start = i;
        was_known = is_known;
    }
    take(s, f, start, out);
    return true;
}

void finder_free(face_finder *s) {
    array_free(&s->corners);
    array_free(&s->faces);
    array_free(&s->outlines);
    array_free(&s->members);
    array_free(&s->points);
    array_free(&s->triangles);
    array_free(&s->buckets);
    array_free(&s->from_graph);
}
