/* Simplifies a mesh by half-edge collapses in order of quadric error (Garland and Heckbert, 1997). Vertices
 * only move onto other vertices, and each triangle keeps its own material and texture. A collapse may rotate
 * a face that is large enough to be seen only a little (see collapse_limits.h), which keeps walls vertical
 * and corners square.
 *
 * In place of a priority queue there are passes, as in meshoptimizer. Each pass sorts the collapses that are
 * within the error, and applies them cheapest first, but no two at one vertex. The next pass looks only at
 * the vertices around which something has changed.
 *
 * meshoptimizer itself does not suit buildings: it locks every vertex where three materials meet or the
 * surface is not a manifold, and that is most of their vertices. */
#include "server/builder/lod/simplify.h"

#include "common/interner.h"
#include "common/random.h"
#include "common/sort.h"
#include "server/builder/lod/collapse_limits.h"
#include "server/builder/mesh/half_edge.h"
#include "server/builder/mesh/quadric.h"
#include "server/builder/mesh/weld.h"

#include <assert.h>

/* A quadric sums over several planes, so it is about this many times the squared distance to the farthest. */
#define QUADRIC_EXCESS 2.0

/* The weights of the plane that holds an outline in place. Both triangles at a change of material add one, so
 * each adds half of what a border does. */
#define BORDER_WEIGHT 0.5
#define MATERIAL_EDGE_WEIGHT 0.25

/* The metres that a border may move where another patch (another feature's triangles) has to meet it. */
#define MAX_SEAM_GAP 0.002
/* The narrowest that a collapse may make a triangle of terrain, as a multiple of MAX_SEAM_GAP. */
#define MIN_TERRAIN_WIDTH_IN_GAPS 10

/* Triangles no larger than this, in square metres, are degenerate and left out. */
#define MIN_TRIANGLE_AREA 1e-8

/* Texture coordinates are equal if their differences in u and v add up to less than this. */
#define UV_TOLERANCE 1e-4f

/* This bounds the time spent on a mesh where each pass allows only a few more collapses. */
enum { MAX_PASSES = 24 };

typedef struct mesh_vertex {
    quadric quadric;
    v3 position; /* relative to the patch's first corner, which keeps quadrics precise */
    const v3 *source_position;
    uint32_t first_corner;   /* heads the list of its corners, which mesh_corner.next_at_vertex links */
    uint16_t collapsed_pass; /* the latest pass in which it was either end of a collapse */
    uint16_t queued_pass;    /* the latest pass that it was queued for */
} mesh_vertex;

/* Corner 3t + k is corner k of triangle t. The number also names the half-edge from it to `next_vertex`. */
typedef struct mesh_corner {
    uint32_t vertex;
    uint32_t next_vertex;     /* the vertex of the triangle's next corner */
    uint32_t previous_vertex; /* the vertex of the triangle's previous corner */
    uint32_t next_at_vertex;  /* another corner at the same vertex, or NO_CORNER */
} mesh_corner;

typedef struct simplifier {
    const triangle *source;
    uint32_t triangle_count; /* in the source */
    bool is_terrain;
    bool locks_border; /* the border may move by no more than MAX_SEAM_GAP */
    double small_area; /* a face of fewer square metres than this may rotate further */
    double max_cost;   /* the largest quadric error that a collapse may have */
    double worst_cost; /* the largest that any has had */

    arena memory; /* owns all the arrays below */
    welded welded;
    mesh_vertex *vertices;
    mesh_corner *corners;
    v3 *normals;      /* for each triangle, its unit normal before any collapse */
    bool *is_removed; /* for each triangle */
    uint16_t pass;    /* counted from 1 */

    /* The half-edges that this pass may collapse. Each has its cost as a float in the high 32 bits and its
     * corner in the low 32, so that they sort by cost as integers. */
    uint64_t *candidates;
    uint64_t *sort_scratch;
    uint32_t *targets; /* for the corner of each candidate, where its half-edge led when the pass began */
    size_t candidate_count;

    uint32_t *queue; /* the vertices that the next pass is to look at */
    size_t queue_count;
} simplifier;

/* Approximates acos(cosine) in units of 90 degrees. It is only used as a weight, so speed matters more than
 * accuracy. */
static float quarter_turns(float cosine) {
    float size = fabsf(cosine);
    float acute = sqrtf(fabsf(1 - size)) * (1 - 0.11f * size);
    return 1 + copysignf(1 - acute, -cosine);
}

