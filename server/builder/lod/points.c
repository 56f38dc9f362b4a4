/* The paper ranks points with recursive Wang tiles, face by face. We throw darts at all the faces of a node
 * together, with a shrinking radius, which keeps prefixes even across the edges between faces too. */
#include "server/builder/lod/points.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "common/union_find.h"
#include "protocol/codec/sample_codec.h"
#include "server/builder/lod/plants.h"

/* In units of the spacing. */
#define CANDIDATE_DENSITY 5.0
#define POINT_DENSITY 0.62
#define INSET 0.68
#define MIN_AREA 0.7
#define SMALL_PATCH 6.0 /* an area */
#define SPLAT_RADIUS 1.05
/* How far a splat reaches beyond its face: little when it is inset, and most of its radius when it is not. */
#define ERROR_INSET 0.25
#define ERROR_FREE 0.8

/* Shares of the area that a point of a closed surface stands for on average. Up to the first, splats do not
 * overlap. Hardly any point of a closed surface has less than the second. */
#define SPARSE_FILL 0.45
#define CLOSED_FILL 0.85

#define SAME_FACING 0.6
#define GOLDEN 0.6180339887498949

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

/* The mean reach of the splats beyond their faces, from one patch in `stride`. */
static double error_at(const lod_model *model, layer l, double spacing, double point_area, size_t stride) {
    double area = point_area / (double)stride;
    double sum = area * ERROR_FREE * spacing;
    for (size_t n = 0; n < model->patches.count; n++) {
        const patch *p = &model->patches.items[n];
        if (p->provenance.layer != l || patch_hash(model, p) % stride) continue;
        for (size_t i = 0; i < p->count;) {
            facet f = facet_at(&model->triangles.items[p->first + i], p->count - i);
            area += f.area;
            sum += f.area *
                   clamp(SPLAT_RADIUS * spacing - f.width / 2, ERROR_INSET * spacing, ERROR_FREE * spacing);
            i += f.triangles;
        }
    }
    return area > 0 ? sum / area : ERROR_FREE * spacing;
}

points_estimate points_estimate_layer(const lod_model *model, layer l, double error) {
    enum { ENOUGH_PATCHES = 40 };
    double point_area = 0;
    for (size_t i = 0; i < model->points.count; i++)
        if (model->points.items[i].provenance.layer == l) point_area += model->points.items[i].area;
    for (size_t i = 0; l == LAYER_PLAIN && i < model->plants.count; i++)
        point_area += plant_area(&model->plants.items[i]);
    size_t patches = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        patches += model->patches.items[i].provenance.layer == l;
    double low = error / ERROR_FREE;
    double high = error / ERROR_INSET;
    double area = point_area + model_area(model, l);
    /* Only hulls are made of rectangles throughout. For the rest, one rough try will do. */
    size_t stride = l == LAYER_HULLS ? 1 : 1 + patches / ENOUGH_PATCHES;
    for (int i = 0; area > 0 && i < (l == LAYER_HULLS ? 5 : 1); i++) {
        double middle = sqrt(low * high);
        *(error_at(model, l, middle, point_area, stride) <= error ? &low : &high) = middle;
    }
    return (points_estimate){low, POINT_DENSITY * area / (low * low)};
}

typedef struct candidate {
    lod_sample point;
    float turn; /* the lowest is tried first */
    bool taken;
    uint8_t until; /* the band from which a line covers it */
    material_mean colour;
} candidate;

typedef ARRAY(candidate) candidate_array;

/* From 0 to 1. It follows from a place alone, so that an edit of the city moves only the points near it. */
static double chance_at(v3 p, double salt) {
    uint64_t bits[4];
    memcpy(bits, (double[]){p.x, p.y, p.z, salt}, sizeof bits);
    return rng_unit(&(rng){hash_add(hash_add(hash_add(bits[0], bits[1]), bits[2]), bits[3])});
}

