/* Makes ranked blue-noise points by dart throwing (Poisson disc sampling):
 *
 * 1. Scatter candidates over all surfaces of the layer, several for each point that is wanted.
 * 2. For each band (density level), from the sparsest, visit the candidates in random order, and accept each
 *    one that has no accepted neighbour within the band's spacing.
 * 3. Give each accepted point the mean colour and the area of the candidates nearest to it. The area sets the
 *    size of its splat, the disc that a viewer draws.
 *
 * Zhou et al. (2014) rank points with recursive Wang tiles, face by face. Sampling all faces together keeps
 * every band even across the edges between faces too. */
#include "server/builder/lod/points.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "protocol/codec/sample_codec.h"
#include "server/builder/lod/plants.h"

#include <assert.h>

/* The lengths and areas in this group are in units of the point spacing. A point is *inset* if it lies on a
 * rectangle that is wide enough to keep it INSET from the edges. */
/* Candidates for each unit of area; more leave smaller gaps, but take longer. */
#define CANDIDATE_DENSITY 5.0
#define POINT_DENSITY 0.62 /* about how many of them are accepted, for each unit of area */
#define INSET 0.68
#define MIN_POINT_AREA 0.7 /* a point that represents less area is kept only at random */
/* A compact patch (one feature's triangles) with no more area than this gets at most six candidates. */
#define SMALL_PATCH_AREA 6.0
#define OVERHANG_INSET 0.25    /* the error of an inset splat: how far it is taken to overhang its face */
#define OVERHANG_NOT_INSET 0.8 /* the error of any other splat, which is most of its radius */

/* These are fractions of the mean area of a point on a continuous surface. Splats whose points have less than
 * SPARSE_FILL do not overlap. Hardly any point on a continuous surface has less than CLOSED_FILL. */
#define SPARSE_FILL 0.45
#define CLOSED_FILL 0.85

/* The least dot product of the normals of two points on the same surface: the cosine of 53 degrees. */
#define MIN_FACING_DOT 0.6
/* The fractional part of the golden ratio. */
#define GOLDEN_FRACTION 0.6180339887498949

/* Metres by which two triangles may miss sharing their diagonal, and by which their fourth corner may be off,
 * for them to count as a rectangle. */
#define DIAGONAL_TOLERANCE 0.01
#define RECTANGLE_TOLERANCE 0.05

/* A flat shape to scatter candidates on: one triangle, or two that make a rectangle (or a parallelogram). */
typedef struct facet {
    v3 corner;
    v3 u; /* u and v are the two sides that leave the corner */
    v3 v;
    double area;
    double width;           /* the distance between a rectangle's long sides, or 0 for a triangle */
    size_t triangles;       /* 1 or 2 */
    const triangle *source; /* the first of them */
} facet;

/* Returns whether t[0] and t[1] are an untextured rectangle, split as add_quad() splits it. */
static bool starts_rectangle(const triangle *t) {
    if (t->image || t[1].material != t->material) return false;
    const v3 *first = t[0].corners;
    const v3 *second = t[1].corners;
    v3 fourth_corner = v3_add(first[0], v3_sub(first[2], first[1]));
    return v3_distance(second[0], first[0]) < DIAGONAL_TOLERANCE &&
           v3_distance(second[1], first[2]) < DIAGONAL_TOLERANCE &&
           v3_distance(second[2], fourth_corner) < RECTANGLE_TOLERANCE;
}

/* Returns the facet that starts at `t`. `remaining` counts the patch's triangles from `t` to its end. */
static facet facet_at(const triangle *t, size_t remaining) {
    const v3 *corners = t->corners;
    facet f = {.corner = corners[0],
               .u = v3_sub(corners[1], corners[0]),
               .v = v3_sub(corners[2], corners[0]),
               .area = triangle_area(t),
               .triangles = 1,
               .source = t};
    if (remaining > 1 && starts_rectangle(t)) {
        f.v = v3_sub(corners[2], corners[1]);
        f.area = 2 * f.area;
        f.width = f.area / fmax(v3_length(f.u), v3_length(f.v));
        f.triangles = 2;
    }
    return f;
}

