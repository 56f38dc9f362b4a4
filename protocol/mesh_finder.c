#include "protocol/mesh_finder.h"

#include "common/random.h"

/* In steps: how far rounding may have moved a corner from its face's plane. */
#define PLANE_SLACK 4

static uint32_t next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static v3 position_of(const face_finder *s, uint32_t corner) {
    return grid_place(s->triangles[corner / 3].corners[corner % 3], 1);
}

static const uint16_t *place_of(const face_finder *s, uint32_t corner) {
    return s->triangles[corner / 3].places[corner % 3];
}

static uint64_t position_key(v3 p) {
    return hash_add(hash_add((uint64_t)(int64_t)p.x, (uint64_t)(int64_t)p.y), (uint64_t)(int64_t)p.z);
}

static uint64_t edge_key(const face_finder *s, uint32_t from, uint32_t to) {
    return table_key_xy(s->corners.items[from].point, s->corners.items[to].point);
}

static v3 normal_of(const face_finder *s, uint32_t t) {
    return v3_normal(position_of(s, 3 * t), position_of(s, 3 * t + 1), position_of(s, 3 * t + 2));
}

static face_kind kind_of(v3 normal) {
    double tilt = normal.x * normal.x + normal.y * normal.y;
    if (normal.z * normal.z * 400 <= tilt) return FACE_WALL; /* within 3 degrees of upright */
    return tilt == 0 ? FACE_FLAT : FACE_SLOPED;
}

/* Whether the triangle of `mate`, which runs against `edge`, continues a face with that normal. */
static bool may_join(const face_finder *s, uint32_t edge, uint32_t mate, v3 normal) {
    const finder_corner *corners = s->corners.items;
    uint32_t tip = next_corner(next_corner(mate));
    if (corners[mate].face || corners[corners[tip].point].visitor == s->faces.count ||
        s->triangles[edge / 3].material != s->triangles[mate / 3].material ||
        memcmp(place_of(s, edge), place_of(s, next_corner(mate)), sizeof(texel_place)) != 0 ||
        memcmp(place_of(s, mate), place_of(s, next_corner(edge)), sizeof(texel_place)) != 0)
        return false;
    face_kind kind = s->faces.items[s->faces.count - 1].kind;
    v3 own = normal_of(s, mate / 3), from = position_of(s, edge), to = position_of(s, mate);
    if (kind_of(own) != kind || v3_dot(own, normal) <= 0) return false;
    /* A wall ends at each column, so that it follows from one edge of the roof. */
    if (kind == FACE_WALL && from.x == to.x && from.y == to.y) return false;
    double volume = v3_dot(v3_sub(position_of(s, tip), from), normal);
    return volume * volume <= PLANE_SLACK * PLANE_SLACK * MAX_OF(v3_dot(normal, normal), v3_dot(own, own));
}

static void join(face_finder *s, uint32_t t, v3 *normal) {
    for (uint32_t corner = 3 * t; corner < 3 * t + 3; corner++) {
        finder_corner *c = &s->corners.items[corner];
        s->corners.items[c->point].visitor = c->face = (uint32_t)s->faces.count;
    }
    array_push(&s->members, t);
    s->faces.items[s->faces.count - 1].count++;
    *normal = v3_add(*normal, normal_of(s, t));
}

/* Grows the latest face across the edge, or else makes the edge the next of its outline. */
static void grow(face_finder *s, uint32_t edge, v3 *normal) {
    uint32_t mate = table_get(&s->edges, edge_key(s, next_corner(edge), edge));
    bool has_room = s->faces.items[s->faces.count - 1].count < FACE_MAX_CORNERS;
    for (int i = 0; has_room && i < GRAPH_MOST_TRIES && mate != TABLE_NONE; i++) {
        if (may_join(s, edge, mate, *normal)) {
            join(s, mate / 3, normal);
            grow(s, next_corner(mate), normal);
            grow(s, next_corner(next_corner(mate)), normal);
            return;
        }
        mate = s->corners.items[mate].next;
    }
    s->corners.items[edge].slot = (uint32_t)s->outlines.count;
    array_push(&s->outlines, edge);
}

void finder_load(face_finder *s, const mesh_triangle *triangles, size_t count) {
    s->triangles = triangles;
    s->corners.count = s->faces.count = s->outlines.count = s->members.count = s->untaken = 0;
    s->has_begun = false;
    table_free(&s->points);
    table_free(&s->edges);
    for (uint32_t i = 0; i < 3 * count; i++) {
        uint32_t point = *table_slot(&s->points, position_key(position_of(s, i)), i);
        array_push(&s->corners, (finder_corner){.point = point, .slot = TABLE_NONE});
    }
    for (uint32_t i = 3 * (uint32_t)count; i-- > 0;) {
        uint32_t *first = table_slot(&s->edges, edge_key(s, i, next_corner(i)), i);
        s->corners.items[i].next = *first == i ? TABLE_NONE : *first;
        *first = i;
    }
    for (uint32_t t = 0; t < count; t++) {
        if (s->corners.items[3 * t].face) continue;
        array_push(&s->faces, (found_face){.first = (uint32_t)s->outlines.count,
                                           .count = 2,
                                           .first_triangle = (uint32_t)s->members.count,
                                           .kind = kind_of(normal_of(s, t))});
        v3 normal = {0};
        join(s, t, &normal);
        for (uint32_t k = 0; k < 3; k++) grow(s, 3 * t + k, &normal);
    }
}

static void take(face_finder *s, found_face *f, uint32_t start, mesh_face *out) {
    finder_corner *corners = s->corners.items;
    f->is_taken = true;
    out->kind = f->kind;
    out->count = (int)f->count;
    out->material = s->triangles[s->members.items[f->first_triangle]].material;
    for (uint32_t i = 0; i < f->count; i++) {
        uint32_t corner = s->outlines.items[f->first + (start + i) % f->count];
        out->corners[i] = position_of(s, corner);
        memcpy(&out->places[i], place_of(s, corner), sizeof *out->places);
        out->cuts[i] = 0;
        corners[corners[corner].point].turn = i;
    }
    for (uint32_t i = 0; i < f->count - 2; i++) {
        uint32_t first = 3 * s->members.items[f->first_triangle + i], last = 0;
        for (uint32_t k = 0; k < 3; k++) last = MAX_OF(last, corners[corners[first + k].point].turn);
        out->cuts[last]++;
    }
}

bool finder_take_along(face_finder *s, v3 from, v3 to, mesh_face *out) {
    uint32_t a = table_get(&s->points, position_key(from)), b = table_get(&s->points, position_key(to));
    uint32_t edge = table_get(&s->edges, table_key_xy(a, b));
    for (int i = 0; i < GRAPH_MOST_TRIES && edge != TABLE_NONE; i++, edge = s->corners.items[edge].next) {
        const finder_corner *c = &s->corners.items[edge];
        found_face *f = &s->faces.items[c->face - 1];
        if (f->is_taken || c->slot == TABLE_NONE) continue;
        take(s, f, c->slot - f->first, out);
        return true;
    }
    return false;
}

/* The roof with the most corners, from which most else follows. */
static found_face *best_first_face(face_finder *s) {
    found_face *best = s->faces.items;
    uint32_t most = 0;
    for (found_face *f = best; f < s->faces.items + s->faces.count; f++) {
        bool is_roof = normal_of(s, s->members.items[f->first_triangle]).z >= 0;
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
    table_free(&s->points);
    table_free(&s->edges);
}
