/* Half-edge collapses that move a whole column of vertices onto the next column, so that the top and the foot
 * of a wall go together and the wall stays upright. Buildings that share the column move with it, so no gap
 * opens between them, and each keeps its own triangles. It is the simplification of a map that keeps its
 * topology, with the heights carried along.
 *
 * A collapse is judged against the mesh as it is then, with no quadrics (as in Lindstrom and Turk, "Fast and
 * Memory Efficient Polygonal Simplification", 1998), by two measures:
 *
 * - No face or outline may move by more than the error, all its moves added up.
 * - The harm must be worth the triangles saved. Moving an edge of length L by d changes the picture by a sum
 * of squares that follows L d^2, so that is the harm. A notch may thus use the whole error, while a long wall
 * or a narrow path, which would be missed, hardly moves. */
#include "server/builder/lod/column_collapse.h"

#include "server/builder/lod/column_mesh.h"

#include <assert.h>

/* The most harm for each triangle saved, in cubed errors. */
#define MAX_HARM 16.0
/* In errors. A part of a column may go without the rest if nothing moves by more than this. */
#define UNSEEN_MOVE 0.1
/* Cosines of how far a face may turn: 18 degrees, or 72 if it is smaller than SMALL_AREA squared errors. */
#define MIN_AGREEMENT 0.95
#define MIN_AGREEMENT_SMALL 0.3
#define SMALL_AREA 2.0

/* A building has columns if at least this share of its triangles have an upright edge. */
#define MIN_UPRIGHT 0.4

/* A vertex with more faces, or a column with more vertices, stays where it is. That bounds the work. */
enum { MAX_FACES = 24, MAX_VERTICES = 16 };

#define ALL_PATCHES NO_INDEX

/* One of the faces around a vertex. */
typedef struct wedge {
    uint32_t face, next, previous; /* the last two are its other vertices */
} wedge;

/* An edge at a vertex where the surface ends, or changes its colour without a crease. */
typedef struct outline {
    v3 across; /* a unit vector in the face, square to the edge */
    double length;
    uint32_t face;
} outline;

typedef struct fan {
    uint32_t vertex;
    int wedge_count, outline_count; /* the second is -1 until they are needed */
    wedge wedges[MAX_FACES];
    outline outlines[2 * MAX_FACES];
} fan;

/* A column's vertices that are still in use. */
typedef struct column {
    fan fans[MAX_VERTICES];
    int count;
} column;

typedef struct collapse {
    uint32_t targets[MAX_VERTICES]; /* by fan: the vertex that it moves to, or NO_INDEX */
    double harm;                    /* for each triangle saved; infinite if it is not allowed */
    double farthest;                /* that a face or an outline moves */
} collapse;

typedef struct simplifier {
    column_mesh mesh;
    double error;
    double *allowances;           /* by patch: how far its faces may move */
    uint32_t *moves_to;           /* by vertex: itself, except while a collapse is judged */
    float *min_harms;             /* by column: of its best collapse, or 0 if that is not known */
    uint32_t *listed_in, listing; /* by vertex: the latest list of targets to have it */
    column *at;                   /* the one that is being looked at */
} simplifier;

static v3 position_of(const simplifier *s, uint32_t vertex) {
    return s->mesh.vertices.items[vertex].position;
}

static uint32_t column_of(const simplifier *s, uint32_t vertex) {
    return s->mesh.vertices.items[vertex].column;
}

static uint32_t patch_of(const simplifier *s, uint32_t vertex) {
    return s->mesh.vertices.items[vertex].patch;
}

/* Fills s->at. False if the column has to stay. */
static bool load_column(simplifier *s, uint32_t index) {
    const column_mesh *m = &s->mesh;
    s->at->count = 0;
    for (uint32_t v = m->columns.items[index]; v != NO_INDEX; v = m->vertices.items[v].next_in_column) {
        if (s->at->count == MAX_VERTICES) return false;
        fan *f = &s->at->fans[s->at->count];
        f->vertex = v;
        f->wedge_count = 0;
        f->outline_count = -1;
        for (uint32_t c = m->vertices.items[v].first_corner; c != NO_INDEX;
             c = m->corners[c].next_at_vertex) {
            if (m->faces[c / 3].is_gone) continue;
            if (f->wedge_count == MAX_FACES) return false;
            f->wedges[f->wedge_count++] =
                (wedge){c / 3, m->corners[corner_after(c)].vertex, m->corners[corner_before(c)].vertex};
        }
        s->at->count += f->wedge_count > 0;
    }
    return true;
}