/* Links the triangle's corners to their vertices, and computes its normal and the cosines of its angles. */
static void link_triangle(simplifier *s, uint32_t t, float cosines[3]) {
    const uint32_t *indices = &s->welded.indices[3 * t];
    s->is_removed[t] = indices[0] == indices[1] || indices[1] == indices[2] || indices[2] == indices[0];
    if (s->is_removed[t]) return;

    v3 edges[3];
    double lengths[3];
    for (int k = 0; k < 3; k++) {
        edges[k] = v3_sub(s->vertices[indices[(k + 1) % 3]].position, s->vertices[indices[k]].position);
        lengths[k] = v3_length(edges[k]);
    }
    s->normals[t] = v3_normalise(v3_cross(edges[0], edges[1]));

    /* A cosine is a dot product over two lengths. Dividing once by all three saves two divisions. */
    double scale = -1 / (lengths[0] * lengths[1] * lengths[2]);
    for (uint32_t k = 0; k < 3; k++) {
        uint32_t before = (k + 2) % 3;
        mesh_vertex *v = &s->vertices[indices[k]];
        cosines[k] = (float)(v3_dot(edges[k], edges[before]) * lengths[(k + 1) % 3] * scale);
        s->corners[3 * t + k] = (mesh_corner){.vertex = indices[k],
                                              .next_vertex = indices[(k + 1) % 3],
                                              .previous_vertex = indices[before],
                                              .next_at_vertex = v->first_corner};
        v->first_corner = 3 * t + k;
    }
}

/* Adds each triangle's plane to the quadrics of its vertices, weighted by its angle there, so that a face has
 * the same weight however it is triangulated. Each step is its own loop, so that the processor can overlap
 * the slow square roots. */
static void add_face_quadrics(simplifier *s) {
    size_t corners = 3 * (size_t)s->triangle_count;
    float *angles = arena_alloc(&s->memory, corners * sizeof *angles);
    /* The first loop fills the array with cosines, and the second turns those into angles. */
    for (uint32_t t = 0; t < s->triangle_count; t++) link_triangle(s, t, angles + 3 * t);
    for (size_t corner = 0; corner < corners; corner++) angles[corner] = quarter_turns(angles[corner]);
    for (uint32_t t = 0; t < s->triangle_count; t++) {
        if (s->is_removed[t]) continue;
        const mesh_corner *c = &s->corners[3 * t];
        quadric plane = quadric_of_plane(s->normals[t], s->vertices[c->vertex].position);
        for (uint32_t k = 0; k < 3; k++)
            quadric_add(&s->vertices[c[k].vertex].quadric, &plane, angles[3 * t + k]);
    }
}

/* Returns whether two half-edges on the same edge, in either direction, have the same material or continue
 * the same texture. Texture coordinates are compared at the start of `a`. */
static bool same_material_or_texture(const simplifier *s, uint32_t a, uint32_t b) {
    const triangle *first = &s->source[a / 3];
    const triangle *second = &s->source[b / 3];
    if (first->image != second->image) return false;
    if (!first->image) return first->material == second->material;
    if (s->corners[a].vertex != s->corners[b].vertex) b = corner_after(b);
    const float *uv = first->uv[a % 3];
    const float *other = second->uv[b % 3];
    return fabsf(uv[0] - other[0]) + fabsf(uv[1] - other[1]) < UV_TOLERANCE;
}

/* An outline is an edge at which the surface ends, or changes its material or texture without a crease. The
 * planes of the faces hold a crease in place, but would let an outline slide. */
static bool is_outline(const simplifier *s, uint32_t corner, const uint32_t *twins) {
    for (uint32_t other = twins[corner]; other != corner; other = twins[other])
        if (same_material_or_texture(s, corner, other) ||
            fabs(v3_dot(s->normals[other / 3], s->normals[corner / 3])) < MIN_NORMAL_DOT)
            return false;
    return true;
}

/* Holds an outline in place, by adding to both its ends the plane through it that is perpendicular to its
 * triangle. A border is an outline with only one triangle. */
static void add_outline_quadric(simplifier *s, uint32_t corner, bool is_border) {
    mesh_vertex *ends[2] = {&s->vertices[s->corners[corner].vertex],
                            &s->vertices[s->corners[corner].next_vertex]};
    v3 along = v3_normalise(v3_sub(ends[1]->position, ends[0]->position));
    v3 normal = s->normals[corner / 3];
    quadric planes = quadric_of_plane(v3_cross(along, normal), ends[0]->position);
    double weight = is_border ? BORDER_WEIGHT : MATERIAL_EDGE_WEIGHT;
    if (is_border && s->locks_border) {
        /* Two planes measure the distance from the edge, and a move of MAX_SEAM_GAP uses the whole error. */
        quadric surface = quadric_of_plane(normal, ends[0]->position);
        quadric_add(&planes, &surface, 1);
        weight = s->max_cost / (MAX_SEAM_GAP * MAX_SEAM_GAP);
    }
    for (int end = 0; end < 2; end++) {
        quadric_add(&ends[end]->quadric, &planes, weight);
        /* Even a straight border of terrain keeps its vertices, since the next node has them too. */
        if (is_border && s->is_terrain) quadric_forbid(&ends[end]->quadric);
    }
}

