/* Half-edge collapses in order of quadric error (Garland and Heckbert, 1997). Corners stay on the source's
 * vertices and each triangle keeps its own look. A collapse may not turn a face that is large enough to be
 * seen, which keeps walls upright and corners square.
 *
 * meshoptimizer does not serve here: it locks every vertex where three materials meet or the surface is not a
 * manifold, and that is most of the vertices of a building. */
#include "server/bake/simplify.h"

#include "common/random.h"
#include "common/table.h"
#include "server/bake/weld.h"

#define LEAST_AGREEMENT 0.95 /* the cosine of 18 degrees */
#define LEAST_AGREEMENT_SMALL 0.3
/* In squared errors: a face under this size is small. */
#define SMALL_AREA 2.0
/* Summed over a few planes, a quadric is about this much larger than the squared distance to the worst. */
#define QUADRIC_EXCESS 2.0

/* Metres that a border may move where another patch has to meet it. */
#define SEAM 0.002

enum { MOST_PASSES = 24 };

/* The upper half of a symmetric 4 by 4 matrix. */
typedef struct quadric {
    double terms[10];
} quadric;

typedef struct node {
    v3 place; /* from the patch's first corner */
    quadric quadric;
    uint32_t first_corner; /* of a list through `next_corner` */
    bool locked, touched;
} node;

typedef struct collapse {
    float cost;
    uint32_t from, to;
} collapse;

typedef struct simplifier {
    const triangle *source;
    size_t count;
    welded welded;
    node *nodes;
    uint32_t *next_corner;
    v3 *normals; /* of the source's triangles */
    bool *gone;
    bool is_terrain;
    double small_area, most_cost, worst_cost;
    ARRAY(collapse) collapses;
} simplifier;

static void add_plane(node *n, v3 normal, double weight) {
    double plane[4] = {normal.x, normal.y, normal.z, -v3_dot(normal, n->place)}, *term = n->quadric.terms;
    for (int i = 0; i < 4; i++)
        for (int k = i; k < 4; k++) *term++ += (i == k ? 1 : 2) * weight * plane[i] * plane[k];
}

static double cost_at(const quadric *q, v3 p) {
    const double *t = q->terms;
    return p.x * (t[0] * p.x + t[1] * p.y + t[2] * p.z + t[3]) + p.y * (t[4] * p.y + t[5] * p.z + t[6]) +
           p.z * (t[7] * p.z + t[8]) + t[9];
}