static void add_candidate(candidate_array *all, lod_sample point) {
    /* An exponential race, which a point wins in proportion to its area. */
    if (point.area > 0)
        array_push(all, (candidate){.point = point,
                                    .until = UINT8_MAX,
                                    .turn = fabsf(logf((float)(1 - chance_at(point.ends[0], point.area)))) /
                                            point.area});
}

static double inset_along(double share, v3 side, double spacing) {
    double margin = fmin(INSET * spacing / v3_length(side), 0.5);
    return clamp(share, margin, 1 - margin);
}

static void scatter(const facet *f, lod_sample point, double spacing, candidate_array *out) {
    size_t count = (size_t)ceil(CANDIDATE_DENSITY * f->area / (spacing * spacing));
    point.normal = v3_normalise(v3_cross(f->u, f->v));
    point.inset = is_broad(f, spacing);
    point.area = (float)(f->area / (double)MAX_OF(count, 1));
    double golden = chance_at(f->corner, f->area);
    bool u_is_longer = v3_length(f->u) > v3_length(f->v);
    for (size_t i = 0; i < count; i++) {
        /* A Fibonacci lattice leaves smaller gaps than chance does. */
        double even = ((double)i + 0.5) / (double)count;
        golden += golden < 1 - GOLDEN ? GOLDEN : GOLDEN - 1;
        double a = u_is_longer ? even : golden;
        double b = u_is_longer ? golden : even;
        if (f->triangles == 2) {
            a = inset_along(a, f->u, spacing);
            b = inset_along(b, f->v, spacing);
        } else {
            a = sqrt(even) * golden;
            b = sqrt(even) - a;
        }
        point.material = triangle_colour_at(f->source, a, b);
        point.ends[0] = v3_add_scaled(v3_add_scaled(f->corner, f->u, a), f->v, b);
        add_candidate(out, point);
    }
}

/* Faces that look along one axis, one way. */
typedef struct side {
    v3 normal, centre; /* sums, weighted by area */
    material_mean colour;
} side;

/* A patch that few splats could cover gets one candidate for each of its six sides, however many faces it
 * has. */
static bool scatter_sides(const lod_model *model, const patch *p, double spacing, candidate_array *out) {
    const triangle *triangles = model->triangles.items + p->first;
    if (p->area > SMALL_PATCH * spacing * spacing) return false;
    if (v3_length(box3_size(triangles_box(triangles, p->count))) > sqrt(SMALL_PATCH) * spacing) return false;
    side sides[6] = {0};
    for (const triangle *t = triangles; t < triangles + p->count; t++) {
        v3 normal = v3_scale(triangle_normal(t), 0.5);
        int axis = fabs(normal.x) > fabs(normal.y) ? 0 : 1;
        if (fabs(normal.z) > fabs(normal.at[axis])) axis = 2;
        side *s = &sides[2 * axis + (normal.at[axis] < 0)];
        s->normal = v3_add(s->normal, normal);
        s->centre = v3_add_scaled(s->centre, triangle_centre(t), v3_length(normal));
        material_mean_add(&s->colour, triangle_colour_at(t, 1.0 / 3, 1.0 / 3), v3_length(normal));
    }
    for (const side *s = sides; s < sides + COUNT_OF(sides); s++)
        if (s->colour.weight > 0)
            add_candidate(out, (lod_sample){.ends = {v3_scale(s->centre, 1 / s->colour.weight)},
                                            .normal = v3_normalise(s->normal),
                                            .material = material_mean_of(&s->colour),
                                            .provenance = p->provenance,
                                            .area = (float)v3_length(s->normal)});
    return true;
}

/* A top and four sides share the area of the crown. */
static void scatter_tree(const plant_instance *tree, candidate_array *out) {
    static const v3 normals[] = {{{0, 0, 1}}, {{1, 0, 0}}, {{0, 1, 0}}, {{-1, 0, 0}}, {{0, -1, 0}}};
    for (size_t i = 0; i < COUNT_OF(normals); i++)
        add_candidate(out, (lod_sample){.ends = {v3_add_scaled(plant_crown_centre(&tree->shape), normals[i],
                                                               tree->shape.radius / 2)},
                                        .normal = normals[i],
                                        .material = tree->shape.leaves,
                                        .provenance = tree->provenance,
                                        .area = (float)(plant_area(tree) / 5)});
}