static bool is_outline(const simplifier *s, const fan *f, const wedge *own, uint32_t far) {
    const column_face *face = &s->mesh.faces[own->face];
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        if (w == own || (w->next != far && w->previous != far)) continue;
        const column_face *other = &s->mesh.faces[w->face];
        if (other->material == face->material || fabs(v3_dot(other->normal, face->normal)) < MIN_AGREEMENT)
            return false;
    }
    return true;
}

static void find_outlines(const simplifier *s, fan *f) {
    f->outline_count = 0;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++)
        for (int side = 0; side < 2; side++) {
            uint32_t far = side ? w->previous : w->next;
            if (!is_outline(s, f, w, far)) continue;
            v3 edge = v3_sub(position_of(s, far), position_of(s, f->vertex));
            double length = v3_length(edge);
            v3 across = v3_scale(v3_cross(edge, s->mesh.faces[w->face].normal), 1 / length);
            f->outlines[f->outline_count++] = (outline){across, length, w->face};
        }
}

/* Adds to the collapse that a face or an outline moves by so much. False if that is too far. */
static bool add_move(const simplifier *s, const fan *f, uint32_t face, double length, double distance,
                     collapse *c) {
    c->harm += length * distance * distance;
    c->farthest = MAX_OF(c->farthest, distance);
    return s->mesh.faces[face].drift + distance <= s->allowances[patch_of(s, f->vertex)];
}

static bool weigh_moves(const simplifier *s, fan *f, uint32_t target, collapse *c) {
    v3 move = v3_sub(position_of(s, target), position_of(s, f->vertex));
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        const column_face *face = &s->mesh.faces[w->face];
        if (!add_move(s, f, w->face, face->size, fabs(v3_dot(face->normal, move)), c)) return false;
    }
    if (f->outline_count < 0) find_outlines(s, f);
    for (const outline *o = f->outlines; o < f->outlines + f->outline_count; o++)
        if (!add_move(s, f, o->face, o->length, fabs(v3_dot(o->across, move)), c)) return false;
    return true;
}

/* The tip of a narrow spike can slide far back without leaving the planes around it. So a vertex must end up
 * near a face that is left: beside its edge, or over it. */
static bool stays_covered(const simplifier *s, const fan *f) {
    v3 old = position_of(s, f->vertex);
    v3 moved = position_of(s, s->moves_to[f->vertex]);
    if (v3_distance(old, moved) <= s->error) return true;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        v3 next = position_of(s, s->moves_to[w->next]);
        v3 previous = position_of(s, s->moves_to[w->previous]);
        v3 normal = v3_face_normal(moved, next, previous);
        if (v3_dot(v3_face_normal(moved, next, old), normal) > 0 &&
            v3_dot(v3_face_normal(moved, old, previous), normal) > 0)
            return true;
        if (distance_to_segment(old, moved, next) <= s->error ||
            distance_to_segment(old, moved, previous) <= s->error)
            return true;
    }
    return false;
}

static bool collapses_away(const simplifier *s, const fan *f, const wedge *w) {
    uint32_t a = s->moves_to[f->vertex];
    uint32_t b = s->moves_to[w->next];
    uint32_t c = s->moves_to[w->previous];
    return (a == b) + (b == c) + (c == a) > 0;
}

/* Adds the faces that go. Each of their corners that moves meets them once. */
static void count_saved(const simplifier *s, const fan *f, double *saved) {
    static const double shares[] = {0, 1, 1.0 / 2, 1.0 / 3};
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        int moving = 1 + (s->moves_to[w->next] != w->next) + (s->moves_to[w->previous] != w->previous);
        *saved += shares[collapses_away(s, f, w) * moving];
    }
}

/* False if a face that stays turns too far. */
static bool keeps_faces(const simplifier *s, const fan *f) {
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        if (collapses_away(s, f, w)) continue;
        uint32_t next = s->moves_to[w->next];
        uint32_t previous = s->moves_to[w->previous];
        v3 normal = v3_face_normal(position_of(s, s->moves_to[f->vertex]), position_of(s, next),
                                   position_of(s, previous));
        double twice_area = v3_length(normal);
        bool is_small = twice_area < 2 * SMALL_AREA * s->error * s->error;
        double least = (is_small ? MIN_AGREEMENT_SMALL : MIN_AGREEMENT) * twice_area;
        if (v3_dot(normal, s->mesh.faces[w->face].normal) < least - 1e-9) return false;
    }
    return true;
}