static bool is_wide(const facet *f, double spacing) {
    return f->width >= 2 * INSET * spacing;
}

/* Estimates the error of points at this spacing: how far their splats overhang their faces, as a mean
 * weighted by area. It looks at about one patch in every `stride`. `point_area` is the area of the layer's
 * plants and existing points. */
static double mean_overhang(const lod_model *model, layer l, double spacing, double point_area,
                            size_t stride) {
    double area = point_area / (double)stride;
    double sum = area * OVERHANG_NOT_INSET * spacing;
    for (size_t n = 0; n < model->patches.count; n++) {
        const patch *p = &model->patches.items[n];
        if (p->provenance.layer != l || patch_hash(model, p) % stride) continue;
        for (size_t i = 0; i < p->count;) {
            facet f = facet_at(&model->triangles.items[p->first + i], p->count - i);
            area += f.area;
            sum += f.area * clamp(SPLAT_RADIUS * spacing - f.width / 2, OVERHANG_INSET * spacing,
                                  OVERHANG_NOT_INSET * spacing);
            i += f.triangles;
        }
    }
    return area > 0 ? sum / area : OVERHANG_NOT_INSET * spacing;
}

points_estimate points_estimate_layer(const lod_model *model, layer l, double error) {
    enum { SUBSET_PATCHES = 40, HULL_BISECTIONS = 5 };
    double point_area = 0;
    for (size_t i = 0; i < model->points.count; i++)
        if (model->points.items[i].provenance.layer == l) point_area += model->points.items[i].area;
    if (l == LAYER_PLAIN)
        for (size_t i = 0; i < model->plants.count; i++) point_area += plant_area(&model->plants.items[i]);
    double area = point_area + model_area(model, l);
    size_t patch_count = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == l) patch_count++;

    /* Bisect between the spacing at which no splat is inset and that at which all are. Only hulls, the coarse
     * boxes that replace ray-cast buildings, consist of rectangles throughout, so for other layers one step
     * on a subset of the patches is enough. */
    double low = error / OVERHANG_NOT_INSET;
    double high = error / OVERHANG_INSET;
    size_t stride = l == LAYER_HULLS ? 1 : 1 + patch_count / SUBSET_PATCHES;
    int bisections = l == LAYER_HULLS ? HULL_BISECTIONS : 1;
    for (int i = 0; area > 0 && i < bisections; i++) {
        double middle = sqrt(low * high);
        if (mean_overhang(model, l, middle, point_area, stride) <= error)
            low = middle;
        else
            high = middle;
    }
    return (points_estimate){.spacing = low, .count = POINT_DENSITY * area / (low * low)};
}

typedef struct candidate {
    lod_sample point;
    float sort_key; /* random and not negative; the lowest is tried first */
    bool is_accepted;
    uint8_t covered_band; /* the first band in which a line covers it, or UINT8_MAX for none */
    material_mean colour; /* the mean of the candidates nearest to it; the weight is their area */
} candidate;

typedef ARRAY(candidate) candidate_array;

/* Returns a pseudo-random number from 0 to 1. It depends only on a position and a salt, so that an edit of
 * the city changes only the points near it. */
static double random_at(v3 p, double salt) {
    uint64_t bits[4];
    memcpy(bits, (double[]){p.x, p.y, p.z, salt}, sizeof bits);
    return rng_unit(&(rng){hash_add(hash_add(hash_add(bits[0], bits[1]), bits[2]), bits[3])});
}

static void add_candidate(candidate_array *candidates, lod_sample point) {
    if (point.area > 0) {
        /* Weighted random order: with keys that are exponentially distributed at the rate of their areas, a
         * candidate comes first with a probability in proportion to its area. */
        float exponential = fabsf(logf((float)(1 - random_at(point.ends[0], point.area))));
        array_push(
            candidates,
            (candidate){.point = point, .sort_key = exponential / point.area, .covered_band = UINT8_MAX});
    }
}

