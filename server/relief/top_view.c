/* A z-buffer with 4 by 4 samples for each texel, in two layers: the ground, and what stands on it. Walls are
 * edge on from above, so they are found as the steps between neighbouring samples. That leaves out those that
 * a neighbour hides. */
#include "server/relief/top_view.h"

#include "protocol/relief.h"

enum { SAMPLES = 4 }; /* along a texel */

/* Metres between two layers of the ground in the depth test. */
#define LAYER_GAP 0.05
/* A face whose unit normal rises less than this is a wall. */
#define STEEPEST_ROOF 0.45

typedef struct sample {
    float key;        /* its height, less the depth of its layer of the ground */
    uint32_t feature; /* from 1; 0 where nothing is */
    material colour;
    int8_t normal[2];
    uint8_t is_photo, depth; /* the last in sixteenths of LAYER_GAP */
} sample;

typedef struct feature_facts {
    uint32_t owner;
    uint8_t type;
    float base;
    material wall;
} feature_facts;

/* The samples reach one beyond the grid on each side. */
struct top_view {
    double origin[2], spacing; /* the place of the first sample, and metres to the next */
    int width, height;
    sample *canopy, *ground; /* NULL until something is drawn there */
    ARRAY(feature_facts) features;
};

top_view *top_view_create(const sum_grid *grid) {
    top_view *v = allocate(1, sizeof *v);
    v->spacing = grid->texel / SAMPLES;
    for (int axis = 0; axis < 2; axis++)
        v->origin[axis] = (double)grid->corner[axis] * grid->texel - v->spacing / 2;
    v->width = SAMPLES * grid->width + 2;
    v->height = SAMPLES * grid->height + 2;
    array_push(&v->features, (feature_facts){0});
    return v;
}

/* The order of ground_rank in shaders/chunk.glsl: of two layers of one type, the darker lies on top. */
static uint8_t depth_in_ground(feature_type type, material colour) {
    static const uint8_t ranks[FEATURE_TYPES] = {[FEATURE_ROAD] = 1,
                                                 [FEATURE_WATER] = 2,
                                                 [FEATURE_GREEN] = 3,
                                                 [FEATURE_LAND_USE] = 4,
                                                 [FEATURE_TERRAIN] = 6};
    return (uint8_t)(16 * ranks[type] + (type == FEATURE_TERRAIN ? 0 : material_channel(colour, 1) / 16));
}

/* A value that is linear over a triangle, by the column and row of a sample. */
typedef struct gradient {
    double at_zero, by_column, by_row;
} gradient;

static double value_at(gradient g, int column, int row) {
    return g.at_zero + g.by_column * column + g.by_row * row;
}

/* The share of a corner, which is 1 there and 0 along the opposite edge. */
static gradient share_of(const v3 corners[3], int corner, double twice_area) {
    v3 a = corners[(corner + 1) % 3], b = corners[(corner + 2) % 3];
    return (gradient){(a.x * b.y - a.y * b.x) / twice_area, (a.y - b.y) / twice_area,
                      (b.x - a.x) / twice_area};
}

static void draw_triangle(const top_view *v, sample *layer, const triangle *t, sample made) {
    v3 corners[3];
    box3 box = box3_empty();
    for (int i = 0; i < 3; i++) {
        corners[i] = v3_make((t->corners[i].x - v->origin[0]) / v->spacing,
                             (t->corners[i].y - v->origin[1]) / v->spacing,
                             t->corners[i].z - made.depth * (LAYER_GAP / 16));
        box3_add(&box, corners[i]);
    }
    double twice_area = v3_normal(corners[0], corners[1], corners[2]).z;
    if (fabs(twice_area) < 1e-6 || box.max.x < 0 || box.min.x > v->width) return;
    gradient shares[3], height = {0};
    for (int i = 0; i < 3; i++) {
        shares[i] = share_of(corners, i, twice_area);
        height.at_zero += shares[i].at_zero * corners[i].z;
        height.by_column += shares[i].by_column * corners[i].z;
        height.by_row += shares[i].by_row * corners[i].z;
    }
    int last_row = (int)clamp(floor(box.max.y), -1, v->height - 1);
    for (int row = (int)clamp(ceil(box.min.y), 0, v->height); row <= last_row; row++) {
        double from = 0, to = v->width - 1;
        for (int i = 0; i < 3; i++) {
            if (shares[i].by_column == 0) continue;
            double crossing = -value_at(shares[i], 0, row) / shares[i].by_column;
            if (shares[i].by_column > 0 && crossing > from) from = crossing;
            if (shares[i].by_column < 0 && crossing < to) to = crossing;
        }
        if (from > to) continue;
        for (int column = (int)(from + 1 - 1e-7); column <= (int)(to + 1e-7); column++) {
            sample *held = &layer[row * v->width + column];
            made.key = (float)value_at(height, column, row);
            if (held->feature && held->key >= made.key) continue;
            if (t->image)
                made.colour =
                    triangle_colour_at(t, value_at(shares[1], column, row), value_at(shares[2], column, row));
            *held = made;
        }
    }
}

