/* The paper ranks points with recursive Wang tiles, face by face. We throw darts at all the faces of a node
 * together, with a shrinking radius, which keeps prefixes even across the edges between faces too. */
#include "server/bake/points.h"

#include "common/random.h"
#include "common/table.h"

/* In units of the spacing. */
#define CANDIDATE_DENSITY 5.0
#define POINT_DENSITY 0.62
#define INSET 0.68
#define LEAST_AREA 0.7
#define SPLAT_RADIUS 1.05
/* How far a splat reaches beyond its face: little when it is inset, and most of its radius when it is not. */
#define ERROR_INSET 0.25
#define ERROR_FREE 0.8

#define SAME_FACING 0.6

/* A triangle, or two that make a rectangle. */
typedef struct facet {
    v3 corner, u, v;
    double area, width; /* a triangle has no width */
    size_t triangles;
    const triangle *source;
} facet;

static facet facet_at(const triangle *t, size_t left) {
    const v3 *c = t->corners;
    facet f = {c[0], v3_sub(c[1], c[0]), v3_sub(c[2], c[0]), triangle_area(t), 0, 1, t};
    v3 side = v3_sub(c[2], c[1]);
    if (left > 1 && !t->image && t[1].material == t->material && v3_distance(t[1].corners[0], c[0]) < 0.01 &&
        v3_distance(t[1].corners[1], c[2]) < 0.01 && v3_distance(t[1].corners[2], v3_add(c[0], side)) < 0.05)
        return (facet){c[0], f.u, side, 2 * f.area, 2 * f.area / fmax(v3_length(f.u), v3_length(side)), 2, t};
    return f;
}

static bool is_broad(const facet *f, double spacing) {
    return f->width >= 2 * INSET * spacing;
}

/* The mean reach of the splats beyond their faces. Sets the layer's area too. */
static double error_at(const model *m, layer l, double spacing, double *area) {
    *area = 0;
    for (size_t i = 0; i < m->points.count; i++)
        if (m->points.items[i].origin.layer == l) *area += m->points.items[i].area;
    double sum = *area * ERROR_FREE * spacing;
    for (const patch *p = m->patches.items; p && p < m->patches.items + m->patches.count; p++)
        for (size_t i = 0; p->origin.layer == l && i < p->count;) {
            facet f = facet_at(&m->triangles.items[p->first + i], p->count - i);
            *area += f.area;
            sum += f.area *
                   clamp(SPLAT_RADIUS * spacing - f.width / 2, ERROR_INSET * spacing, ERROR_FREE * spacing);
            i += f.triangles;
        }
    return *area > 0 ? sum / *area : ERROR_FREE * spacing;
}

points_plan points_plan_layer(const model *m, layer l, double error) {
    double low = error / ERROR_FREE, high = error / ERROR_INSET, area = 0;
    /* Only hulls are made of rectangles throughout. */
    for (int i = 0; i < (l == LAYER_BLOCKY ? 5 : 1); i++) {
        double middle = sqrt(low * high);
        *(error_at(m, l, middle, &area) <= error ? &low : &high) = middle;
    }
    return (points_plan){low, POINT_DENSITY * area / (low * low)};
}

typedef struct candidate {
    sample point;
    double turn; /* the lowest is tried first */
    material_mean colour;
    uint32_t next; /* in its cell of the grid */
    bool taken;
} candidate;

typedef ARRAY(candidate) candidate_array;

static void add_candidate(candidate_array *all, sample point, rng *r) {
    /* An exponential race, which a point wins in proportion to its area. */
    if (point.area > 0)
        array_push(all, (candidate){.point = point, .turn = -log(1 - rng_unit(r)) / point.area});
}

static double inset_along(double share, v3 side, double spacing) {
    double margin = fmin(INSET * spacing / v3_length(side), 0.5);
    return clamp(share, margin, 1 - margin);
}

static void scatter(const facet *f, sample point, double spacing, rng *r, candidate_array *out) {
    size_t count = (size_t)ceil(CANDIDATE_DENSITY * f->area / (spacing * spacing));
    point.normal = v3_unit(v3_cross(f->u, f->v));
    point.inset = is_broad(f, spacing);
    point.area = (float)(f->area / (double)MAX_OF(count, 1));
    double shift = rng_unit(r);
    bool u_is_longer = v3_length(f->u) > v3_length(f->v);
    for (size_t i = 0; i < count; i++) {
        /* A Fibonacci lattice leaves smaller gaps than chance does. */
        double even = ((double)i + 0.5) / (double)count,
               golden = fmod(shift + (double)i * 0.6180339887498949, 1);
        double a = u_is_longer ? even : golden, b = u_is_longer ? golden : even;
        if (f->triangles == 2) {
            a = inset_along(a, f->u, spacing);
            b = inset_along(b, f->v, spacing);
        } else {
            a = sqrt(even) * golden;
            b = sqrt(even) - a;
        }
        point.material = triangle_colour_at(f->source, a, b);
        point.ends[0] = v3_along(v3_along(f->corner, f->u, a), f->v, b);
        add_candidate(out, point, r);
    }
}

