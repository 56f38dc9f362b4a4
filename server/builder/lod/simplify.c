/* Half-edge collapses in order of quadric error (Garland and Heckbert, 1997). Corners stay on the source's
 * vertices and each triangle keeps its own look. A collapse may not turn a face that is large enough to be
 * seen, which keeps walls upright and corners square.
 *
 * In place of a priority queue there are passes, as in meshoptimizer. Each sorts the collapses that are
 * within the error, and makes them cheapest first, but no two at one vertex. The next pass looks only at the
 * vertices around which something has changed.
 *
 * meshoptimizer itself does not serve here: it locks every vertex where three materials meet or the surface
 * is not a manifold, and that is most of the vertices of a building. */
#include "server/builder/lod/simplify.h"

#include "common/interner.h"
#include "common/random.h"
#include "common/sort.h"
#include "server/builder/mesh/quadric.h"
#include "server/builder/mesh/weld.h"

#define MIN_AGREEMENT 0.95 /* the cosine of 18 degrees */
#define MIN_AGREEMENT_SMALL 0.3
/* In squared errors: a face under this size is small. */
#define SMALL_AREA 2.0
/* Summed over a few planes, a quadric is about this much larger than the squared distance to the worst. */
#define QUADRIC_EXCESS 2.0

/* Metres that a border may move where another patch has to meet it. */
#define SEAM 0.002

/* Square metres. A smaller triangle is left out. */
#define MIN_AREA 1e-8

#define NO_CORNER UINT32_MAX

enum { MAX_PASSES = 24 };

typedef struct mesh_vertex {
    quadric quadric;
    v3 place; /* from the patch's first corner */
    const v3 *in_source;
    uint32_t first_corner; /* of a list through mesh_corner.next */
    uint16_t moved_in;     /* the latest pass in which it was an end of a collapse */
    uint16_t due_in;       /* the latest pass that is to look at it */
} mesh_vertex;

/* Corner 3t + k is corner k of triangle t, and names the half-edge that leaves it too. */
typedef struct mesh_corner {
    uint32_t vertex;
    uint32_t ahead, behind; /* the vertices of the triangle's next corner and of its third */
    uint32_t next;          /* another corner at the same vertex */
} mesh_corner;

typedef struct simplifier {
    const triangle *source;
    uint32_t count;
    bool is_terrain, locks_border;
    double small_area, max_cost, worst_cost;
    arena memory; /* of all that follows */
    welded welded;
    mesh_vertex *vertices;
    mesh_corner *corners;
    v3 *normals;   /* of the source's triangles */
    bool *gone;    /* for each triangle */
    uint16_t pass; /* from 1 */
    /* The half-edges that this pass may collapse. Each is the bits of its cost as a float, above its corner.
     */
    uint64_t *candidates, *spare;
    uint32_t *targets; /* for each of those corners, where its half-edge led when the pass began */
    size_t candidate_count;
    uint32_t *due; /* the vertices that the next pass is to look at */
    size_t due_count;
} simplifier;

