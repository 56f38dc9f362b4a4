/* Simplifies buildings by half-edge collapses that move a whole column of vertices (all those with the same x
 * and y) onto a neighbouring column. The top and the foot of a wall thus move together, and the wall stays
 * vertical. Buildings that share the column move with it, so no gap opens between them, and each keeps its
 * own patch (its triangles). In effect this is topology-preserving simplification of the footprints, with the
 * heights carried along.
 *
 * A collapse is measured against the current mesh, with no quadrics (memoryless simplification, as in
 * Lindstrom and Turk, "Fast and Memory Efficient Polygonal Simplification", 1998). It must pass two tests:
 *
 * - No face or outline may move by more than the error, with all its moves added up.
 * - Its distortion must be worth the triangles that it removes. Moving an edge of length L by d changes the
 *   image by a sum of squares in proportion to L d^2, so that is the distortion. A short notch may thus use
 *   the whole error, while a long wall, whose move would be noticed, hardly moves. */
#include "server/builder/lod/column_collapse.h"

#include "server/builder/lod/collapse_limits.h"
#include "server/builder/lod/column_mesh.h"
#include "server/builder/mesh/half_edge.h"

#include <assert.h>

/* A collapse's *score* is its distortion for each triangle that it removes. This is the highest score that is
 * allowed, as a multiple of the error cubed. It trades the accuracy of long walls for fewer triangles. */
#define MAX_SCORE 16.0
/* One patch may move its vertices out of a column, and leave those of other patches behind, if nothing moves
 * by more than this fraction of the error. */
#define INVISIBLE_MOVE 0.1
/* A building suits this simplifier if at least this fraction of its triangles have a vertical edge. */
#define MIN_VERTICAL_FRACTION 0.4

/* A column stays where it is if it has more than MAX_VERTICES vertices, or a vertex with more than MAX_FACES
 * faces. That bounds the work. */
enum { MAX_FACES = 24, MAX_VERTICES = 16 };

/* In place of the index of a patch, this selects them all. */
#define ALL_PATCHES NO_INDEX

/* One of the faces around a vertex, with the face's other two vertices. */
typedef struct wedge {
    uint32_t face;
    uint32_t next;
    uint32_t previous;
} wedge;

/* An edge at which the surface ends, or changes its material without a crease. Sliding it within the plane of
 * its face would be seen, although no face leaves its plane. */
typedef struct outline {
    v3 sideways; /* a unit vector in the face's plane, perpendicular to the edge */
    double length;
    uint32_t face;
} outline;

/* A vertex with the faces and outlines around it (its one-ring). */
typedef struct fan {
    uint32_t vertex;
    int wedge_count;
    int outline_count; /* -1 until find_outlines() has run */
    wedge wedges[MAX_FACES];
    outline outlines[2 * MAX_FACES];
} fan;

/* The fans of a column's vertices that still have faces. */
typedef struct column {
    fan fans[MAX_VERTICES];
    int count;
} column;

/* A candidate collapse of the loaded column. */
typedef struct collapse {
    uint32_t targets[MAX_VERTICES]; /* for each fan, the vertex that it moves to, or NO_INDEX if it stays */
    /* A collapse is measured, and then scored. So this holds:
     *
     * - after measure_moves(), its total distortion;
     * - once the caller has stored the result of score_collapse(), its score. */
    double distortion;
    double max_move; /* the farthest that any face or outline moves, in metres */
} collapse;

