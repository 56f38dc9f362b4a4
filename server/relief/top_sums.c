/* Walls are edge on from above, so they are found as the steps between neighbouring samples. That leaves out
 * those that a neighbour hides. */
#include "server/relief/top_sums.h"

#include "common/random.h"

/* Metres, at the least: from one of the rays that find hidden ground to the next, and between their steps. */
#define PROBE_SPACING 12.0
#define PROBE_STRIDE 2.0f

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
    float stride = fmaxf(PROBE_STRIDE / (float)v->spacing, 1), last = (float)v->side - 1;
    float rise = PROBE_SLANT * (float)v->spacing * stride;
    int steps = (int)fminf(v->tallest / rise + 1, last / 2 / stride);
    for (int step = 0; step <= steps; step++) {
        float x = last - fabsf(last - fabsf(column + (float)step * stride * way[0]));
        float y = last - fabsf(last - fabsf(row + (float)step * stride * way[1]));
        int index = (int)(y + 0.5f) * v->side + (int)(x + 0.5f);
        /* A wall lies half a step before the first sample that is inside it, on average. */
        if (height_at(v, index) > MAX_OF((float)step - 0.5f, 0) * rise) return true;
    }
    return false;
}

/* Sends one ray from each square of texels, from a place and in a direction that are drawn by lot. */
static void probe(const top_view *v, sum_grid *grid) {
    enum { WAYS = 16 };
    float ways[WAYS][2];
    for (int i = 0; i < WAYS; i++) {
        ways[i][0] = (float)sin(2 * M_PI * (i + 0.5) / WAYS);
        ways[i][1] = (float)cos(2 * M_PI * (i + 0.5) / WAYS);
    }
    int side = (int)fmax(PROBE_SPACING / grid->texel, 2);
    for (int y = 0; y < grid->height; y += side)
        for (int x = 0; x < grid->width; x += side) {
            int columns = MIN_OF(side, grid->width - x), rows = MIN_OF(side, grid->height - y);
            uint64_t lot = hash_add(mix64((uint64_t)(grid->corner[0] + x)), (uint64_t)(grid->corner[1] + y));
            int column = SAMPLES * x + 1 + (int)(lot & 0xffff) % (SAMPLES * columns);
            int row = SAMPLES * y + 1 + (int)(lot >> 16 & 0xffff) % (SAMPLES * rows);
            if (!is_hidden(v, (float)column, (float)row, ways[(lot >> 32) % WAYS])) continue;
            for (int i = 0; i < columns * rows; i++)
                grid->texels[(y + i / columns) * grid->width + x + i % columns].sum[SUM_HIDDEN] = 1;
        }
}

void top_sums_add(const top_view *v, sum_grid *grid) {
    if (v->canopy) probe(v, grid);
    for (int y = 0; y < grid->height; y++)
        for (int x = 0; x < grid->width; x++) {
            int column = SAMPLES * x + 1, row = SAMPLES * y + 1;
            if (*touch_at(v, column, row))
                sum_texel(v, row * v->side + column, &grid->texels[y * grid->width + x]);
        }
}