/* Clamps a fraction of a rectangle's side to stay INSET from both ends, or to the middle of a short side. */
static double inset_along(double fraction, v3 side, double spacing) {
    double margin = fmin(INSET * spacing / v3_length(side), 0.5);
    return clamp(fraction, margin, 1 - margin);
}

/* Adds candidates on a Fibonacci lattice over the facet, which leaves smaller gaps than random positions do.
 * One coordinate rises evenly, and the other steps by the golden ratio, modulo 1. */
static void scatter_facet(const facet *f, lod_sample point, double spacing, candidate_array *out) {
    size_t count = (size_t)ceil(CANDIDATE_DENSITY * f->area / (spacing * spacing));
    point.normal = v3_normalise(v3_cross(f->u, f->v));
    point.is_inset = is_wide(f, spacing);
    point.area = (float)(f->area / (double)MAX_OF(count, 1));

    double golden = random_at(f->corner, f->area);
    bool u_is_longer = v3_length(f->u) > v3_length(f->v);
    for (size_t i = 0; i < count; i++) {
        double even = ((double)i + 0.5) / (double)count;
        golden += golden < 1 - GOLDEN_FRACTION ? GOLDEN_FRACTION : GOLDEN_FRACTION - 1;
        double a = u_is_longer ? even : golden;
        double b = u_is_longer ? golden : even;
        if (f->triangles == 2) {
            a = inset_along(a, f->u, spacing);
            b = inset_along(b, f->v, spacing);
        } else {
            /* The square root maps the unit square onto the triangle with uniform density. */
            a = sqrt(even) * golden;
            b = sqrt(even) - a;
        }
        point.material = triangle_colour_at(f->source, a, b);
        point.ends[0] = v3_add_scaled(v3_add_scaled(f->corner, f->u, a), f->v, b);
        add_candidate(out, point);
    }
}

/* The faces of a patch whose normals are nearest to one of the six axis directions. */
typedef struct patch_side {
    v3 normal; /* the normal and the centre are sums, weighted by area */
    v3 centre;
    material_mean colour;
} patch_side;

/* If the patch is so small that a few splats cover it, this adds one candidate for each of its six sides,
 * however many faces it has, and returns true. */
static bool scatter_small_patch(const lod_model *model, const patch *p, double spacing,
                                candidate_array *out) {
    const triangle *triangles = model->triangles.items + p->first;
    if (p->area > SMALL_PATCH_AREA * spacing * spacing) return false;
    if (v3_length(box3_size(triangles_box(triangles, p->count))) > sqrt(SMALL_PATCH_AREA) * spacing)
        return false;

    patch_side sides[6] = {0};
    for (const triangle *t = triangles; t < triangles + p->count; t++) {
        v3 normal = v3_scale(triangle_normal(t), 0.5);
        int axis = fabs(normal.x) > fabs(normal.y) ? 0 : 1;
        if (fabs(normal.z) > fabs(normal.at[axis])) axis = 2;
        patch_side *side = &sides[normal.at[axis] < 0 ? 2 * axis + 1 : 2 * axis];
        side->normal = v3_add(side->normal, normal);
        side->centre = v3_add_scaled(side->centre, triangle_centre(t), v3_length(normal));
        material_mean_add(&side->colour, triangle_colour_at(t, 1.0 / 3, 1.0 / 3), v3_length(normal));
    }

    for (const patch_side *side = sides; side < sides + COUNT_OF(sides); side++)
        if (side->colour.weight > 0)
            add_candidate(out, (lod_sample){.ends = {v3_scale(side->centre, 1 / side->colour.weight)},
                                            .normal = v3_normalise(side->normal),
                                            .material = material_mean_of(&side->colour),
                                            .provenance = p->provenance,
                                            .area = (float)v3_length(side->normal)});
    return true;
}