static uint32_t after(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

/* About an angle in quarter turns, from its cosine. */
static float quarter_turns(float cosine) {
    float size = fabsf(cosine);
    float acute = sqrtf(fabsf(1 - size)) * (1 - 0.11f * size);
    return 1 + copysignf(1 - acute, -cosine);
}

/* Links the triangle's corners to their vertices, and notes its normal and the cosines of its angles. */
static void link_triangle(simplifier *s, uint32_t t, float cosines[3]) {
    const uint32_t *indices = &s->welded.indices[3 * t];
    s->gone[t] = indices[0] == indices[1] || indices[1] == indices[2] || indices[2] == indices[0];
    if (s->gone[t]) return;
    v3 edges[3];
    double lengths[3];
    for (int k = 0; k < 3; k++) {
        edges[k] = v3_sub(s->vertices[indices[(k + 1) % 3]].place, s->vertices[indices[k]].place);
        lengths[k] = v3_length(edges[k]);
    }
    s->normals[t] = v3_normalise(v3_cross(edges[0], edges[1]));
    double scale = -1 / (lengths[0] * lengths[1] * lengths[2]);
    for (uint32_t k = 0; k < 3; k++) {
        uint32_t before = (k + 2) % 3;
        mesh_vertex *v = &s->vertices[indices[k]];
        cosines[k] = (float)(v3_dot(edges[k], edges[before]) * lengths[(k + 1) % 3] * scale);
        s->corners[3 * t + k] =
            (mesh_corner){indices[k], indices[(k + 1) % 3], indices[before], v->first_corner};
        v->first_corner = 3 * t + k;
    }
}

/* Adds each triangle's plane to its vertices by the angle there, so that a face weighs the same however it is
 * cut up. The steps are loops of their own, in which the slow square roots overlap. */
static void add_triangles(simplifier *s) {
    size_t corners = 3 * (size_t)s->count;
    float *angles = arena_alloc(&s->memory, corners * sizeof *angles);
    for (uint32_t t = 0; t < s->count; t++) link_triangle(s, t, angles + 3 * t);
    for (size_t corner = 0; corner < corners; corner++) angles[corner] = quarter_turns(angles[corner]);
    for (uint32_t t = 0; t < s->count; t++) {
        if (s->gone[t]) continue;
        const mesh_corner *c = &s->corners[3 * t];
        quadric plane = quadric_of_plane(s->normals[t], s->vertices[c->vertex].place);
        for (uint32_t k = 0; k < 3; k++)
            quadric_add(&s->vertices[c[k].vertex].quadric, &plane, angles[3 * t + k]);
    }
}

/* At the start of the first half-edge, which lies along the second either way. */
static bool look_alike(const simplifier *s, uint32_t a, uint32_t b) {
    const triangle *first = &s->source[a / 3];
    const triangle *second = &s->source[b / 3];
    if (first->image != second->image) return false;
    if (!first->image) return first->material == second->material;
    if (s->corners[a].vertex != s->corners[b].vertex) b = after(b);
    const float *uv = first->uv[a % 3];
    const float *other = second->uv[b % 3];
    return fabsf(uv[0] - other[0]) + fabsf(uv[1] - other[1]) < 1e-4f;
}

/* An edge is an outline unless another triangle that looks the same shares it. A crease needs no outline. */
static bool is_outline(const simplifier *s, uint32_t corner, const uint32_t *twins) {
    for (uint32_t other = twins[corner]; other != corner; other = twins[other])
        if (look_alike(s, corner, other) ||
            fabs(v3_dot(s->normals[other / 3], s->normals[corner / 3])) < MIN_AGREEMENT)
            return false;
    return true;
}

/* Holds an outline in place, by the plane that stands on it square to its triangle. */
static void add_outline(simplifier *s, uint32_t corner, bool is_border) {
    mesh_vertex *ends[2] = {&s->vertices[s->corners[corner].vertex], &s->vertices[s->corners[corner].ahead]};
    v3 along = v3_normalise(v3_sub(ends[1]->place, ends[0]->place));
    v3 normal = s->normals[corner / 3];
    quadric planes = quadric_of_plane(v3_cross(along, normal), ends[0]->place);
    double weight = is_border ? 0.5 : 0.25;
    if (is_border && s->locks_border) {
        quadric surface = quadric_of_plane(normal, ends[0]->place);
        quadric_add(&planes, &surface, 1);
        weight = s->max_cost / (SEAM * SEAM);
    }
    for (int end = 0; end < 2; end++) {
        quadric_add(&ends[end]->quadric, &planes, weight);
        /* Even a straight border of terrain keeps its vertices, since the next node has them too. */
        if (is_border && s->is_terrain) quadric_forbid(&ends[end]->quadric);
    }
}

/* Gives rings of the half-edges that join the same two vertices. One on a border is its own twin. */
static uint32_t *find_twins(simplifier *s) {
    size_t corners = 3 * (size_t)s->count;
    uint32_t *twins = ARENA_ARRAY(&s->memory, uint32_t, corners);
    uint32_t *firsts = ARENA_ARRAY(&s->memory, uint32_t, corners);
    interner edges = interner_create(corners, &s->memory);
    for (uint32_t corner = 0; corner < corners; corner++) {
        if (s->gone[corner / 3]) continue;
        uint64_t a = s->corners[corner].vertex;
        uint64_t b = s->corners[corner].ahead;
        firsts[edges.count] = twins[corner] = corner;
        uint32_t first = firsts[intern(&edges, MIN_OF(a, b) << 32 | MAX_OF(a, b))];
        twins[corner] = twins[first];
        twins[first] = corner;
    }
    return twins;
}

/* Most half-edges have a twin of the same plain material. Those are set aside first, without a branch. */
static void add_outlines(simplifier *s) {
    const uint32_t *twins = find_twins(s);
    uint32_t *doubtful = ARENA_ARRAY(&s->memory, uint32_t, 3 * (size_t)s->count);
    size_t count = 0;
    for (uint32_t t = 0; t < s->count; t++) {
        if (s->gone[t]) continue;
        const triangle *own = &s->source[t];
        for (uint32_t corner = 3 * t; corner < 3 * t + 3; corner++) {
            const triangle *other = &s->source[twins[corner] / 3];
            int doubts = (other == own) + (own->image != NULL) + (other->image != NULL) +
                         (other->material != own->material);
            doubtful[count] = corner;
            count += doubts > 0;
        }
    }
    for (const uint32_t *corner = doubtful; corner < doubtful + count; corner++)
        if (is_outline(s, *corner, twins)) add_outline(s, *corner, twins[*corner] == *corner);
}

static void prepare(simplifier *s) {
    size_t corners = 3 * (size_t)s->count;
    s->welded = weld_in(s->source, s->count, &s->memory);
    s->vertices = ARENA_ARRAY(&s->memory, mesh_vertex, s->welded.vertex_count);
    s->due = ARENA_ARRAY(&s->memory, uint32_t, s->welded.vertex_count + 1);
    s->corners = ARENA_ARRAY(&s->memory, mesh_corner, corners);
    s->candidates = ARENA_ARRAY(&s->memory, uint64_t, corners);
    s->spare = ARENA_ARRAY(&s->memory, uint64_t, corners);
    s->targets = ARENA_ARRAY(&s->memory, uint32_t, corners);
    s->normals = ARENA_ARRAY(&s->memory, v3, s->count);
    s->gone = ARENA_ARRAY(&s->memory, bool, s->count);
    memset(s->vertices, 0, s->welded.vertex_count * sizeof *s->vertices);
    for (uint32_t i = 0; i < s->welded.vertex_count; i++) {
        mesh_vertex *v = &s->vertices[i];
        uint32_t corner = s->welded.corners[i];
        v->in_source = &s->source[corner / 3].corners[corner % 3];
        v->place = v3_sub(*v->in_source, s->source[0].corners[0]);
        v->first_corner = NO_CORNER;
    }
    add_triangles(s);
    add_outlines(s);
}

/* Whether the triangles around `from` may have `to` in its place. */
static bool keeps_faces(const simplifier *s, uint32_t from, uint32_t to) {
    v3 place = s->vertices[to].place;
    for (uint32_t corner = s->vertices[from].first_corner; corner != NO_CORNER;
         corner = s->corners[corner].next) {
        const mesh_corner *c = &s->corners[corner];
        if (s->gone[corner / 3] | (c->ahead == to) | (c->behind == to)) continue;
        v3 ahead = s->vertices[c->ahead].place;
        v3 behind = s->vertices[c->behind].place;
        v3 normal = v3_face_normal(place, ahead, behind);
        double twice_area = v3_length(normal);
        /* A triangle that shrinks to a line would leave a T-junction, which shows as pinholes. */
        if (s->is_terrain && twice_area < SEAM * v3_distance(ahead, behind) * 10) return false;
        double least = twice_area < 2 * s->small_area ? MIN_AGREEMENT_SMALL : MIN_AGREEMENT;
        if (v3_dot(normal, s->normals[corner / 3]) < least * twice_area - 1e-9) return false;
    }
    return true;
}

/* Has the next pass look at the vertex. */
static void make_due(simplifier *s, uint32_t index) {
    mesh_vertex *v = &s->vertices[index];
    s->due[s->due_count] = index;
    s->due_count += v->due_in <= s->pass;
    v->due_in = s->pass + 1;
}

static void collapse(simplifier *s, uint32_t from, uint32_t to) {
    mesh_vertex *source = &s->vertices[from];
    mesh_vertex *target = &s->vertices[to];
    for (uint32_t corner = source->first_corner, next; corner != NO_CORNER; corner = next) {
        mesh_corner *c = &s->corners[corner];
        next = c->next;
        if (s->gone[corner / 3]) continue;
        make_due(s, c->ahead);
        make_due(s, c->behind);
        s->gone[corner / 3] = c->ahead == to || c->behind == to;
        if (s->gone[corner / 3]) continue;
        c->vertex = s->corners[after(corner)].behind = s->corners[after(after(corner))].ahead = to;
        c->next = target->first_corner;
        target->first_corner = corner;
    }
    source->first_corner = NO_CORNER;
    quadric_add(&target->quadric, &source->quadric, 1);
    source->moved_in = target->moved_in = s->pass;
    make_due(s, to);
}

/* Floats that are not negative sort as their bits do. */
typedef union cost_bits {
    float cost;
    uint32_t bits;
} cost_bits;

/* Makes the half-edge a candidate if its collapse is within the error. */
static inline void propose(simplifier *s, uint32_t corner) {
    const mesh_corner *c = &s->corners[corner];
    double cost = quadric_at(&s->vertices[c->vertex].quadric, s->vertices[c->ahead].place);
    s->targets[corner] = c->ahead;
    s->candidates[s->candidate_count] = (uint64_t)(cost_bits){(float)fabs(cost)}.bits << 32 | corner;
    s->candidate_count += cost <= s->max_cost;
}

static void propose_all(simplifier *s) {
    for (uint32_t t = 0; t < s->count; t++)
        for (uint32_t k = 0; k < 3 && !s->gone[t]; k++) propose(s, 3 * t + k);
}

/* Also takes the corners of triangles that have gone off the lists that it follows. */
static void propose_due(simplifier *s) {
    for (size_t i = 0; i < s->due_count; i++)
        for (uint32_t *link = &s->vertices[s->due[i]].first_corner; *link != NO_CORNER;) {
            uint32_t corner = *link;
            if (s->gone[corner / 3]) {
                *link = s->corners[corner].next;
                continue;
            }
            propose(s, corner);
            link = &s->corners[corner].next;
        }
    s->due_count = 0;
}

static void collapse_candidates(simplifier *s) {
    sort_u64(s->candidates, s->candidate_count, s->spare);
    for (size_t i = 0; i < s->candidate_count; i++) {
        uint32_t corner = (uint32_t)s->candidates[i];
        uint32_t from = s->corners[corner].vertex;
        uint32_t to = s->targets[corner];
        /* If the corner has changed its vertex, the new one has moved in this pass too. */
        if (s->vertices[from].moved_in == s->pass || s->vertices[to].moved_in == s->pass) {
            make_due(s, from);
        } else if (keeps_faces(s, from, to)) {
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
        propose_due(s);
    }
}

/* The texture stays where it is on the face's plane, and the corner moves across it. */
static void slide_texture(const triangle *source, triangle *moved, uint32_t corner) {
    const v3 *c = source->corners;
    const v3 p = moved->corners[corner];
    const v3 normal = triangle_normal(source);
    double scale = fmax(v3_dot(normal, normal), 1e-20);
    double second = v3_dot(v3_face_normal(c[0], p, c[2]), normal) / scale;
    double third = v3_dot(v3_face_normal(c[0], c[1], p), normal) / scale;
    for (int axis = 0; axis < 2; axis++)
        moved->uv[corner][axis] = (float)clamp(triangle_uv_at(source, axis, second, third), 0, 1);
}

/* Leaves out triangles with no area, and all but one of those that have come to lie on each other. */
static void input_list_add(simplifier *s, triangle_array *out) {
    interner seen = interner_create(s->count, &s->memory);
    array_reserve(out, out->count + s->count);
    for (uint32_t i = 0; i < s->count; i++) {
        if (s->gone[i]) continue;
        triangle *t = &out->items[out->count];
        *t = s->source[i];
        uint64_t key = 0; /* the same in whatever order the vertices come */
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t index = s->corners[3 * i + k].vertex;
            t->corners[k] = *s->vertices[index].in_source;
            if (t->image) slide_texture(&s->source[i], t, k);
            key += mix64(index + 1);
        }
        uint32_t fresh = seen.count;
        v3 normal = triangle_normal(t);
        if (v3_dot(normal, normal) > 4 * MIN_AREA * MIN_AREA && intern(&seen, key) == fresh) out->count++;
    }
}

void simplify_patch(const lod_model *from, const patch *p, double error, lod_model *out) {
    simplifier s = {.source = from->triangles.items + p->first,
                    .count = (uint32_t)p->count,
                    .is_terrain = p->provenance.type == FEATURE_TERRAIN,
                    .small_area = SMALL_AREA * error * error};
    double area = 0;
    for (size_t i = 0; i < p->count && area <= error * error; i++) area += triangle_area(&s.source[i]);
    bool is_ground = p->provenance.layer == LAYER_GROUND;
    if (area <= error * error && !is_ground) return;
    /* The errors of two steps seldom point the same way, so they add as squares. */
    s.max_cost = QUADRIC_EXCESS * (error * error - p->error * p->error);
    if (s.max_cost <= 0) {
        model_add_patch(out, from, p);
        return;
    }
    /* The ground continues in the next patch, and must still meet it. */
    s.locks_border = is_ground;
    arena_buffer buffer;
    s.memory = arena_with_buffer(&buffer);
    prepare(&s);
    run_passes(&s);
    size_t first = out->triangles.count;
    input_list_add(&s, &out->triangles);
    model_end_patch(out, first, p->provenance,
                    fmin(error, sqrt(p->error * p->error + s.worst_cost / QUADRIC_EXCESS)));
    arena_free(&s.memory);
}