/* Returns, for each half-edge, the next in a circular list of those that join the same two vertices. A
 * half-edge on a border is alone in its list, and so is its own twin. */
static uint32_t *find_twins(simplifier *s) {
    size_t corners = 3 * (size_t)s->triangle_count;
    uint32_t *twins = ARENA_ARRAY(&s->memory, uint32_t, corners);
    uint32_t *firsts = ARENA_ARRAY(&s->memory, uint32_t, corners); /* the first half-edge of each edge */
    interner edges = interner_create(corners, &s->memory);
    for (uint32_t corner = 0; corner < corners; corner++) {
        if (s->is_removed[corner / 3]) continue;
        /* Start a list in case the edge is new, which saves a branch. Then insert after the edge's first. */
        twins[corner] = corner;
        firsts[edges.count] = corner;
        uint64_t key = undirected_edge_key(s->corners[corner].vertex, s->corners[corner].next_vertex);
        uint32_t first = firsts[intern(&edges, key)];
        twins[corner] = twins[first];
        twins[first] = corner;
    }
    return twins;
}

/* Finds the outlines, and holds them in place. Most half-edges have a twin of the same untextured material,
 * and so are not outlines. A first loop filters those out, without a branch for speed, and only the rest get
 * the full test. */
static void add_outline_quadrics(simplifier *s) {
    const uint32_t *twins = find_twins(s);
    uint32_t *suspects = ARENA_ARRAY(&s->memory, uint32_t, 3 * (size_t)s->triangle_count);
    size_t count = 0;
    for (uint32_t t = 0; t < s->triangle_count; t++) {
        if (s->is_removed[t]) continue;
        const triangle *own = &s->source[t];
        for (uint32_t corner = 3 * t; corner < 3 * t + 3; corner++) {
            const triangle *other = &s->source[twins[corner] / 3];
            int differences = (other == own) + (own->image != NULL) + (other->image != NULL) +
                              (other->material != own->material);
            suspects[count] = corner;
            count += differences > 0;
        }
    }
    for (const uint32_t *corner = suspects; corner < suspects + count; corner++)
        if (is_outline(s, *corner, twins)) add_outline_quadric(s, *corner, twins[*corner] == *corner);
}

/* Welds the source triangles, links their corners, and computes the quadric of every vertex. */
static void build_mesh(simplifier *s) {
    size_t corners = 3 * (size_t)s->triangle_count;
    s->welded = weld_in(s->source, s->triangle_count, &s->memory);
    s->vertices = ARENA_ARRAY(&s->memory, mesh_vertex, s->welded.vertex_count);
    s->queue = ARENA_ARRAY(&s->memory, uint32_t, s->welded.vertex_count + 1);
    s->corners = ARENA_ARRAY(&s->memory, mesh_corner, corners);
    s->candidates = ARENA_ARRAY(&s->memory, uint64_t, corners);
    s->sort_scratch = ARENA_ARRAY(&s->memory, uint64_t, corners);
    s->targets = ARENA_ARRAY(&s->memory, uint32_t, corners);
    s->normals = ARENA_ARRAY(&s->memory, v3, s->triangle_count);
    s->is_removed = ARENA_ARRAY(&s->memory, bool, s->triangle_count);

    memset(s->vertices, 0, s->welded.vertex_count * sizeof *s->vertices);
    for (uint32_t i = 0; i < s->welded.vertex_count; i++) {
        mesh_vertex *v = &s->vertices[i];
        uint32_t corner = s->welded.corners[i];
        v->source_position = &s->source[corner / 3].corners[corner % 3];
        v->position = v3_sub(*v->source_position, s->source[0].corners[0]);
        v->first_corner = NO_CORNER;
    }
    add_face_quadrics(s);
    add_outline_quadrics(s);
}