/* Adds five candidates for a plant (a tree), on its top and four sides, which share the area of its crown. */
static void scatter_plant(const plant_instance *plant, candidate_array *out) {
    static const v3 normals[] = {{{0, 0, 1}}, {{1, 0, 0}}, {{0, 1, 0}}, {{-1, 0, 0}}, {{0, -1, 0}}};
    const size_t point_count = COUNT_OF(normals);
    for (size_t i = 0; i < point_count; i++)
        add_candidate(out, (lod_sample){.ends = {v3_add_scaled(plant_crown_centre(&plant->shape), normals[i],
                                                               plant->shape.radius / 2)},
                                        .normal = normals[i],
                                        .material = plant->shape.leaves,
                                        .provenance = plant->provenance,
                                        .area = (float)(plant_area(plant) / (double)point_count)});
}

static candidate_array generate_candidates(const lod_model *model, layer l, double spacing) {
    candidate_array candidates = {0};
    for (size_t i = 0; i < model->points.count; i++) {
        lod_sample point = model->points.items[i];
        point.is_inset = false;
        if (point.provenance.layer == l) add_candidate(&candidates, point);
    }
    for (size_t i = 0; l == LAYER_PLAIN && i < model->plants.count; i++)
        scatter_plant(&model->plants.items[i], &candidates);
    for (size_t n = 0; n < model->patches.count; n++) {
        const patch *p = &model->patches.items[n];
        if (p->provenance.layer != l || scatter_small_patch(model, p, spacing, &candidates)) continue;
        for (size_t i = 0; i < p->count;) {
            const triangle *t = &model->triangles.items[p->first + i];
            facet f = facet_at(t, p->count - i);
            scatter_facet(&f, (lod_sample){.provenance = p->provenance}, spacing, &candidates);
            i += f.triangles;
        }
    }
    return candidates;
}

/* An accepted point, in the compact form that the search for neighbours needs. */
typedef struct grid_entry {
    float position[3]; /* relative to the grid's origin */
    float normal[3];
    uint32_t candidate;
    uint32_t next; /* the index plus 1 of the next entry in the same slot, or 0 */
} grid_entry;

/* A spatial hash of accepted points. Its cells are twice the search radius wide, so a point's neighbours are
 * in the eight cells nearest to it. Cells that share a slot only cost time. */
typedef struct point_grid {
    v3 origin;     /* near the points, so that their positions fit in floats */
    double radius; /* the search radius, in metres */
    ARRAY(grid_entry) entries;
    uint32_t *slots; /* for each slot, the index plus 1 of its latest entry, or 0 */
    uint32_t mask;   /* the number of slots, a power of two, minus 1 */
} point_grid;

/* A cell's key is the dot product of its coordinates with these, which are far apart so that keys seldom
 * collide. */
static const int64_t cell_strides[3] = {1, 1046527, 1640531527};

/* Returns the key of the cell that holds `p`. Sets `steps` to what must be added to it for the nearer of the
 * two adjacent cells along each axis. */
static uint64_t cell_key(v3 p, double width, int64_t steps[3]) {
    int64_t key = 0;
    for (int axis = 0; axis < 3; axis++) {
        /* The coordinate in half cells, offset to be positive so that truncation rounds down. */
        int64_t half = (int64_t)(p.at[axis] * (2 / width) + 0x1p31);
        key += (half >> 1) * cell_strides[axis];
        steps[axis] = half & 1 ? cell_strides[axis] : -cell_strides[axis];
    }
    return (uint64_t)key;
}

/* Fibonacci hashing: the high bits of the key times 2^64 over the golden ratio choose the slot. */
static uint32_t *slot_of(const point_grid *grid, uint64_t key) {
    uint64_t hash = (key * 0x9e3779b97f4a7c15u) >> 32;
    uint64_t slot_count = (uint64_t)grid->mask + 1;
    return &grid->slots[(hash * slot_count) >> 32];
}