static candidate_array gather(const model *m, layer l, double spacing, rng *r) {
    candidate_array all = {0};
    for (size_t i = 0; i < m->points.count; i++) {
        sample point = m->points.items[i];
        point.inset = false;
        if (point.origin.layer == l) add_candidate(&all, point, r);
    }
    for (size_t n = 0; n < m->patches.count; n++) {
        const patch *p = &m->patches.items[n];
        for (size_t i = 0; p->origin.layer == l && i < p->count;) {
            const triangle *t = &m->triangles.items[p->first + i];
            facet f = facet_at(t, p->count - i);
            scatter(&f, (sample){.origin = p->origin}, spacing, r, &all);
            i += f.triangles;
        }
    }
    return all;
}

/* Cells are twice the radius wide, so a point's neighbours are in the eight cells nearest to it. */
typedef struct dart_board {
    candidate *all;
    table cells;
    double radius;
} dart_board;

static uint64_t cell_key(const dart_board *b, v3 p, int corner, double shift) {
    uint64_t key = 0;
    for (int axis = 0; axis < 3; axis++)
        key = key * 0x1fffffu +
              (uint64_t)((int64_t)floor(p.at[axis] / (2 * b->radius) - shift) + (corner >> axis & 1));
    return key;
}

static void pin(dart_board *b, size_t index) {
    uint32_t *head = table_slot(&b->cells, cell_key(b, b->all[index].point.ends[0], 0, 0), (uint32_t)index);
    b->all[index].next = *head == index ? TABLE_NONE : *head;
    *head = (uint32_t)index;
}

/* A taken point within the radius that faces the same way: the nearest one, or else the first that is found.
 */
static candidate *neighbour(const dart_board *b, const sample *point, bool nearest) {
    candidate *best = NULL;
    double least = b->radius * b->radius;
    for (int corner = 0; corner < 8; corner++)
        for (uint32_t i = table_get(&b->cells, cell_key(b, point->ends[0], corner, 0.5)); i != TABLE_NONE;
             i = b->all[i].next) {
            const sample *other = &b->all[i].point;
            v3 gap = v3_sub(other->ends[0], point->ends[0]);
            double facing = v3_dot(other->normal, point->normal);
            if (v3_dot(gap, gap) >= least || (point->origin.one_sided ? facing : fabs(facing)) < SAME_FACING)
                continue;
            /* A splat covers its own plane only. */
            if (point->inset && fabs(v3_dot(gap, point->normal)) > ERROR_INSET * b->radius) continue;
            best = &b->all[i];
            least = v3_dot(gap, gap);
            if (!nearest) return best;
        }
    return best;
}

static int by_turn(const void *a, const void *b) {
    return COMPARE(((const candidate *)a)->turn, ((const candidate *)b)->turn);
}

void points_sample(const model *m, layer l, double spacing, int bands, sample_array *out) {
    rng r = {l};
    candidate_array all = gather(m, l, spacing, &r);
    array_sort(&all, by_turn);
    dart_board board = {.all = all.items};
    for (int band = 0; band < bands; band++) {
        table_free(&board.cells);
        board.radius = band_spacing(spacing, band, bands);
        for (size_t i = 0; i < all.count; i++)
            if (all.items[i].taken) pin(&board, i);
        for (size_t i = 0; i < all.count; i++) {
            candidate *c = &all.items[i];
            if (c->taken || neighbour(&board, &c->point, false)) continue;
            c->taken = true;
            c->point.band = (uint8_t)band;
            pin(&board, i);
        }
    }
    /* Each point takes the mean colour of the surface that is nearest to it. */
    for (size_t i = 0; i < all.count; i++) {
        candidate *c = &all.items[i], *home = c->taken ? c : neighbour(&board, &c->point, true);
        if (home) material_mean_add(&home->colour, c->point.material, c->point.area);
    }
    /* A splat on something much smaller than itself is kept only as often as that thing would be hit. */
    double least_area = LEAST_AREA * spacing * spacing;
    for (size_t i = 0; i < all.count; i++) {
        candidate *c = &all.items[i];
        if (!c->taken || (!c->point.inset && rng_unit(&r) * least_area > c->colour.weight)) continue;
        c->point.material = material_mean_of(&c->colour);
        c->point.area = (float)(c->point.inset ? c->colour.weight : fmax(c->colour.weight, least_area));
        array_push(out, c->point);
    }
    table_free(&board.cells);
    array_free(&all);
}