void top_view_draw(top_view *v, const viewed_feature *f) {
    sample **layer = f->is_ground ? &v->ground : &v->canopy;
    if (!*layer) *layer = allocate((size_t)v->width * (size_t)v->height, sizeof **layer);
    material_mean walls = {0}, roofs = {0};
    double base = INFINITY;
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        v3 normal = triangle_normal(t);
        double size = v3_length(normal);
        if (size == 0) continue;
        normal = v3_scale(normal, (normal.z < 0 ? -1 : 1) / size);
        if (!f->is_ground) material_mean_add(normal.z < STEEPEST_ROOF ? &walls : &roofs, t->material, size);
        for (int i = 0; i < 3; i++) base = MIN_OF(base, t->corners[i].z);
        if (normal.z < 1e-3) continue;
        draw_triangle(v, *layer, t,
                      (sample){.feature = (uint32_t)v->features.count,
                               .colour = t->material,
                               .normal = {(int8_t)(normal.x * RELIEF_NORMAL_UNITS),
                                          (int8_t)(normal.y * RELIEF_NORMAL_UNITS)},
                               .is_photo = t->image != NULL,
                               .depth = f->is_ground ? depth_in_ground(f->type, t->material) : 0});
    }
    array_push(&v->features, (feature_facts){f->owner, (uint8_t)f->type, (float)base,
                                             material_mean_of(walls.weight > 0 ? &walls : &roofs)});
}

/* Boyer and Moore's vote, which finds the feature that has most of a texel's samples. */
typedef struct vote {
    uint32_t feature;
    int lead;
} vote;

static void cast_vote(vote *v, uint32_t candidate) {
    if (!v->lead) v->feature = candidate;
    v->lead += v->feature == candidate ? 1 : -1;
}

/* Metres of wall from a sample down to its four neighbours. Within one feature a gentle step is a roof's
 * slope. */
static float drop_around(const top_view *v, const sample *top, float ground) {
    const sample *around[] = {top - 1, top + 1, top - v->width, top + v->width};
    float sum = 0, steepest = (float)(v->spacing / STEEPEST_ROOF);
    for (size_t i = 0; i < COUNT_OF(around); i++) {
        float drop = top->key - (around[i]->feature ? MAX_OF(around[i]->key, ground) : ground);
        if (drop > (around[i]->feature == top->feature ? steepest : 0)) sum += drop;
    }
    return sum;
}

static void add_canopy(const top_view *v, const sample *top, float ground, float *sum) {
    sum[SUM_COVER] += 1;
    sum[SUM_HEIGHT] += top->key - ground;
    for (int i = 0; i < 3; i++) sum[SUM_ROOF_RED + i] += (float)material_channel(top->colour, i);
    for (int i = 0; i < 2; i++) sum[SUM_ROOF_EAST + i] += top->normal[i];
    sum[SUM_PHOTO] += top->is_photo;
    float drop = drop_around(v, top, ground);
    if (drop == 0) return;
    /* Steps along the axes are 4 / pi times as long as the wall that they follow, on average. */
    float wall = drop * (float)(M_PI / 4 / v->spacing);
    sum[SUM_WALLS] += wall;
    for (int i = 0; i < 4; i++)
        sum[SUM_WALL_RED + i] += wall * (float)material_channel(v->features.items[top->feature].wall, i);
}

static void add_ground(const sample *ground, float *sum) {
    sum[SUM_GROUND] += 1;
    for (int i = 0; i < 4; i++) sum[SUM_GROUND_RED + i] += (float)material_channel(ground->colour, i);
    for (int i = 0; i < 2; i++) sum[SUM_GROUND_EAST + i] += ground->normal[i];
    sum[SUM_GROUND_PHOTO] += ground->is_photo;
}

static void settle_claim(const top_view *v, vote winner, float weight, claim *held) {
    const feature_facts *f = &v->features.items[winner.feature];
    if (weight > held->weight) *held = (claim){f->owner, held->weight, f->type};
    held->weight += weight;
}

static void sum_texel(const top_view *v, int first, texel_sums *out) {
    float sum[SUMS] = {0};
    vote canopy = {0}, open = {0};
    for (int n = 0; n < SAMPLES * SAMPLES; n++) {
        int index = first + n / SAMPLES * v->width + n % SAMPLES;
        const sample *top = v->canopy && v->canopy[index].feature ? &v->canopy[index] : NULL;
        const sample *ground = v->ground && v->ground[index].feature ? &v->ground[index] : NULL;
        if (!top && !ground) continue;
        float elevation = ground ? ground->key + (float)ground->depth * (float)(LAYER_GAP / 16)
                                 : v->features.items[top->feature].base;
        sum[SUM_SURVEYED] += 1;
        sum[SUM_ELEVATION] += elevation;
        if (top && (!ground || top->key > elevation)) {
            add_canopy(v, top, elevation, sum);
            cast_vote(&canopy, top->feature);
        } else {
            add_ground(ground, sum);
            cast_vote(&open, ground->feature);
        }
    }
    if (sum[SUM_SURVEYED] == 0) return;
    for (int i = 0; i < SUMS; i++) sum[i] /= SAMPLES * SAMPLES;
    if (out->sum[SUM_GROUND] > 0) sum[SUM_BURIED] = sum[SUM_COVER];
    for (int i = 0; i < SUMS; i++) out->sum[i] += sum[i];
    /* From a usual slant about a third of the walls' area shows. */
    settle_claim(v, canopy, sum[SUM_COVER] + sum[SUM_WALLS] / 3, &out->canopy);
    settle_claim(v, open, sum[SUM_GROUND], &out->ground);
}

void top_view_finish(top_view *v, sum_grid *grid) {
    for (int y = 0; (v->canopy || v->ground) && y < grid->height; y++)
        for (int x = 0; x < grid->width; x++)
            sum_texel(v, (SAMPLES * y + 1) * v->width + SAMPLES * x + 1, &grid->texels[y * grid->width + x]);
    free(v->canopy);
    free(v->ground);
    array_free(&v->features);
    free(v);
}