static void grid_insert(point_grid *grid, const lod_sample *point, size_t candidate_index) {
    v3 p = v3_sub(point->ends[0], grid->origin);
    int64_t unused[3];
    uint32_t *slot = slot_of(grid, cell_key(p, 2 * grid->radius, unused));
    grid_entry entry = {
        .position = {(float)p.x, (float)p.y, (float)p.z},
        .normal = {(float)point->normal.x, (float)point->normal.y, (float)point->normal.z},
        .candidate = (uint32_t)candidate_index,
        .next = *slot,
    };
    array_push(&grid->entries, entry);
    *slot = (uint32_t)grid->entries.count;
}

/* Returns the candidate index of an accepted point that is within the radius and on the same surface, or
 * NO_INDEX. It is the nearest such point if `wants_nearest` is set, and otherwise the first that is found. */
static uint32_t find_neighbour(const point_grid *grid, const lod_sample *point, bool wants_nearest) {
    uint32_t best = NO_INDEX;
    double best_distance_squared = grid->radius * grid->radius;
    int64_t steps[3];
    v3 p = v3_sub(point->ends[0], grid->origin);
    uint64_t key = cell_key(p, 2 * grid->radius, steps);
    for (int corner = 0; corner < 8; corner++) {
        /* The three bits of `corner` choose among the 2 by 2 by 2 cells. */
        uint64_t key_offset =
            (uint64_t)((corner & 1) * steps[0] + (corner >> 1 & 1) * steps[1] + (corner >> 2) * steps[2]);
        for (uint32_t i = *slot_of(grid, key + key_offset); i && grid->entries.items;
             i = grid->entries.items[i - 1].next) {
            const grid_entry *other = &grid->entries.items[i - 1];
            v3 offset = v3_sub(v3_make(other->position[0], other->position[1], other->position[2]), p);
            if (v3_dot(offset, offset) >= best_distance_squared) continue;
            double facing =
                v3_dot(v3_make(other->normal[0], other->normal[1], other->normal[2]), point->normal);
            if ((point->provenance.one_sided ? facing : fabs(facing)) < MIN_FACING_DOT) continue;
            /* A splat covers only its own plane, so a neighbour on a parallel face does not count. */
            if (point->is_inset && fabs(v3_dot(offset, point->normal)) > OVERHANG_INSET * grid->radius)
                continue;
            best = other->candidate;
            best_distance_squared = v3_dot(offset, offset);
            if (!wants_nearest) return best;
        }
    }
    return best;
}

/* Sets `covered_band` of the candidates that lie on a line, by marking the cells that each line passes
 * through with its band. These cells are half a line wide, and are not those of the point_grid. Inset points
 * are away from the edges already, and hulls keep all their points. */
static void mark_covered(candidate_array *candidates, layer l, point_ranking ranking, v3 origin) {
    enum { MAX_STEPS_PER_LINE = 4096 };
    if (!ranking.lines || l == LAYER_HULLS) return;
    hash_map cell_bands = {0};
    double cell_width = ranking.line_width / 2;
    int64_t unused[3];
    for (size_t i = 0; i < ranking.lines->count; i++) {
        const lod_sample *line = &ranking.lines->items[i];
        if (line->provenance.layer != l) continue;
        int steps = (int)fmin(v3_distance(line->ends[0], line->ends[1]) / cell_width, MAX_STEPS_PER_LINE);
        for (int k = 0; k < steps; k++) {
            v3 p = v3_sub(v3_mix(line->ends[0], line->ends[1], (k + 0.5) / steps), origin);
            uint32_t *band = hash_map_get_or_add(&cell_bands, cell_key(p, cell_width, unused), line->band);
            *band = MIN_OF(*band, line->band);
        }
    }

    for (size_t i = 0; cell_bands.count && i < candidates->count; i++) {
        candidate *c = &candidates->items[i];
        if (c->point.is_inset) continue;
        uint64_t key = cell_key(v3_sub(c->point.ends[0], origin), cell_width, unused);
        c->covered_band = (uint8_t)hash_map_get(&cell_bands, key); /* NO_INDEX becomes UINT8_MAX */
    }
    hash_map_free(&cell_bands);
}

/* Returns the candidates' indices in order of `sort_key`, in an array that the caller frees. It is a radix
 * sort of the keys' top 22 bits: floats that are not negative sort as their bits do. */