static candidate_array input_list_add(const lod_model *model, layer l, double spacing) {
    candidate_array all = {0};
    for (size_t i = 0; i < model->points.count; i++) {
        lod_sample point = model->points.items[i];
        point.inset = false;
        if (point.provenance.layer == l) add_candidate(&all, point);
    }
    for (size_t i = 0; l == LAYER_PLAIN && i < model->plants.count; i++)
        scatter_tree(&model->plants.items[i], &all);
    for (size_t n = 0; n < model->patches.count; n++) {
        const patch *p = &model->patches.items[n];
        if (p->provenance.layer != l || scatter_sides(model, p, spacing, &all)) continue;
        for (size_t i = 0; i < p->count;) {
            const triangle *t = &model->triangles.items[p->first + i];
            facet f = facet_at(t, p->count - i);
            scatter(&f, (lod_sample){.provenance = p->provenance}, spacing, &all);
            i += f.triangles;
        }
    }
    return all;
}

/* A point that has been taken, as the search for neighbours needs it. */
typedef struct pin {
    float place[3], normal[3]; /* from the board's origin */
    uint32_t candidate, next;  /* in its cell */
} pin;

/* Cells are twice the radius wide, so a point's neighbours are in the eight cells nearest to it. Cells that
 * share a slot only cost time. */
typedef struct dart_board {
    v3 origin;
    double radius;
    ARRAY(pin) pins;
    uint32_t *slots, mask; /* the latest pin in each, plus 1 */
} dart_board;

static const int64_t cell_strides[3] = {1, 1046527, 1640531527};

/* Sets the steps to the nearer neighbour along each axis. */
static uint64_t cell_key(v3 p, double width, int64_t steps[3]) {
    int64_t key = 0;
    for (int axis = 0; axis < 3; axis++) {
        int64_t half = (int64_t)(p.at[axis] * (2 / width) + 0x1p31);
        key += (half >> 1) * cell_strides[axis];
        steps[axis] = half & 1 ? cell_strides[axis] : -cell_strides[axis];
    }
    return (uint64_t)key;
}

static uint32_t *slot_of(const dart_board *b, uint64_t key) {
    return &b->slots[(key * 0x9e3779b97f4a7c15u >> 32) * ((uint64_t)b->mask + 1) >> 32];
}

static void add_pin(dart_board *b, const lod_sample *point, size_t index) {
    v3 p = v3_sub(point->ends[0], b->origin);
    uint32_t *slot = slot_of(b, cell_key(p, 2 * b->radius, (int64_t[3]){0}));
    array_push(&b->pins, (pin){{(float)p.x, (float)p.y, (float)p.z},
                               {(float)point->normal.x, (float)point->normal.y, (float)point->normal.z},
                               (uint32_t)index,
                               *slot});
    *slot = (uint32_t)b->pins.count;
}

/* A taken point within the radius that faces the same way: the nearest one, or else the first that is found.
 * NO_INDEX if there is none. */
static uint32_t neighbour(const dart_board *b, const lod_sample *point, bool nearest) {
    uint32_t best = NO_INDEX;
    double least = b->radius * b->radius;
    int64_t steps[3];
    v3 p = v3_sub(point->ends[0], b->origin);
    uint64_t key = cell_key(p, 2 * b->radius, steps);
    for (int corner = 0; corner < 8; corner++) {
        uint64_t shift =
            (uint64_t)((corner & 1) * steps[0] + (corner >> 1 & 1) * steps[1] + (corner >> 2) * steps[2]);
        for (uint32_t i = *slot_of(b, key + shift); i && b->pins.items; i = b->pins.items[i - 1].next) {
            const pin *other = &b->pins.items[i - 1];
            v3 gap = v3_sub(v3_make(other->place[0], other->place[1], other->place[2]), p);
            if (v3_dot(gap, gap) >= least) continue;
            double facing =
                v3_dot(v3_make(other->normal[0], other->normal[1], other->normal[2]), point->normal);
            if ((point->provenance.one_sided ? facing : fabs(facing)) < SAME_FACING) continue;
            /* A splat covers its own plane only. */
            if (point->inset && fabs(v3_dot(gap, point->normal)) > ERROR_INSET * b->radius) continue;
            best = other->candidate;
            least = v3_dot(gap, gap);
            if (!nearest) return best;
        }
    }
    return best;
}