/* Returns whether `from` can move onto `to` without rotating any remaining triangle too far. */
static bool preserves_normals(const simplifier *s, uint32_t from, uint32_t to) {
    v3 position = s->vertices[to].position;
    for (uint32_t corner = s->vertices[from].first_corner; corner != NO_CORNER;
         corner = s->corners[corner].next_at_vertex) {
        const mesh_corner *c = &s->corners[corner];
        /* Skip the triangles that are or will be removed. `|` makes that one branch, for speed. */
        if (s->is_removed[corner / 3] | (c->next_vertex == to) | (c->previous_vertex == to)) continue;
        v3 next = s->vertices[c->next_vertex].position;
        v3 previous = s->vertices[c->previous_vertex].position;
        v3 normal = v3_face_normal(position, next, previous);
        double twice_area = v3_length(normal);
        /* A triangle that shrinks to a line would leave a T-junction, which shows as pinholes. So in terrain
         * it must keep some width. */
        if (s->is_terrain &&
            twice_area < MAX_SEAM_GAP * v3_distance(next, previous) * MIN_TERRAIN_WIDTH_IN_GAPS)
            return false;
        double min_dot = twice_area < 2 * s->small_area ? MIN_NORMAL_DOT_SMALL : MIN_NORMAL_DOT;
        if (v3_dot(normal, s->normals[corner / 3]) < min_dot * twice_area - NORMAL_DOT_EPSILON) return false;
    }
    return true;
}

/* Queues the vertex for the next pass, unless it is queued already. It has no branch, for speed, so the queue
 * needs one spare element. */
static void enqueue(simplifier *s, uint32_t index) {
    mesh_vertex *v = &s->vertices[index];
    s->queue[s->queue_count] = index;
    s->queue_count += v->queued_pass <= s->pass;
    v->queued_pass = s->pass + 1;
}

/* Moves vertex `from` onto `to`, and removes the triangles that have both. */
static void collapse(simplifier *s, uint32_t from, uint32_t to) {
    assert(from != to);
    mesh_vertex *source = &s->vertices[from];
    mesh_vertex *target = &s->vertices[to];
    uint32_t next;
    for (uint32_t corner = source->first_corner; corner != NO_CORNER; corner = next) {
        mesh_corner *c = &s->corners[corner];
        next = c->next_at_vertex;
        if (s->is_removed[corner / 3]) continue;
        enqueue(s, c->next_vertex);
        enqueue(s, c->previous_vertex);
        s->is_removed[corner / 3] = c->next_vertex == to || c->previous_vertex == to;
        if (s->is_removed[corner / 3]) continue;

        c->vertex = to;
        s->corners[corner_after(corner)].previous_vertex = to;
        s->corners[corner_before(corner)].next_vertex = to;
        c->next_at_vertex = target->first_corner;
        target->first_corner = corner;
    }

    source->first_corner = NO_CORNER;
    quadric_add(&target->quadric, &source->quadric, 1);
    source->collapsed_pass = target->collapsed_pass = s->pass;
    enqueue(s, to);
}

/* Floats that are not negative sort as their bits do. */
typedef union cost_bits {
    float cost;
    uint32_t bits;
} cost_bits;

/* Makes the half-edge a candidate if its collapse is within the error. It has no branch, for speed. */
static inline void propose(simplifier *s, uint32_t corner) {
    const mesh_corner *c = &s->corners[corner];
    double cost = quadric_at(&s->vertices[c->vertex].quadric, s->vertices[c->next_vertex].position);
    s->targets[corner] = c->next_vertex;
    cost_bits key = {.cost = (float)fabs(cost)};
    assert(s->candidate_count < 3 * (size_t)s->triangle_count);
    s->candidates[s->candidate_count] = (uint64_t)key.bits << 32 | corner;
    s->candidate_count += cost <= s->max_cost;
}

static void propose_all(simplifier *s) {
    for (uint32_t t = 0; t < s->triangle_count; t++)
        for (uint32_t k = 0; k < 3 && !s->is_removed[t]; k++) propose(s, 3 * t + k);
}

/* Proposes the half-edges that leave the queued vertices, and empties the queue. On the way it unlinks the
 * corners of removed triangles. */
static void propose_queued(simplifier *s) {
    for (size_t i = 0; i < s->queue_count; i++)
        for (uint32_t *link = &s->vertices[s->queue[i]].first_corner; *link != NO_CORNER;) {
            uint32_t corner = *link;
            if (s->is_removed[corner / 3]) {
                *link = s->corners[corner].next_at_vertex;
                continue;
            }
            propose(s, corner);
            link = &s->corners[corner].next_at_vertex;
        }
    s->queue_count = 0;
}