static void set_moves(simplifier *s, const collapse *c, bool on) {
    for (int i = 0; i < s->at->count; i++) {
        uint32_t vertex = s->at->fans[i].vertex;
        s->moves_to[vertex] = on && c->targets[i] != NO_INDEX ? c->targets[i] : vertex;
    }
}

/* Whether no face or outline moves too far. Sets the whole harm, of a collapse whose targets are set. */
static bool weigh(simplifier *s, collapse *c) {
    c->harm = c->farthest = 0;
    for (int i = 0; i < s->at->count; i++)
        if (c->targets[i] != NO_INDEX && !weigh_moves(s, &s->at->fans[i], c->targets[i], c)) return false;
    return true;
}

/* Of one that has been weighed: the harm for each triangle saved, or infinity if it is not allowed. The faces
 * are costly to test, so that is also given for any harm over `most`. */
static double judge(simplifier *s, const collapse *c, double most) {
    set_moves(s, c, true);
    double saved = 0;
    for (int i = 0; i < s->at->count; i++)
        if (c->targets[i] != NO_INDEX) count_saved(s, &s->at->fans[i], &saved);
    assert(saved > 0);
    bool is_allowed = c->harm / saved <= most;
    for (int i = 0; is_allowed && i < s->at->count; i++)
        if (c->targets[i] != NO_INDEX)
            is_allowed = keeps_faces(s, &s->at->fans[i]) && stays_covered(s, &s->at->fans[i]);
    set_moves(s, c, false);
    return is_allowed ? c->harm / saved : INFINITY;
}

/* The vertex of that column which shares an edge with the fan's and is most nearly as high, or NO_INDEX. */
static uint32_t counterpart(const simplifier *s, const fan *f, uint32_t to_column) {
    uint32_t found[2 * MAX_FACES];
    uint32_t best = NO_INDEX;
    int count = 0;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++)
        for (int side = 0; side < 2; side++) {
            found[count] = side ? w->previous : w->next;
            count += column_of(s, found[count]) == to_column;
        }
    double height = position_of(s, f->vertex).z;
    double least = INFINITY;
    for (int i = 0; i < count; i++) {
        double rise = fabs(position_of(s, found[i]).z - height);
        best = rise < least ? found[i] : best;
        least = MIN_OF(least, rise);
    }
    return best;
}

/* Sets the targets for the vertices of one patch, or of all. Gives how many of them can move. */
static int aim(const simplifier *s, uint32_t to_column, uint32_t only_patch, collapse *c) {
    int moving = 0;
    for (int i = 0; i < s->at->count; i++) {
        const fan *f = &s->at->fans[i];
        bool takes_part = only_patch == ALL_PATCHES || patch_of(s, f->vertex) == only_patch;
        c->targets[i] = takes_part ? counterpart(s, f, to_column) : NO_INDEX;
        moving += c->targets[i] != NO_INDEX;
    }
    return moving;
}

static double max_harm_beside(const simplifier *s, const collapse *best) {
    return MIN_OF(best->harm, MAX_HARM * s->error * s->error * s->error);
}

/* One patch leaves a column alone only where nobody can tell, as in the middle of a straight wall. Otherwise
 * all must go, which they can only along an edge that they share. Replaces `best` if it is better. */
static void toward_column(simplifier *s, uint32_t to_column, uint32_t part, collapse *best) {
    collapse own = {0};
    collapse all = {0};
    int moving = aim(s, to_column, part, &own);
    if (!weigh(s, &own)) return;
    if (moving == s->at->count || own.farthest <= UNSEEN_MOVE * s->error) {
        own.harm = judge(s, &own, max_harm_beside(s, best));
        if (own.harm < best->harm) *best = own;
    } else if (aim(s, to_column, ALL_PATCHES, &all) == s->at->count && weigh(s, &all)) {
        all.harm = judge(s, &all, max_harm_beside(s, best));
        if (all.harm < best->harm && judge(s, &own, INFINITY) < INFINITY) *best = all;
    }
}

