/* A z-buffer with 4 by 4 samples for each texel, in two layers: the ground, and what stands on it. Walls are
 * edge on from above, so they are found as the steps between neighbouring samples. That leaves out those that
 * a neighbour hides. */
#include "server/relief/top_view.h"

#include "common/random.h"
#include "common/scan.h"
#include "protocol/relief.h"

enum { SAMPLES = 4 }; /* along a texel */
/* The ways that a wall may face. A side and its opposite differ in the lowest bit. */
enum { WEST, EAST, SOUTH, NORTH, SIDES };

/* Metres between two layers of the ground in the depth test. */
#define LAYER_GAP 0.05f
/* A face whose unit normal rises less than this is a wall. */
#define STEEPEST_ROOF 0.45

typedef struct sample {
    float key;     /* its height, less the depth of its layer of the ground */
    uint32_t look; /* 0 where nothing is */
} sample;

/* Of a triangle, or of one sample of a textured triangle. */
typedef struct look {
    uint32_t feature;
    material colour;
    int8_t normal[2];
    uint8_t is_photo, depth; /* the last in sixteenths of LAYER_GAP */
} look;

typedef struct feature_facts {
    uint32_t owner;
    uint8_t type;
    float base;
    material walls[SIDES];
    float straightness; /* the length of its walls, over that of steps along the axes that follow them */
} feature_facts;

/* The samples reach one beyond the grid on each side, and are stored as a square. */
struct top_view {
    double origin[2], spacing; /* the place of the first sample, and metres to the next */
    int side;
    float tallest;           /* of what stands, above its own base */
    sample *canopy, *ground; /* NULL until something is drawn there */
    uint8_t *is_touched;     /* for each square of samples that a texel has, and a rim of those */
    ARRAY(look) looks;
    ARRAY(feature_facts) features;
};

static uint8_t *touch_at(const top_view *v, int column, int row) {
    return &v->is_touched[(row + SAMPLES - 1) / SAMPLES * (v->side / SAMPLES + 2) +
                          (column + SAMPLES - 1) / SAMPLES];
}

top_view *top_view_create(const sum_grid *grid) {
    top_view *v = allocate(1, sizeof *v);
    v->spacing = grid->texel / SAMPLES;
    for (int axis = 0; axis < 2; axis++)
        v->origin[axis] = (double)grid->corner[axis] * grid->texel - v->spacing / 2;
    size_t texels = (size_t)MAX_OF(grid->width, grid->height);
    v->side = SAMPLES * (int)texels + 2;
    v->is_touched = allocate((texels + 2) * (texels + 2), 1);
    array_push(&v->looks, (look){.feature = UINT32_MAX});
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

static uint32_t add_look(top_view *v, look made) {
    if (memcmp(&made, &v->looks.items[v->looks.count - 1], sizeof made) != 0) array_push(&v->looks, made);
    return (uint32_t)v->looks.count - 1;
}

static void draw_triangle(top_view *v, sample *layer, const triangle *t, look made) {
    v3 corners[3];
    for (int i = 0; i < 3; i++)
        corners[i] = v3_make((t->corners[i].x - v->origin[0]) / v->spacing,
                             (t->corners[i].y - v->origin[1]) / v->spacing,
                             t->corners[i].z - (float)made.depth * (LAYER_GAP / 16));
    scan_triangle scan;
    if (!scan_begin(corners, v->side, &scan)) return;
    scan_plane height = scan_interpolate(&scan, corners[0].z, corners[1].z, corners[2].z);
    uint32_t own = add_look(v, made);
    for (int row = scan.rows.first; row < scan.rows.end; row++) {
        scan_span span = scan_row(&scan, row);
        if (span.first >= span.end) continue;
        for (uint8_t *at = touch_at(v, span.first, row), *last = touch_at(v, span.end - 1, row); at <= last;
             at++)
            *at = true;
        sample *held = &layer[row * v->side + span.first];
        for (int column = span.first; column < span.end; column++, held++) {
            float key = (float)scan_plane_at(height, column, row);
            if (held->look && held->key >= key) continue;
            if (t->image) {
                made.colour = triangle_colour_at(t, scan_plane_at(scan.shares[1], column, row),
                                                 scan_plane_at(scan.shares[2], column, row));
                own = add_look(v, made);
            }
            *held = (sample){key, own};
        }
    }
}

/* The mean colour of the walls that face each way, or else of all that it has. Its faces may be wound inside
 * out, which the sign of its volume shows. */
static void find_walls(const viewed_feature *f, feature_facts *out) {
    material_mean sides[SIDES] = {0}, all = {0};
    double volume = 0, lengths = 0, steps = 0;
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        v3 normal = triangle_normal(t), arm = v3_sub(t->corners[0], f->triangles->corners[0]);
        double level = normal.x * normal.x + normal.y * normal.y, squared = level + normal.z * normal.z;
        bool is_wall = normal.z * normal.z < STEEPEST_ROOF * STEEPEST_ROOF * squared;
        if (!is_wall) material_mean_add(&all, t->material, fabs(normal.z));
        if (!is_wall) continue;
        material_mean_add(&sides[WEST + (normal.x > 0)], t->material, fabs(normal.x));
        material_mean_add(&sides[SOUTH + (normal.y > 0)], t->material, fabs(normal.y));
        lengths += sqrt(level);
        steps += fabs(normal.x) + fabs(normal.y);
        volume += normal.x * arm.x + normal.y * arm.y;
    }
    for (int i = 0; i < SIDES; i++) {
        const material_mean *own = &sides[i ^ (volume < 0)], *opposite = &sides[i ^ (volume >= 0)];
        out->walls[i] = material_mean_of(own->weight > 0 ? own : opposite->weight > 0 ? opposite : &all);
    }
    /* Of walls that run any way, it is pi / 4. */
    out->straightness = (float)(steps > 0 ? lengths / steps : M_PI / 4);
}