/* An inset point keeps away from the edges as it is. */
static void mark_covered(candidate_array *all, layer l, point_ranking ranking, v3 from) {
    hash_map cells = {0};
    double width = ranking.line_width / 2;
    int64_t unused[3];
    for (size_t i = 0; ranking.lines && l != LAYER_HULLS && i < ranking.lines->count; i++) {
        const lod_sample *line = &ranking.lines->items[i];
        int steps = (int)fmin(v3_distance(line->ends[0], line->ends[1]) / width, 4096);
        for (int k = 0; line->provenance.layer == l && k < steps; k++) {
            v3 p = v3_sub(v3_mix(line->ends[0], line->ends[1], (k + 0.5) / steps), from);
            uint32_t *band = hash_map_get_or_add(&cells, cell_key(p, width, unused), line->band);
            *band = MIN_OF(*band, line->band);
        }
    }
    for (candidate *c = all->items; cells.count && c < all->items + all->count; c++)
        if (!c->point.inset)
            c->until = (uint8_t)hash_map_get(&cells, cell_key(v3_sub(c->point.ends[0], from), width, unused));
    hash_map_free(&cells);
}

/* The candidates' indices, by turn: a radix sort of the top bits. */
static uint32_t *order_by_turn(const candidate_array *all) {
    enum { BITS = 11, DIGITS = 1 << BITS };
    uint32_t *from = union_find_create(all->count);
    uint32_t *to = allocate(all->count, sizeof *to);
    uint32_t *keys = allocate(all->count, sizeof *keys);
    for (size_t i = 0; i < all->count; i++) memcpy(&keys[i], &all->items[i].turn, sizeof *keys);
    for (int shift = 32 - 2 * BITS; shift < 32; shift += BITS) {
        uint32_t starts[DIGITS + 1] = {0};
        uint32_t *held = from;
        for (size_t i = 0; i < all->count; i++) starts[(keys[i] >> shift) % DIGITS + 1]++;
        for (int i = 0; i < DIGITS; i++) starts[i + 1] += starts[i];
        for (size_t i = 0; i < all->count; i++) to[starts[(keys[from[i]] >> shift) % DIGITS]++] = from[i];
        from = to;
        to = held;
    }
    free(to);
    free(keys);
    return from;
}

/* Leaves on the board the points that have been taken for this band or an earlier one. */
static void pin_band(dart_board *board, const candidate_array *all, point_ranking ranking, int band) {
    memset(board->slots, 0, (board->mask + (size_t)1) * sizeof *board->slots);
    board->pins.count = 0;
    board->radius = band_spacing(ranking.spacing, band, ranking.bands);
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].taken && all->items[i].point.band <= band) add_pin(board, &all->items[i].point, i);
}

static void throw_darts(candidate_array *all, point_ranking ranking, dart_board *board) {
    uint32_t *order = order_by_turn(all);
    for (int band = 0; band < ranking.bands; band++) {
        pin_band(board, all, ranking, band);
        for (size_t i = 0; i < all->count; i++) {
            candidate *c = &all->items[order[i]];
            __builtin_prefetch(&all->items[order[MIN_OF(i + 8, all->count - 1)]]);
            if (c->taken || band >= c->until || neighbour(board, &c->point, false) != NO_INDEX) continue;
            c->taken = true;
            c->point.band = (uint8_t)band;
            add_pin(board, &c->point, order[i]);
        }
    }
    free(order);
}

/* For each point that is taken, the area that it stands for once each band is drawn. Going back from the last
 * band, the points that leave hand their area to the nearest that stays. Release with free(). */