static uint32_t *sort_candidates(const candidate_array *candidates) {
    enum { BITS = 11, DIGITS = 1 << BITS };
    uint32_t *from = allocate(candidates->count, sizeof *from);
    uint32_t *to = allocate(candidates->count, sizeof *to);
    uint32_t *keys = allocate(candidates->count, sizeof *keys);
    for (uint32_t i = 0; i < candidates->count; i++) {
        from[i] = i;
        memcpy(&keys[i], &candidates->items[i].sort_key, sizeof *keys);
    }

    for (int shift = 32 - 2 * BITS; shift < 32; shift += BITS) {
        uint32_t starts[DIGITS + 1] = {0};
        for (size_t i = 0; i < candidates->count; i++) starts[(keys[i] >> shift) % DIGITS + 1]++;
        for (int i = 0; i < DIGITS; i++) starts[i + 1] += starts[i];
        for (size_t i = 0; i < candidates->count; i++)
            to[starts[(keys[from[i]] >> shift) % DIGITS]++] = from[i];
        uint32_t *swapped = from;
        from = to;
        to = swapped;
    }
    free(to);
    free(keys);
    return from;
}

/* Refills the grid with the points accepted for this band and earlier ones, and sets its radius to the band's
 * spacing. */
static void fill_grid_to_band(point_grid *grid, const candidate_array *candidates, point_ranking ranking,
                              int band) {
    memset(grid->slots, 0, (grid->mask + (size_t)1) * sizeof *grid->slots);
    grid->entries.count = 0;
    grid->radius = band_spacing(ranking.spacing, band, ranking.bands);
    for (size_t i = 0; i < candidates->count; i++)
        if (candidates->items[i].is_accepted && candidates->items[i].point.band <= band)
            grid_insert(grid, &candidates->items[i].point, i);
}

/* Accepts candidates band by band. The grid ends up holding all accepted points. */
static void throw_darts(candidate_array *candidates, point_ranking ranking, point_grid *grid) {
    enum { PREFETCH_AHEAD = 8 }; /* candidates */
    uint32_t *order = sort_candidates(candidates);
    for (int band = 0; band < ranking.bands; band++) {
        fill_grid_to_band(grid, candidates, ranking, band);
        for (size_t i = 0; i < candidates->count; i++) {
            candidate *c = &candidates->items[order[i]];
            __builtin_prefetch(&candidates->items[order[MIN_OF(i + PREFETCH_AHEAD, candidates->count - 1)]]);
            if (c->is_accepted || band >= c->covered_band) continue;
            if (find_neighbour(grid, &c->point, /* wants_nearest */ false) != NO_INDEX) continue;
            c->is_accepted = true;
            c->point.band = (uint8_t)band;
            grid_insert(grid, &c->point, order[i]);
        }
    }
    free(order);
}

/* Returns a table whose element [i * bands + b] is the area that accepted candidate i represents when bands 0
 * to b are drawn. Going back from the last band, each point that drops out passes its area to the nearest
 * point that stays. Release the table with free(). */
static float *areas_by_band(const candidate_array *candidates, point_ranking ranking, point_grid *grid) {
    size_t bands = (size_t)ranking.bands;
    float *areas = allocate(candidates->count * bands, sizeof *areas);
    for (size_t i = 0; i < candidates->count; i++)
        areas[i * bands + bands - 1] = (float)candidates->items[i].colour.weight;
    for (size_t band = bands - 1; band-- > 0;) {
        fill_grid_to_band(grid, candidates, ranking, (int)band);
        for (size_t i = 0; i < candidates->count; i++) {
            const candidate *c = &candidates->items[i];
            if (!c->is_accepted || c->point.band > band + 1) continue;
            size_t heir =
                c->point.band <= band ? i : find_neighbour(grid, &c->point, /* wants_nearest */ true);
            if (heir != NO_INDEX) areas[heir * bands + band] += areas[i * bands + band + 1];
        }
    }
    return areas;
}