typedef struct simplifier {
    column_mesh mesh;
    double error;              /* the target, in metres */
    double *max_displacements; /* for each patch, how far its faces may move in all */
    uint32_t *moves_to;        /* for each vertex, its target in the collapse at hand, or else itself */
    float *best_scores;        /* for each column, the score of its best collapse, or 0 if that is unknown */
    uint32_t *listed_in;       /* for each vertex, the latest `listing` that included it */
    uint32_t listing;          /* counts the calls of list_targets() */
    column *loaded;            /* the column whose collapses are being considered */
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

/* Fills s->loaded with the column's fans. Returns false if the column is too complex, and so has to stay. */
static bool load_column(simplifier *s, uint32_t index) {
    const column_mesh *mesh = &s->mesh;
    s->loaded->count = 0;
    for (uint32_t v = mesh->columns.items[index]; v != NO_INDEX; v = mesh->vertices.items[v].next_in_column) {
        if (s->loaded->count == MAX_VERTICES) return false;
        fan *f = &s->loaded->fans[s->loaded->count];
        f->vertex = v;
        f->wedge_count = 0;
        f->outline_count = -1;
        for (uint32_t c = mesh->vertices.items[v].first_corner; c != NO_INDEX;
             c = mesh->corners[c].next_at_vertex) {
            if (mesh->faces[c / 3].is_removed) continue;
            if (f->wedge_count == MAX_FACES) return false;
            f->wedges[f->wedge_count++] = (wedge){.face = c / 3,
                                                  .next = mesh->corners[corner_after(c)].vertex,
                                                  .previous = mesh->corners[corner_before(c)].vertex};
        }
        if (f->wedge_count > 0) s->loaded->count++;
    }
    return true;
}

/* Returns whether the edge of `own` from the fan's vertex to `other_end` is an outline. */
static bool is_outline(const simplifier *s, const fan *f, const wedge *own, uint32_t other_end) {
    const column_face *face = &s->mesh.faces[own->face];
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        if (w == own || (w->next != other_end && w->previous != other_end)) continue;
        const column_face *other = &s->mesh.faces[w->face];
        if (other->material == face->material || fabs(v3_dot(other->normal, face->normal)) < MIN_NORMAL_DOT)
            return false;
    }
    return true;
}

static void find_outlines(const simplifier *s, fan *f) {
    f->outline_count = 0;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++)
        for (int side = 0; side < 2; side++) {
            uint32_t other_end = side ? w->previous : w->next;
            if (!is_outline(s, f, w, other_end)) continue;
            v3 edge = v3_sub(position_of(s, other_end), position_of(s, f->vertex));
            double length = v3_length(edge);
            v3 sideways = v3_scale(v3_cross(edge, s->mesh.faces[w->face].normal), 1 / length);
            f->outlines[f->outline_count++] =
                (outline){.sideways = sideways, .length = length, .face = w->face};
        }
}

/* Records in `c` that a face or an outline of this length moves by `distance`. Returns false if that takes
 * the face past its limit. */
static bool add_move(const simplifier *s, const fan *f, uint32_t face, double length, double distance,
                     collapse *c) {
    c->distortion += length * distance * distance;
    c->max_move = MAX_OF(c->max_move, distance);
    return s->mesh.faces[face].displacement + distance <= s->max_displacements[patch_of(s, f->vertex)];
}

/* Adds the moves of the faces and outlines around one vertex. Returns false if any moves too far. */
static bool add_fan_moves(const simplifier *s, fan *f, uint32_t target, collapse *c) {
    v3 move = v3_sub(position_of(s, target), position_of(s, f->vertex));
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        const column_face *face = &s->mesh.faces[w->face];
        if (!add_move(s, f, w->face, face->size, fabs(v3_dot(face->normal, move)), c)) return false;
    }
    if (f->outline_count < 0) find_outlines(s, f);
    for (const outline *o = f->outlines; o < f->outlines + f->outline_count; o++)
        if (!add_move(s, f, o->face, o->length, fabs(v3_dot(o->sideways, move)), c)) return false;
    return true;
}

/* The tip of a narrow spike can slide far back without leaving the planes around it. So this tests that the
 * vertex's old position is still near a face after the collapse: within the error of one of the face's two
 * edges at the moved vertex, or in the angle between them. */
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

/* Returns whether the collapse in s->moves_to merges two corners of the face. The sum avoids branches. */
static bool becomes_degenerate(const simplifier *s, const fan *f, const wedge *w) {
    uint32_t a = s->moves_to[f->vertex];
    uint32_t b = s->moves_to[w->next];
    uint32_t c = s->moves_to[w->previous];
    return (a == b) + (b == c) + (c == a) > 0;
}

/* Adds the fan's faces that the collapse removes to `*removed`. A face with n moving corners is in n fans, so
 * it counts 1/n in each. The table avoids branches. */