/* A vertex moves up or down its own column, which takes away a low step. */
static void within_column(simplifier *s, int index, uint32_t target, collapse *best) {
    collapse c = {0};
    for (int i = 0; i < s->at->count; i++) c.targets[i] = i == index ? target : NO_INDEX;
    if (!weigh(s, &c)) return;
    c.harm = judge(s, &c, max_harm_beside(s, best));
    if (c.harm < best->harm) *best = c;
}

/* Lists the vertices around the fan's, each once, that pass a quick test which turns down most: the move
 * stays near all its faces. Gives how many they are. */
static int list_targets(simplifier *s, const fan *f, uint32_t targets[2 * MAX_FACES]) {
    int count = 0;
    int passed = 0;
    s->listing++;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++)
        for (int side = 0; side < 2; side++) {
            uint32_t target = targets[count] = side ? w->previous : w->next;
            count += s->listed_in[target] != s->listing;
            s->listed_in[target] = s->listing;
        }
    for (int i = 0; i < count; i++) {
        v3 move = v3_sub(position_of(s, targets[i]), position_of(s, f->vertex));
        double farthest = 0;
        for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
            double distance = fabs(v3_dot(s->mesh.faces[w->face].normal, move));
            farthest = MAX_OF(farthest, distance);
        }
        targets[passed] = targets[i];
        passed += farthest <= s->error;
    }
    return passed;
}

/* Of the column that is loaded. */
static collapse best_collapse(simplifier *s, uint32_t index) {
    collapse best = {.harm = INFINITY};
    uint32_t tried[2 * MAX_FACES * MAX_VERTICES];
    int tried_count = 0;
    for (int i = 0; i < s->at->count && best.harm > 0; i++) {
        const fan *f = &s->at->fans[i];
        uint32_t part = patch_of(s, f->vertex);
        if (i > 0 && part != patch_of(s, f[-1].vertex)) tried_count = 0;
        uint32_t targets[2 * MAX_FACES];
        for (int k = 0, count = list_targets(s, f, targets); k < count; k++) {
            uint32_t target = targets[k];
            uint32_t to_column = column_of(s, target);
            int seen = 0;
            while (seen < tried_count && tried[seen] != to_column) seen++;
            if (seen < tried_count) continue;
            if (to_column == index) {
                within_column(s, i, target, &best);
            } else {
                tried[tried_count++] = to_column;
                toward_column(s, to_column, part, &best);
            }
        }
    }
    return best;
}

/* Notes how far the fan's faces move, and that the columns around it must be looked at again. */
static void note_moves(simplifier *s, const fan *f, uint32_t target) {
    v3 move = v3_sub(position_of(s, target), position_of(s, f->vertex));
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        column_face *face = &s->mesh.faces[w->face];
        s->min_harms[column_of(s, w->next)] = s->min_harms[column_of(s, w->previous)] = 0;
        face->is_gone |= collapses_away(s, f, w);
        /* A face with two corners that move is met twice, and has moved once. */
        bool is_met_again = s->moves_to[w->next] != w->next && s->moves_to[w->previous] == w->previous;
        double distance = is_met_again ? 0 : fabs(v3_dot(face->normal, move));
        for (const outline *o = f->outlines; o < f->outlines + f->outline_count; o++)
            if (o->face == w->face) distance = MAX_OF(distance, fabs(v3_dot(o->across, move)));
        face->drift += (float)distance;
    }
}

static void hand_over_corners(column_mesh *m, uint32_t from, uint32_t to) {
    for (uint32_t c = m->vertices.items[from].first_corner, next; c != NO_INDEX; c = next) {
        next = m->corners[c].next_at_vertex;
        if (m->faces[c / 3].is_gone) continue;
        m->corners[c] = (column_corner){to, m->vertices.items[to].first_corner};
        m->vertices.items[to].first_corner = c;
    }
    m->vertices.items[from].first_corner = NO_INDEX;
}

static void apply(simplifier *s, const collapse *c) {
    set_moves(s, c, true);
    for (int i = 0; i < s->at->count; i++)
        if (c->targets[i] != NO_INDEX) note_moves(s, &s->at->fans[i], c->targets[i]);
    for (int i = 0; i < s->at->count; i++)
        if (c->targets[i] != NO_INDEX) hand_over_corners(&s->mesh, s->at->fans[i].vertex, c->targets[i]);
    set_moves(s, c, false);
}