static void collapse_candidates(simplifier *s) {
    sort_u64(s->candidates, s->candidate_count, s->sort_scratch);
    for (size_t i = 0; i < s->candidate_count; i++) {
        uint32_t corner = (uint32_t)s->candidates[i];
        uint32_t from = s->corners[corner].vertex;
        uint32_t to = s->targets[corner];
        /* A cost is stale once either end has been in a collapse, so it waits for the next pass. That also
         * catches a corner that has moved to another vertex. */
        if (s->vertices[from].collapsed_pass == s->pass || s->vertices[to].collapsed_pass == s->pass) {
            enqueue(s, from);
        } else if (preserves_normals(s, from, to)) {
            collapse(s, from, to);
            double cost = (cost_bits){.bits = (uint32_t)(s->candidates[i] >> 32)}.cost;
            s->worst_cost = MAX_OF(s->worst_cost, cost);
        }
    }
    s->candidate_count = 0;
}

static void run_passes(simplifier *s) {
    propose_all(s);
    for (s->pass = 1; s->pass <= MAX_PASSES && s->candidate_count; s->pass++) {
        collapse_candidates(s);
        propose_queued(s);
    }
}

/* Gives a moved corner the texture coordinates of its new position, projected onto the source triangle's
 * plane. The texture thus stays where it is and does not stretch. */
static void slide_texture(const triangle *source, triangle *moved, uint32_t corner) {
    const v3 *c = source->corners;
    const v3 p = moved->corners[corner];
    const v3 normal = triangle_normal(source);
    double scale = fmax(v3_dot(normal, normal), 1e-20);
    double weight1 = v3_dot(v3_face_normal(c[0], p, c[2]), normal) / scale;
    double weight2 = v3_dot(v3_face_normal(c[0], c[1], p), normal) / scale;
    for (int axis = 0; axis < 2; axis++)
        moved->uv[corner][axis] = (float)clamp(triangle_uv_at(source, axis, weight1, weight2), 0, 1);
}

/* Appends the remaining triangles, except those with no area and duplicates on the same three vertices. */
static void emit_triangles(simplifier *s, triangle_array *out) {
    interner seen = interner_create(s->triangle_count, &s->memory);
    array_reserve(out, out->count + s->triangle_count);
    for (uint32_t i = 0; i < s->triangle_count; i++) {
        if (s->is_removed[i]) continue;
        /* The triangle is built past the end of `out`, and is counted only if it is kept. */
        triangle *t = &out->items[out->count];
        *t = s->source[i];
        uint64_t key = 0; /* the same in whatever order the vertices come */
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t index = s->corners[3 * i + k].vertex;
            t->corners[k] = *s->vertices[index].source_position;
            if (t->image) slide_texture(&s->source[i], t, k);
            key += mix64(index + 1);
        }

        uint32_t number_if_new = seen.count;
        v3 normal = triangle_normal(t);
        /* The normal's length is twice the area. */
        bool has_area = v3_dot(normal, normal) > 4 * MIN_TRIANGLE_AREA * MIN_TRIANGLE_AREA;
        if (has_area && intern(&seen, key) == number_if_new) out->count++;
    }
}

void simplify_patch(const lod_model *source, const patch *p, double error, lod_model *out) {
    assert(source != out);
    bool is_ground = p->provenance.layer == LAYER_GROUND;
    simplifier s = {
        .source = source->triangles.items + p->first,
        .triangle_count = (uint32_t)p->count,
        .is_terrain = p->provenance.type == FEATURE_TERRAIN,
        .locks_border = is_ground, /* the ground continues in the next patch, and must still meet it */
        .small_area = SMALL_FACE_AREA * error * error,
    };

    /* Drop a patch that is too small to see, unless that would leave a hole in the ground. */
    double area = 0;
    for (size_t i = 0; i < p->count && area <= error * error; i++) area += triangle_area(&s.source[i]);
    if (area <= error * error && !is_ground) return;

    /* The errors of successive levels seldom have the same direction, so they add in quadrature. */
    s.max_cost = QUADRIC_EXCESS * (error * error - p->error * p->error);
    if (s.max_cost <= 0) {
        model_add_patch(out, source, p);
        return;
    }

    arena_buffer buffer;
    s.memory = arena_with_buffer(&buffer);
    build_mesh(&s);
    run_passes(&s);

    size_t first = out->triangles.count;
    emit_triangles(&s, &out->triangles);
    double combined_error = sqrt(p->error * p->error + s.worst_cost / QUADRIC_EXCESS);
    model_end_patch(out, first, p->provenance, fmin(error, combined_error));
    arena_free(&s.memory);
}