static void count_removed_faces(const simplifier *s, const fan *f, double *removed) {
    static const double weights[] = {0, 1, 1.0 / 2, 1.0 / 3};
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        int moving_corners =
            1 + (s->moves_to[w->next] != w->next) + (s->moves_to[w->previous] != w->previous);
        *removed += weights[becomes_degenerate(s, f, w) * moving_corners];
    }
}

/* Returns false if the collapse rotates one of the fan's remaining faces too far from its original normal. */
static bool preserves_normals(const simplifier *s, const fan *f) {
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        if (becomes_degenerate(s, f, w)) continue;
        uint32_t next = s->moves_to[w->next];
        uint32_t previous = s->moves_to[w->previous];
        v3 normal = v3_face_normal(position_of(s, s->moves_to[f->vertex]), position_of(s, next),
                                   position_of(s, previous));
        double twice_area = v3_length(normal);
        bool is_small = twice_area < 2 * SMALL_FACE_AREA * s->error * s->error;
        double min_dot = (is_small ? MIN_NORMAL_DOT_SMALL : MIN_NORMAL_DOT) * twice_area;
        if (v3_dot(normal, s->mesh.faces[w->face].normal) < min_dot - NORMAL_DOT_EPSILON) return false;
    }
    return true;
}

/* Enters the collapse's targets in s->moves_to, or takes them out again. */
static void set_moves(simplifier *s, const collapse *c, bool is_active) {
    for (int i = 0; i < s->loaded->count; i++) {
        uint32_t vertex = s->loaded->fans[i].vertex;
        s->moves_to[vertex] = is_active && c->targets[i] != NO_INDEX ? c->targets[i] : vertex;
    }
}

/* Sets the total distortion and `max_move` of a collapse whose targets are chosen. Returns false if a face or
 * an outline moves too far. */
static bool measure_moves(simplifier *s, collapse *c) {
    c->distortion = c->max_move = 0;
    for (int i = 0; i < s->loaded->count; i++)
        if (c->targets[i] != NO_INDEX && !add_fan_moves(s, &s->loaded->fans[i], c->targets[i], c))
            return false;
    return true;
}

/* Returns a measured collapse's distortion for each triangle that it removes, or infinity if it is not
 * allowed. A score over `max_score` is returned as infinity too, which saves the expensive tests of the
 * faces. */
static double score_collapse(simplifier *s, const collapse *c, double max_score) {
    set_moves(s, c, /* is_active */ true);
    double removed = 0;
    for (int i = 0; i < s->loaded->count; i++)
        if (c->targets[i] != NO_INDEX) count_removed_faces(s, &s->loaded->fans[i], &removed);
    assert(removed > 0);

    bool is_allowed = c->distortion / removed <= max_score;
    for (int i = 0; is_allowed && i < s->loaded->count; i++)
        if (c->targets[i] != NO_INDEX)
            is_allowed = preserves_normals(s, &s->loaded->fans[i]) && stays_covered(s, &s->loaded->fans[i]);
    set_moves(s, c, /* is_active */ false);
    return is_allowed ? c->distortion / removed : INFINITY;
}

/* Returns the neighbour of the fan's vertex in that column that is nearest to it in height, or NO_INDEX if it
 * has none there. Both loops are free of branches, for speed. */
static uint32_t find_target_in_column(const simplifier *s, const fan *f, uint32_t to_column) {
    uint32_t neighbours[2 * MAX_FACES];
    int count = 0;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++)
        for (int side = 0; side < 2; side++) {
            neighbours[count] = side ? w->previous : w->next;
            count += column_of(s, neighbours[count]) == to_column;
        }

    double height = position_of(s, f->vertex).z;
    uint32_t best = NO_INDEX;
    double min_difference = INFINITY;
    for (int i = 0; i < count; i++) {
        double difference = fabs(position_of(s, neighbours[i]).z - height);
        best = difference < min_difference ? neighbours[i] : best;
        min_difference = MIN_OF(min_difference, difference);
    }
    return best;
}