/* Returns how much smaller than the full radius a splat's radius is, in 16ths of the full radius. `area` is
 * what its point represents, in squared spacings. Where the surface is sparse, splats do not overlap, and
 * each is drawn with just its own area. On a continuous surface they need their full size, which is about
 * twice that area, to leave no gap. */
static unsigned shrinkage(double area) {
    double full = M_PI * SPLAT_RADIUS * SPLAT_RADIUS;
    double closed = clamp((area * POINT_DENSITY - SPARSE_FILL) / (CLOSED_FILL - SPARSE_FILL), 0, 1);
    double drawn = area + (full - area) * closed * closed;
    return (unsigned)lrint(clamp(16 - 16 * sqrt(drawn / full), 0, 15));
}

/* Sets the point's area and its splat sizes from its area in each band, or returns false to drop it. A point
 * that represents very little is kept only at random, and then grows to make up for those that are dropped
 * (Russian roulette). Inset points are always kept, at full size. */
static bool finish_point(lod_sample *point, const float *areas, point_ranking ranking) {
    double relative_areas[SAMPLE_MAX_SIZES]; /* in squared spacings, from the point's own band on */
    double probability = point->is_inset ? 1 : 0;
    int size_count = MIN_OF(ranking.bands - point->band, SAMPLE_MAX_SIZES);
    for (int i = 0; i < size_count; i++) {
        double spacing = band_spacing(ranking.spacing, point->band + i, ranking.bands);
        relative_areas[i] = areas[point->band + i] / (spacing * spacing);
        probability = clamp(relative_areas[i] / MIN_POINT_AREA, probability, 1);
    }
    /* The salt is negative, so that it differs from the area that salted the candidate's sort key. */
    if (random_at(point->ends[0], -ranking.spacing) >= probability) return false;

    point->area = (float)(areas[ranking.bands - 1] / probability);
    point->sizes = 0;
    if (point->is_inset) return true;
    /* Each band's size takes 4 bits. */
    for (int i = 0; i < size_count; i++)
        point->sizes |= (uint16_t)(shrinkage(relative_areas[i] / probability) << (4 * i));
    return true;
}

void points_sample(const lod_model *model, layer l, point_ranking ranking, lod_sample_array *out) {
    assert(ranking.bands >= 1 && ranking.bands < UINT8_MAX);
    candidate_array candidates = generate_candidates(model, l, ranking.spacing);
    if (!candidates.count) return;

    /* Snapping the origin keeps the cells from depending on exactly where the first candidate is. */
    double origin_step = 64 * ranking.spacing;
    point_grid grid = {
        .origin = grid_to_metres(grid_snap(candidates.items->point.ends[0], origin_step), origin_step),
        .mask = 255};
    /* There are at least 256 slots, and more slots than candidates. */
    while (grid.mask < candidates.count) grid.mask = 2 * grid.mask + 1;
    grid.slots = allocate(grid.mask + (size_t)1, sizeof *grid.slots);

    mark_covered(&candidates, l, ranking, grid.origin);
    throw_darts(&candidates, ranking, &grid);

    /* Each candidate adds its colour and area to the nearest accepted point. */
    for (size_t i = 0; i < candidates.count; i++) {
        const candidate *c = &candidates.items[i];
        size_t nearest = c->is_accepted ? i : find_neighbour(&grid, &c->point, /* wants_nearest */ true);
        if (nearest != NO_INDEX)
            material_mean_add(&candidates.items[nearest].colour, c->point.material, c->point.area);
    }

    float *areas = areas_by_band(&candidates, ranking, &grid);
    for (size_t i = 0; i < candidates.count; i++) {
        candidate *c = &candidates.items[i];
        if (!c->is_accepted || !finish_point(&c->point, &areas[i * (size_t)ranking.bands], ranking)) continue;
        c->point.material = material_mean_of(&c->colour);
        array_push(out, c->point);
    }

    free(areas);
    free(grid.slots);
    array_free(&grid.entries);
    array_free(&candidates);
}