static float *areas_by_band(const candidate_array *all, point_ranking ranking, dart_board *board) {
    size_t bands = (size_t)ranking.bands;
    float *areas = allocate(all->count * bands, sizeof *areas);
    for (size_t i = 0; i < all->count; i++) areas[i * bands + bands - 1] = (float)all->items[i].colour.weight;
    for (size_t band = bands - 1; band-- > 0;) {
        pin_band(board, all, ranking, (int)band);
        for (size_t i = 0; i < all->count; i++) {
            const candidate *c = &all->items[i];
            if (!c->taken || c->point.band > band + 1) continue;
            size_t home = c->point.band <= band ? i : neighbour(board, &c->point, true);
            if (home != NO_INDEX) areas[home * bands + band] += areas[i * bands + band + 1];
        }
    }
    return areas;
}

/* By how many 16ths a splat is smaller than the full one, if it stands for this many squared spacings. Where
 * the surface is sparse, splats do not overlap, and each has just its own area. On a closed surface they need
 * their full size, which is about twice that, to leave no gap. */
static unsigned shrinkage(double area) {
    double full = M_PI * SPLAT_RADIUS * SPLAT_RADIUS;
    double closed = clamp((area * POINT_DENSITY - SPARSE_FILL) / (CLOSED_FILL - SPARSE_FILL), 0, 1);
    double drawn = area + (full - area) * closed * closed;
    return (unsigned)lrint(clamp(16 - 16 * sqrt(drawn / full), 0, 15));
}

/* Sets the point's area and sizes, or gives false to leave it out. A point that stands for very little is
 * kept only by chance, and then stands for those that are not. */
static bool weigh_point(lod_sample *point, const float *areas, point_ranking ranking) {
    double relative[SAMPLE_MAX_SIZES];
    double chance = point->inset;
    int sizes = MIN_OF(ranking.bands - point->band, SAMPLE_MAX_SIZES);
    for (int i = 0; i < sizes; i++) {
        double spacing = band_spacing(ranking.spacing, point->band + i, ranking.bands);
        relative[i] = areas[point->band + i] / (spacing * spacing);
        chance = clamp(relative[i] / MIN_AREA, chance, 1);
    }
    if (chance_at(point->ends[0], -ranking.spacing) >= chance) return false;
    point->area = (float)(areas[ranking.bands - 1] / chance);
    point->sizes = 0;
    for (int i = 0; i < sizes && !point->inset; i++)
        point->sizes |= (uint16_t)(shrinkage(relative[i] / chance) << 4 * i);
    return true;
}

void points_sample(const lod_model *model, layer l, point_ranking ranking, lod_sample_array *out) {
    double spacing = ranking.spacing;
    candidate_array all = input_list_add(model, l, spacing);
    if (!all.count) return;
    dart_board board = {.origin = grid_to_metres(grid_snap(all.items->point.ends[0], 64 * ranking.spacing),
                                                 64 * ranking.spacing),
                        .mask = 255};
    while (board.mask < all.count) board.mask = 2 * board.mask + 1;
    board.slots = allocate(board.mask + (size_t)1, sizeof *board.slots);
    mark_covered(&all, l, ranking, board.origin);
    throw_darts(&all, ranking, &board);
    /* Each point takes the mean colour of the surface that is nearest to it. */
    for (size_t i = 0; i < all.count; i++) {
        size_t home = all.items[i].taken ? i : neighbour(&board, &all.items[i].point, true);
        if (home != NO_INDEX)
            material_mean_add(&all.items[home].colour, all.items[i].point.material, all.items[i].point.area);
    }
    float *areas = areas_by_band(&all, ranking, &board);
    for (size_t i = 0; i < all.count; i++) {
        candidate *c = &all.items[i];
        if (!c->taken || !weigh_point(&c->point, &areas[i * (size_t)ranking.bands], ranking)) continue;
        c->point.material = material_mean_of(&c->colour);
        array_push(out, c->point);
    }
    free(areas);
    free(board.slots);
    array_free(&board.pins);
    array_free(&all);
}