/* Chooses a target in `to_column` for each loaded vertex of one patch, or of ALL_PATCHES. Returns how many
 * vertices have one. */
static int choose_targets(const simplifier *s, uint32_t to_column, uint32_t only_patch, collapse *c) {
    int moving = 0;
    for (int i = 0; i < s->loaded->count; i++) {
        const fan *f = &s->loaded->fans[i];
        bool takes_part = only_patch == ALL_PATCHES || patch_of(s, f->vertex) == only_patch;
        c->targets[i] = takes_part ? find_target_in_column(s, f, to_column) : NO_INDEX;
        if (c->targets[i] != NO_INDEX) moving++;
    }
    return moving;
}

static double score_to_beat(const simplifier *s, const collapse *best) {
    return MIN_OF(best->distortion, MAX_SCORE * s->error * s->error * s->error);
}

/* Tries to move one patch's vertices of the loaded column onto another column, and replaces `best` if that is
 * better. The patch may move alone only where the gap cannot be seen, as in the middle of a straight wall.
 * Otherwise every vertex of the column must move, which needs each to have an edge to the other column. */
static void try_other_column(simplifier *s, uint32_t to_column, uint32_t patch_index, collapse *best) {
    collapse own = {0};
    collapse all = {0};
    int moving = choose_targets(s, to_column, patch_index, &own);
    if (!measure_moves(s, &own)) return;

    if (moving == s->loaded->count || own.max_move <= INVISIBLE_MOVE * s->error) {
        own.distortion = score_collapse(s, &own, score_to_beat(s, best));
        if (own.distortion < best->distortion) *best = own;
        return;
    }

    if (choose_targets(s, to_column, ALL_PATCHES, &all) != s->loaded->count) return;
    if (!measure_moves(s, &all)) return;
    all.distortion = score_collapse(s, &all, score_to_beat(s, best));
    /* The patch's own share of the collapse must also be allowed by itself, whatever its score. */
    if (all.distortion < best->distortion && score_collapse(s, &own, INFINITY) < INFINITY) *best = all;
}

/* Tries to move one vertex up or down its own column, which removes a low step. Replaces `best` if that is
 * better. */
static void try_own_column(simplifier *s, int fan_index, uint32_t target, collapse *best) {
    collapse c = {0};
    for (int i = 0; i < s->loaded->count; i++) c.targets[i] = i == fan_index ? target : NO_INDEX;
    if (!measure_moves(s, &c)) return;
    c.distortion = score_collapse(s, &c, score_to_beat(s, best));
    if (c.distortion < best->distortion) *best = c;
}

/* Lists the neighbours that the fan's vertex might move to, and returns their number. A quick test rejects
 * most: the target must be within the error of the plane of every face. The loops are free of branches, for
 * speed. */
static int list_targets(simplifier *s, const fan *f, uint32_t targets[2 * MAX_FACES]) {
    /* List each neighbour once. */
    int count = 0;
    s->listing++;
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++)
        for (int side = 0; side < 2; side++) {
            uint32_t target = side ? w->previous : w->next;
            targets[count] = target;
            count += s->listed_in[target] != s->listing;
            s->listed_in[target] = s->listing;
        }

    /* Keep those that pass. */
    int passed = 0;
    for (int i = 0; i < count; i++) {
        v3 move = v3_sub(position_of(s, targets[i]), position_of(s, f->vertex));
        double max_move = 0;
        for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
            double distance = fabs(v3_dot(s->mesh.faces[w->face].normal, move));
            max_move = MAX_OF(max_move, distance);
        }
        targets[passed] = targets[i];
        passed += max_move <= s->error;
    }
    return passed;
}

/* Returns the best collapse of the loaded column, which is column `index`. Its `distortion` holds its score,
 * which is infinite if there is none. */