void top_view_draw(top_view *v, const viewed_feature *f) {
    sample **layer = f->is_ground ? &v->ground : &v->canopy;
    if (!*layer) *layer = allocate((size_t)v->side * (size_t)v->side, sizeof **layer);
    feature_facts facts = {f->owner, (uint8_t)f->type, .base = INFINITY};
    for (const triangle *t = f->triangles; t < f->triangles + f->count; t++) {
        for (int i = 0; i < 3; i++) facts.base = MIN_OF(facts.base, (float)t->corners[i].z);
        v3 normal = triangle_normal(t);
        if (normal.z * normal.z <= 1e-6 * v3_dot(normal, normal)) continue;
        normal =
            v3_scale(normal, (normal.z < 0 ? -RELIEF_NORMAL_UNITS : RELIEF_NORMAL_UNITS) / v3_length(normal));
        draw_triangle(v, *layer, t,
                      (look){.feature = (uint32_t)v->features.count,
                             .colour = t->material,
                             .normal = {(int8_t)normal.x, (int8_t)normal.y},
                             .is_photo = t->image != NULL,
                             .depth = f->is_ground ? depth_in_ground(f->type, t->material) : 0});
    }
    if (!f->is_ground) {
        find_walls(f, &facts);
        v->tallest = fmaxf(v->tallest, (float)triangles_box(f->triangles, f->count).max.z - facts.base);
    }
    array_push(&v->features, facts);
}

/* Boyer and Moore's vote, which finds the feature that has most of a texel's samples. */
typedef struct vote {
    uint32_t feature;
    int lead;
} vote;

/* The samples of one layer of a texel, so far. Those with the same look are added together, as a run. */
typedef struct tally {
    uint32_t look;
    int run;
    vote vote;
} tally;

static void end_run(const top_view *v, tally *t, bool is_ground, float *sum) {
    const look *l = &v->looks.items[t->look];
    float count = (float)t->run;
    float *colour = sum + (is_ground ? SUM_GROUND_RED : SUM_ROOF_RED),
          *normal = sum + (is_ground ? SUM_GROUND_EAST : SUM_ROOF_EAST);
    sum[is_ground ? SUM_GROUND : SUM_COVER] += count;
    for (int i = 0; i < 3 + is_ground; i++) colour[i] += count * (float)material_channel(l->colour, i);
    for (int i = 0; i < 2; i++) normal[i] += count * (float)l->normal[i];
    sum[is_ground ? SUM_GROUND_PHOTO : SUM_PHOTO] += count * (float)l->is_photo;
    t->vote.lead += t->vote.feature == l->feature ? t->run : -t->run;
    if (t->vote.lead < 0) t->vote = (vote){l->feature, -t->vote.lead};
    t->run = 0;
}

static inline void count_sample(const top_view *v, tally *t, bool is_ground, const sample *s, float *sum) {
    if (t->run && t->look != s->look) end_run(v, t, is_ground, sum);
    t->look = s->look;
    t->run++;
}

/* The walls from a sample down to its four neighbours. Within one feature a gentle step is a roof's slope. */
static void add_walls(const top_view *v, const sample *top, float ground, float *sum) {
    const sample *around[SIDES] = {top - 1, top + 1, top - v->side, top + v->side};
    uint32_t own = v->looks.items[top->look].feature;
    for (int side = 0; side < SIDES; side++) {
        const sample *next = around[side];
        if (next->look == top->look && next->key == top->key) continue;
        float drop = top->key - (next->look ? MAX_OF(next->key, ground) : ground);
        if (drop <= (v->looks.items[next->look].feature == own ? (float)(v->spacing / STEEPEST_ROOF) : 0))
            continue;
        float wall = drop * v->features.items[own].straightness / (float)v->spacing;
        sum[SUM_WALLS] += wall;
        for (int i = 0; i < 4; i++)
            sum[SUM_WALL_RED + i] += wall * (float)material_channel(v->features.items[own].walls[side], i);
    }
}

static void settle_claim(const top_view *v, vote winner, float weight, claim *held) {
    const feature_facts *f = &v->features.items[winner.feature];
    if (weight > held->weight) *held = (claim){f->owner, held->weight, f->type};
    held->weight += weight;
}