static uint32_t after(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static node *node_at(const simplifier *s, uint32_t corner) {
    return &s->nodes[s->welded.indices[corner]];
}

/* At two corners that lie on each other. */
static bool look_alike(const simplifier *s, uint32_t a, uint32_t b) {
    const triangle *first = &s->source[a / 3], *second = &s->source[b / 3];
    if (first->image != second->image) return false;
    if (!first->image) return first->material == second->material;
    return fabsf(first->uv[a % 3][0] - second->uv[b % 3][0]) +
               fabsf(first->uv[a % 3][1] - second->uv[b % 3][1]) <
           1e-4f;
}

/* An edge is an outline unless another triangle that looks the same shares it. A crease needs no outline. */
static bool is_outline(const simplifier *s, uint32_t corner, bool *is_border) {
    const node *far = node_at(s, after(corner));
    *is_border = true;
    for (uint32_t other = node_at(s, corner)->first_corner; other != TABLE_NONE;
         other = s->next_corner[other]) {
        if (other == corner || (node_at(s, after(other)) != far && node_at(s, after(after(other))) != far))
            continue;
        *is_border = false;
        if (look_alike(s, corner, other) ||
            fabs(v3_dot(s->normals[other / 3], s->normals[corner / 3])) < LEAST_AGREEMENT)
            return false;
    }
    return true;
}

static void add_corner_planes(simplifier *s, uint32_t corner, bool locks_border) {
    node *here = node_at(s, corner), *next = node_at(s, after(corner));
    v3 along = v3_unit(v3_sub(next->place, here->place)), normal = s->normals[corner / 3];
    v3 back = v3_unit(v3_sub(node_at(s, after(after(corner)))->place, here->place));
    /* By about its angle in quarter turns, so that a face weighs the same however it is cut up. */
    double cosine = clamp(v3_dot(along, back), -1, 1),
           angle = sqrt(1 - fabs(cosine)) * (1 - 0.11 * fabs(cosine));
    add_plane(here, normal, cosine < 0 ? 2 - angle : angle);
    bool is_border;
    if (!is_outline(s, corner, &is_border)) return;
    /* Even a straight border of terrain keeps its vertices, since the next node has them too. */
    if (is_border && s->is_terrain) here->locked = next->locked = true;
    double weight = !is_border ? 0.25 : locks_border ? s->most_cost / (SEAM * SEAM) : 0.5;
    for (int end = 0; end < 2; end++) {
        add_plane(end ? next : here, v3_cross(along, normal), weight);
        if (is_border && locks_border) add_plane(end ? next : here, normal, weight);
    }
}

static void prepare(simplifier *s, bool locks_border) {
    s->welded = weld(s->source, s->count);
    s->nodes = allocate(s->welded.vertex_count, sizeof *s->nodes);
    s->next_corner = allocate(3 * s->count, sizeof *s->next_corner);
    s->normals = allocate(s->count, sizeof *s->normals);
    s->gone = allocate(s->count, sizeof *s->gone);
    for (size_t i = 0; i < s->welded.vertex_count; i++) {
        s->nodes[i].place = v3_sub(welded_place(&s->welded, s->source, (uint32_t)i), s->source[0].corners[0]);
        s->nodes[i].first_corner = TABLE_NONE;
    }
    for (uint32_t corner = 0; corner < 3 * s->count; corner++) {
        if (corner % 3 == 0) s->normals[corner / 3] = v3_unit(triangle_normal(&s->source[corner / 3]));
        s->next_corner[corner] = node_at(s, corner)->first_corner;
        node_at(s, corner)->first_corner = corner;
        s->gone[corner / 3] |= node_at(s, corner) == node_at(s, after(corner));
    }
    for (uint32_t corner = 0; corner < 3 * s->count; corner++) add_corner_planes(s, corner, locks_border);
}

static bool keeps_faces(const simplifier *s, const node *from, const node *to) {
    for (uint32_t corner = from->first_corner; corner != TABLE_NONE; corner = s->next_corner[corner]) {
        const node *b = node_at(s, after(corner)), *c = node_at(s, after(after(corner)));
        if (s->gone[corner / 3] || b == to || c == to) continue;
        v3 normal = v3_normal(to->place, b->place, c->place);
        double twice_area = v3_length(normal);
        /* A triangle that shrinks to a line would leave a T-junction, which shows as pinholes. */
        if (s->is_terrain && twice_area < SEAM * v3_distance(b->place, c->place) * 10) return false;
        double least = twice_area < 2 * s->small_area ? LEAST_AGREEMENT_SMALL : LEAST_AGREEMENT;
        if (v3_dot(normal, s->normals[corner / 3]) < least * twice_area - 1e-9) return false;
    }
    return true;
}

static void apply(simplifier *s, collapse c) {
    node *from = &s->nodes[c.from], *to = &s->nodes[c.to];
    for (uint32_t corner = from->first_corner, next; corner != TABLE_NONE; corner = next) {
        next = s->next_corner[corner];
        s->gone[corner / 3] |= node_at(s, after(corner)) == to || node_at(s, after(after(corner))) == to;
        if (s->gone[corner / 3]) continue;
        s->welded.indices[corner] = c.to;
        s->next_corner[corner] = to->first_corner;
        to->first_corner = corner;
    }
    for (size_t i = 0; i < COUNT_OF(to->quadric.terms); i++) to->quadric.terms[i] += from->quadric.terms[i];
    from->touched = to->touched = true;
    s->worst_cost = MAX_OF(s->worst_cost, c.cost);
}

static void propose(simplifier *s, uint32_t from, uint32_t to) {
    double cost = cost_at(&s->nodes[from].quadric, s->nodes[to].place);
    if (cost <= s->most_cost && !s->nodes[from].locked)
        array_push(&s->collapses, (collapse){(float)MAX_OF(cost, 0), from, to});
}

static int cheapest_first(const void *left, const void *right) {
    const collapse *a = left, *b = right;
    return a->cost != b->cost   ? COMPARE(a->cost, b->cost)
           : a->from != b->from ? COMPARE(a->from, b->from)
                                : COMPARE(a->to, b->to);
}

static bool collapse_some(simplifier *s) {
    s->collapses.count = 0;
    for (uint32_t corner = 0; corner < 3 * s->count; corner++) {
        if (s->gone[corner / 3]) continue;
        propose(s, s->welded.indices[corner], s->welded.indices[after(corner)]);
        node_at(s, corner)->touched = false;
    }
    array_sort(&s->collapses, cheapest_first);
    bool any = false;
    for (size_t i = 0; i < s->collapses.count; i++) {
        collapse c = s->collapses.items[i];
        const node *from = &s->nodes[c.from], *to = &s->nodes[c.to];
        if (from->touched || to->touched || !keeps_faces(s, from, to)) continue;
        apply(s, c);
        any = true;
    }
    return any;
}

/* The texture stays where it is on the face's plane, and the corner moves across it. */
static void slide_texture(const triangle *source, triangle *moved, uint32_t corner) {
    const v3 *c = source->corners, p = moved->corners[corner], normal = triangle_normal(source);
    double scale = fmax(v3_dot(normal, normal), 1e-20);
    double second = v3_dot(v3_normal(c[0], p, c[2]), normal) / scale,
           third = v3_dot(v3_normal(c[0], c[1], p), normal) / scale;
    for (int axis = 0; axis < 2; axis++)
        moved->uv[corner][axis] = (float)clamp(triangle_uv_at(source, axis, second, third), 0, 1);
}

/* Leaves out triangles with no area, and all but one of those that have come to lie on each other. */
static void gather(const simplifier *s, triangle_array *out) {
    table seen = {0};
    for (uint32_t i = 0; i < s->count; i++) {
        if (s->gone[i]) continue;
        triangle t = s->source[i];
        uint64_t key = 0;
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t index = s->welded.indices[3 * i + k];
            t.corners[k] = welded_place(&s->welded, s->source, index);
            if (t.image) slide_texture(&s->source[i], &t, k);
            key += mix64(index + 1);
        }
        if (triangle_area(&t) > 1e-8 && *table_slot(&seen, key, i) == i) array_push(out, t);
    }
    table_free(&seen);
}