/* Makes every collapse that does at most this harm. True if there was any. */
static bool sweep(simplifier *s, double max_harm) {
    bool any = false;
    for (uint32_t i = 0; i < s->mesh.columns.count; i++) {
        if (s->min_harms[i] > max_harm) continue;
        collapse best = load_column(s, i) ? best_collapse(s, i) : (collapse){.harm = INFINITY};
        s->min_harms[i] = best.harm <= max_harm ? 0 : (float)best.harm;
        if (best.harm > max_harm) continue;
        apply(s, &best);
        any = true;
    }
    return any;
}

static void input_list_add(const simplifier *s, const lod_model *from, const patch *p, uint32_t first_face,
                           lod_model *out) {
    size_t first = out->triangles.count;
    double drift = 0;
    double area = 0;
    for (uint32_t i = 0; i < p->count; i++) {
        const column_face *face = &s->mesh.faces[first_face + i];
        drift = MAX_OF(drift, face->drift);
        if (face->is_gone) continue;
        triangle *t = array_extend(&out->triangles, 1);
        *t = from->triangles.items[p->first + i];
        for (uint32_t k = 0; k < 3; k++)
            t->corners[k] = position_of(s, s->mesh.corners[3 * (first_face + i) + k].vertex);
        if (area <= s->error * s->error) area += triangle_area(t);
    }
    if (area <= s->error * s->error) out->triangles.count = first;
    model_end_patch(out, first, p->provenance, fmax(p->error, fmin(s->error, hypot(p->error, drift))));
}

static bool has_upright_edge(const triangle *t) {
    for (int k = 0; k < 3; k++) {
        v3 edge = v3_sub(t->corners[k], t->corners[(k + 1) % 3]);
        if (fabs(edge.x) + fabs(edge.y) < 1 / WELDS_PER_METRE) return true;
    }
    return false;
}

/* Quadrics do better on free forms, and they can move a texture. */
bool column_collapse_suits(const lod_model *from, const patch *p) {
    if (p->provenance.type != FEATURE_BUILDING || p->provenance.layer != LAYER_PLAIN) return false;
    size_t upright = 0;
    for (size_t i = 0; i < p->count; i++) {
        const triangle *t = &from->triangles.items[p->first + i];
        if (t->image) return false;
        upright += has_upright_edge(t);
    }
    return (double)upright >= MIN_UPRIGHT * (double)p->count;
}

static simplifier simplifier_create(const lod_model *from, const u32_array *patches, double error) {
    simplifier s = {.mesh = column_mesh_build(from, patches),
                    .error = error,
                    .allowances = allocate(patches->count, sizeof *s.allowances),
                    .at = allocate_uninitialised(1, sizeof *s.at)};
    s.min_harms = allocate(s.mesh.columns.count, sizeof *s.min_harms);
    s.moves_to = allocate(s.mesh.vertices.count, sizeof *s.moves_to);
    s.listed_in = allocate(s.mesh.vertices.count, sizeof *s.listed_in);
    for (uint32_t i = 0; i < s.mesh.vertices.count; i++) s.moves_to[i] = i;
    for (size_t i = 0; i < patches->count; i++) {
        /* The errors of two levels seldom point the same way, so they add as squares. */
        double before = from->patches.items[patches->items[i]].error;
        s.allowances[i] = sqrt(fmax(error * error - before * before, 0));
    }
    return s;
}

static void simplifier_free(simplifier *s) {
    column_mesh_free(&s->mesh);
    free(s->allowances);
    free(s->moves_to);
    free(s->listed_in);
    free(s->min_harms);
    free(s->at);
}

void column_collapse(const lod_model *from, const u32_array *patches, double error, lod_model *out,
                     bool *is_left) {
    simplifier s = simplifier_create(from, patches, error);
    /* Rising limits put the least harmful collapses first, nearly as a priority queue would. */
    static const double shares[] = {1.0 / 16, 1};
    for (size_t i = 0; i < COUNT_OF(shares); i++)
        while (sweep(&s, shares[i] * MAX_HARM * error * error * error)) continue;
    for (uint32_t i = 0, face = 0; i < patches->count; i++) {
        const patch *p = &from->patches.items[patches->items[i]];
        size_t before = out->patches.count;
        input_list_add(&s, from, p, face, out);
        is_left[patches->items[i]] = out->patches.count > before;
        face += (uint32_t)p->count;
    }
    simplifier_free(&s);
}