static collapse best_collapse(simplifier *s, uint32_t index) {
    collapse best = {.distortion = INFINITY};
    uint32_t tried[2 * MAX_FACES * MAX_VERTICES]; /* the columns already tried for the current patch */
    int tried_count = 0;
    for (int i = 0; i < s->loaded->count && best.distortion > 0; i++) {
        const fan *f = &s->loaded->fans[i];
        uint32_t patch_index = patch_of(s, f->vertex);
        /* f[-1] is the fan before. A patch's fans are adjacent, so a change of patch starts a new list. */
        if (i > 0 && patch_index != patch_of(s, f[-1].vertex)) tried_count = 0;

        uint32_t targets[2 * MAX_FACES];
        int count = list_targets(s, f, targets);
        for (int k = 0; k < count; k++) {
            uint32_t target = targets[k];
            uint32_t to_column = column_of(s, target);
            int seen = 0;
            while (seen < tried_count && tried[seen] != to_column) seen++;
            if (seen < tried_count) continue;
            if (to_column == index) {
                try_own_column(s, i, target, &best);
            } else {
                tried[tried_count++] = to_column;
                try_other_column(s, to_column, patch_index, &best);
            }
        }
    }
    return best;
}

/* Removes the fan's faces that become degenerate, adds the move to each face's displacement, and marks the
 * neighbouring columns to be scored again. */
static void update_faces(simplifier *s, const fan *f, uint32_t target) {
    v3 move = v3_sub(position_of(s, target), position_of(s, f->vertex));
    for (const wedge *w = f->wedges; w < f->wedges + f->wedge_count; w++) {
        column_face *face = &s->mesh.faces[w->face];
        s->best_scores[column_of(s, w->next)] = s->best_scores[column_of(s, w->previous)] = 0;
        face->is_removed |= becomes_degenerate(s, f, w);

        /* A face with two moving corners is in two fans, but its move counts only once. */
        bool is_counted_elsewhere =
            s->moves_to[w->next] != w->next && s->moves_to[w->previous] == w->previous;
        double distance = is_counted_elsewhere ? 0 : fabs(v3_dot(face->normal, move));
        for (const outline *o = f->outlines; o < f->outlines + f->outline_count; o++)
            if (o->face == w->face) distance = MAX_OF(distance, fabs(v3_dot(o->sideways, move)));
        face->displacement += (float)distance;
    }
}

/* Moves the corners of the remaining faces from one vertex's list to another's. */
static void transfer_corners(column_mesh *mesh, uint32_t from, uint32_t to) {
    assert(from != to);
    uint32_t next;
    for (uint32_t c = mesh->vertices.items[from].first_corner; c != NO_INDEX; c = next) {
        next = mesh->corners[c].next_at_vertex;
        if (mesh->faces[c / 3].is_removed) continue;
        mesh->corners[c] =
            (column_corner){.vertex = to, .next_at_vertex = mesh->vertices.items[to].first_corner};
        mesh->vertices.items[to].first_corner = c;
    }
    mesh->vertices.items[from].first_corner = NO_INDEX;
}

static void apply_collapse(simplifier *s, const collapse *c) {
    set_moves(s, c, /* is_active */ true);
    for (int i = 0; i < s->loaded->count; i++)
        if (c->targets[i] != NO_INDEX) update_faces(s, &s->loaded->fans[i], c->targets[i]);
    for (int i = 0; i < s->loaded->count; i++)
        if (c->targets[i] != NO_INDEX) transfer_corners(&s->mesh, s->loaded->fans[i].vertex, c->targets[i]);
    set_moves(s, c, /* is_active */ false);
}

/* Visits every column, and applies its best collapse if that scores at most `max_score`. Returns whether
 * there was any. */
static bool sweep(simplifier *s, double max_score) {
    bool has_collapsed = false;
    for (uint32_t i = 0; i < s->mesh.columns.count; i++) {
        if (s->best_scores[i] > max_score) continue;
        collapse best = load_column(s, i) ? best_collapse(s, i) : (collapse){.distortion = INFINITY};
        s->best_scores[i] = best.distortion <= max_score ? 0 : (float)best.distortion;
        if (best.distortion > max_score) continue;
        apply_collapse(s, &best);
        has_collapsed = true;
    }
    return has_collapsed;
}