void simplify_patch(const model *from, const patch *p, double error, model *out) {
    simplifier s = {.source = from->triangles.items + p->first,
                    .count = p->count,
                    .is_terrain = p->origin.type == FEATURE_TERRAIN,
                    .small_area = SMALL_AREA * error * error};
    double area = 0;
    for (size_t i = 0; i < p->count && area <= error * error; i++) area += triangle_area(&s.source[i]);
    bool is_ground = p->origin.layer == LAYER_GROUND;
    if (area <= error * error && !is_ground) return;
    /* The errors of two steps seldom point the same way, so they add as squares. */
    s.most_cost = QUADRIC_EXCESS * (error * error - p->error * p->error);
    if (s.most_cost <= 0) {
        model_add_patch(out, from, p);
        return;
    }
    /* The ground continues in the next patch, and must still meet it. */
    prepare(&s, is_ground);
    for (int pass = 0; pass < MOST_PASSES && collapse_some(&s);) pass++;
    size_t first = out->triangles.count;
    gather(&s, &out->triangles);
    model_end_patch(out, first, p->origin,
                    fmin(error, sqrt(p->error * p->error + s.worst_cost / QUADRIC_EXCESS)));
    welded_free(&s.welded);
    free(s.nodes);
    free(s.next_corner);
    free(s.normals);
    free(s.gone);
    array_free(&s.collapses);
}