static void sum_texel(const top_view *v, int first, texel_sums *out) {
    float sum[SUMS] = {0}, elevations = 0, heights = 0;
    tally canopy = {0}, open = {0};
    for (int n = 0; n < SAMPLES * SAMPLES; n++) {
        int index = first + n / SAMPLES * v->side + n % SAMPLES;
        const sample *top = v->canopy && v->canopy[index].look ? &v->canopy[index] : NULL;
        const sample *ground = v->ground && v->ground[index].look ? &v->ground[index] : NULL;
        if (!top && !ground) continue;
        float elevation = ground ? ground->key + (float)v->looks.items[ground->look].depth * (LAYER_GAP / 16)
                                 : v->features.items[v->looks.items[top->look].feature].base;
        elevations += elevation;
        if (top && (!ground || top->key > elevation)) {
            heights += top->key - elevation;
            count_sample(v, &canopy, false, top, sum);
            add_walls(v, top, elevation, sum);
        } else {
            count_sample(v, &open, true, ground, sum);
        }
    }
    if (!canopy.run && !open.run) return;
    if (canopy.run) end_run(v, &canopy, false, sum);
    if (open.run) end_run(v, &open, true, sum);
    sum[SUM_HEIGHT] = heights;
    sum[SUM_SURVEYED] = sum[SUM_COVER] + sum[SUM_GROUND];
    sum[SUM_ELEVATION] = elevations;
    sum[SUM_BURIED] = out->sum[SUM_GROUND] > 0 ? sum[SUM_COVER] : 0;
    for (int i = 0; i < SUMS; i++) out->sum[i] += sum[i] *= 1.0f / (SAMPLES * SAMPLES);
    /* From a usual slant about a third of the walls' area shows. */
    settle_claim(v, canopy.vote, sum[SUM_COVER] + sum[SUM_WALLS] / 3, &out->canopy);
    settle_claim(v, open.vote, sum[SUM_GROUND], &out->ground);
}

/* Of what stands at a sample, above its own ground. */
static float height_at(const top_view *v, int index) {
    const sample *top = &v->canopy[index];
    if (!top->look) return 0;
    bool has_ground = v->ground && v->ground[index].look;
    return top->key -
           (has_ground ? v->ground[index].key : v->features.items[v->looks.items[top->look].feature].base);
}

/* Whether a ray from the ground at this sample meets anything. It turns back at the edge of the view. */
static bool is_hidden(const top_view *v, float column, float row, const float way[2]) {
    float rise = PROBE_SLANT * (float)v->spacing, last = (float)v->side - 1;
    for (int step = 0; (float)step * rise < v->tallest && step < v->side / 2; step++) {
        float x = last - fabsf(last - fabsf(column + (float)step * way[0]));
        float y = last - fabsf(last - fabsf(row + (float)step * way[1]));
        /* A wall lies half a step before the first sample that is inside it, on average. */
        if (height_at(v, (int)(y + 0.5f) * v->side + (int)(x + 0.5f)) > fmaxf((float)step - 0.5f, 0) * rise)
            return true;
    }
    return false;
}

/* Sends one ray from each square of 2 by 2 texels, from a place and in a direction that are drawn by lot. */
static void probe(const top_view *v, sum_grid *grid) {
    enum { WAYS = 16, PLACES = 2 * SAMPLES };
    float ways[WAYS][2];
    for (int i = 0; i < 2 * WAYS; i++)
        ways[i / 2][i % 2] = (float)sin(M_PI * ((i / 2 * 2 + 1.0) / WAYS + 0.5 * (i % 2)));
    for (int y = 0; y < grid->height; y += 2)
        for (int x = 0; x < grid->width; x += 2) {
            uint64_t lot = hash_add(mix64((uint64_t)(grid->corner[0] + x)), (uint64_t)(grid->corner[1] + y));
            int column = SAMPLES * x + 1 + (int)(lot % PLACES),
                row = SAMPLES * y + 1 + (int)(lot / PLACES % PLACES);
            if (!is_hidden(v, (float)column, (float)row, ways[(lot >> 32) % WAYS])) continue;
            for (int i = 0; i < 4; i++)
                if (x + i % 2 < grid->width && y + i / 2 < grid->height)
                    grid->texels[(y + i / 2) * grid->width + x + i % 2].sum[SUM_HIDDEN] = 1;
        }
}

void top_view_finish(top_view *v, sum_grid *grid) {
    if (v->canopy) probe(v, grid);
    for (int y = 0; y < grid->height; y++)
        for (int x = 0; x < grid->width; x++) {
            int column = SAMPLES * x + 1, row = SAMPLES * y + 1;
            if (*touch_at(v, column, row))
                sum_texel(v, row * v->side + column, &grid->texels[y * grid->width + x]);
        }
    free(v->canopy);
    free(v->ground);
    free(v->is_touched);
    array_free(&v->looks);
    array_free(&v->features);
    free(v);
}