/* Appends what is left of a patch, unless its area is at most the error squared. */
static void emit_patch(const simplifier *s, const lod_model *source, const patch *p, uint32_t first_face,
                       lod_model *out) {
    size_t first = out->triangles.count;
    double displacement = 0;
    double area = 0; /* summed only until it is large enough */
    for (uint32_t i = 0; i < p->count; i++) {
        const column_face *face = &s->mesh.faces[first_face + i];
        displacement = MAX_OF(displacement, face->displacement);
        if (face->is_removed) continue;
        triangle *t = array_extend(&out->triangles, 1);
        *t = source->triangles.items[p->first + i];
        for (uint32_t k = 0; k < 3; k++)
            t->corners[k] = position_of(s, s->mesh.corners[3 * (first_face + i) + k].vertex);
        if (area <= s->error * s->error) area += triangle_area(t);
    }
    if (area <= s->error * s->error) out->triangles.count = first;

    double combined_error = fmin(s->error, hypot(p->error, displacement));
    model_end_patch(out, first, p->provenance, fmax(p->error, combined_error));
}

static bool has_vertical_edge(const triangle *t) {
    for (int k = 0; k < 3; k++) {
        v3 edge = v3_sub(t->corners[k], t->corners[(k + 1) % 3]);
        if (fabs(edge.x) + fabs(edge.y) < 1 / WELD_STEPS_PER_METRE) return true;
    }
    return false;
}

/* The quadric simplifier does better on free-form shapes, and only it can adjust texture coordinates. */
bool column_collapse_suits(const lod_model *source, const patch *p) {
    if (p->provenance.type != FEATURE_BUILDING || p->provenance.layer != LAYER_PLAIN) return false;
    size_t vertical_count = 0;
    for (size_t i = 0; i < p->count; i++) {
        const triangle *t = &source->triangles.items[p->first + i];
        if (t->image) return false;
        if (has_vertical_edge(t)) vertical_count++;
    }
    return (double)vertical_count >= MIN_VERTICAL_FRACTION * (double)p->count;
}

static simplifier simplifier_create(const lod_model *source, const u32_array *patches, double error) {
    simplifier s = {.mesh = column_mesh_build(source, patches),
                    .error = error,
                    .max_displacements = allocate(patches->count, sizeof *s.max_displacements),
                    .loaded = allocate_uninitialised(1, sizeof *s.loaded)};
    s.best_scores = allocate(s.mesh.columns.count, sizeof *s.best_scores);
    s.moves_to = allocate(s.mesh.vertices.count, sizeof *s.moves_to);
    s.listed_in = allocate(s.mesh.vertices.count, sizeof *s.listed_in);
    for (uint32_t i = 0; i < s.mesh.vertices.count; i++) s.moves_to[i] = i;
    for (size_t i = 0; i < patches->count; i++) {
        /* The errors of successive levels seldom have the same direction, so they add in quadrature. */
        double previous_error = source->patches.items[patches->items[i]].error;
        s.max_displacements[i] = sqrt(fmax(error * error - previous_error * previous_error, 0));
    }
    return s;
}

static void simplifier_free(simplifier *s) {
    column_mesh_free(&s->mesh);
    free(s->max_displacements);
    free(s->moves_to);
    free(s->listed_in);
    free(s->best_scores);
    free(s->loaded);
}

void column_collapse(const lod_model *source, const u32_array *patches, double error, lod_model *out,
                     bool *survives) {
    simplifier s = simplifier_create(source, patches, error);

    /* Sweeping with a low limit first does the best collapses first, nearly as a priority queue would. */
    static const double limit_fractions[] = {1.0 / 16, 1};
    for (size_t i = 0; i < COUNT_OF(limit_fractions); i++) {
        double limit = limit_fractions[i] * MAX_SCORE * error * error * error;
        while (sweep(&s, limit)) continue;
    }

    uint32_t first_face = 0;
    for (uint32_t i = 0; i < patches->count; i++) {
        const patch *p = &source->patches.items[patches->items[i]];
        size_t count_before = out->patches.count;
        emit_patch(&s, source, p, first_face, out);
        survives[patches->items[i]] = out->patches.count > count_before;
        first_face += (uint32_t)p->count;
    }
    simplifier_free(&s);
}
