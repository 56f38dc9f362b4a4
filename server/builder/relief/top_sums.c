/* Walls are edge on from above, so they are found as the steps between neighbouring samples. That leaves out
 * those that a neighbour hides. */
#include "server/builder/relief/top_sums.h"

#include "common/random.h"

/* Metres, at the least: from one of the rays that find hidden ground to the next, and between their steps. */
#define PROBE_SPACING 12.0
#define PROBE_STRIDE 2.0f

/* The samples of one texel, by row. */
typedef struct texel_samples {
    surface_row tops[SAMPLES], grounds[SAMPLES]; /* each sample shows one of the two at most */
    key_row elevations[SAMPLES];
} texel_samples;

static bool has_any(const surface_row rows[SAMPLES]) {
    surface_row all = rows[0] | rows[1] | rows[2] | rows[3];
    uint64_t halves[2];
    memcpy(halves, &all, sizeof halves);
    return halves[0] | halves[1];
}

static bool is_even(const surface_row rows[SAMPLES]) {
    surface_row differences[SAMPLES];
    for (int row = 0; row < SAMPLES; row++) differences[row] = rows[row] ^ rows[0][0];
    return !has_any(differences);
}

/* Adds up the terms of the samples. Gives the feature that has most of them, by Boyer and Moore's vote. */
static uint32_t tally(const top_view *v, const surface_row rows[SAMPLES], int16_t terms[restrict TERMS]) {
    if (is_even(rows)) {
        const top_surface *l = &v->surfaces.items[rows[0][0]];
        for (int i = 0; i < TERMS; i++) terms[i] = (int16_t)(SAMPLES * SAMPLES * l->terms[i]);
        return rows[0][0] ? l->feature : 0;
    }
    uint32_t leader = 0;
    int lead = 0;
    memset(terms, 0, TERMS * sizeof *terms);
    for (int row = 0; row < SAMPLES; row++)
        for (int column = 0; column < SAMPLES; column++) {
            const top_surface *l = &v->surfaces.items[rows[row][column]];
            for (int i = 0; i < TERMS; i++) terms[i] = (int16_t)(terms[i] + l->terms[i]);
            lead += 2 * (l->feature == leader) - l->terms[TERM_COUNT];
            leader ^= (leader ^ l->feature) & -(uint32_t)(lead < 0);
            lead = abs(lead);
        }
    return leader;
}

/* The walls from the samples down to their four neighbours. Within one feature a gentle step is a roof's
 * slope. */
static void add_walls(const top_view *v, int first, const texel_samples *s, float *sum) {
    const int around[SIDES] = {-1, 1, -v->side, v->side};
    key_row drops[SAMPLES][SIDES];
    uint64_t steps = 0; /* a bit for each side of each sample */
    for (int row = 0; row < SAMPLES; row++) {
        int index = first + row * v->side;
        surface_row bits = {0};
        for (int side = 0; side < SIDES; side++) {
            key_row next = keys_at(v->canopy, index + around[side]);
            key_row ground = s->elevations[row];
            surface_row stands = (surfaces_at(v->canopy, index + around[side]) != 0) & (next > ground);
            drops[row][side] = keys_at(v->canopy, index) - keys_where(stands, next, ground);
            bits |= (drops[row][side] > 0) & (surface_row){1, 1 << SIDES, 1 << 2 * SIDES, 1 << 3 * SIDES}
                                                 << side;
        }
        bits &= s->tops[row] != 0;
        steps |= (uint64_t)(bits[0] | bits[1] | bits[2] | bits[3]) << row * SAMPLES * SIDES;
    }
    float walls = 0;
    float colour[4] = {0};
    float slope = (float)(v->spacing / STEEPEST_ROOF);
    for (; steps; steps &= steps - 1) {
        unsigned bit = (unsigned)__builtin_ctzll(steps);
        unsigned side = bit % SIDES;
        int column = (int)(bit / SIDES % SAMPLES);
        int row = (int)(bit / SIDES / SAMPLES);
        uint32_t own = v->surfaces.items[s->tops[row][column]].feature;
        const top_surface *next =
            &v->surfaces.items[v->canopy.surfaces[first + row * v->side + column + around[side]]];
        float drop = drops[row][side][column];
        drop *= (float)((drop > slope) | (next->feature != own));
        float wall = drop * v->features.items[own].straightness / (float)v->spacing;
        walls += wall;
        for (int i = 0; i < 4; i++) colour[i] += wall * v->features.items[own].walls[side][i];
    }
    sum[SUM_WALLS] = walls;
    memcpy(sum + SUM_WALL_RED, colour, sizeof colour);
}

static void settle_claim(const top_view *v, uint32_t winner, float weight, dominant_feature *held) {
    const feature_facts *f = &v->features.items[winner];
    if (weight > held->weight) *held = (dominant_feature){f->owner, held->weight, f->type};
    held->weight += weight;
}

/* Finds the height of the ground at each sample, and which of the two layers shows there. */
static void find_heights(const top_view *v, int first, texel_samples *s, float *sum) {
    float elevations = 0;
    float heights = 0;
    for (int row = 0; row < SAMPLES; row++) {
        int index = first + row * v->side;
        surface_row is_bare = s->grounds[row] == 0;
        surface_row lowest = s->grounds[row] | (is_bare & s->tops[row]);
        key_row ground = v->ground.keys ? keys_at(v->ground, index) : (key_row){0};
        key_row top = v->canopy.keys ? keys_at(v->canopy, index) : (key_row){0};
        const top_surface *looks = v->surfaces.items;
        ground += (key_row){looks[lowest[0]].level, looks[lowest[1]].level, looks[lowest[2]].level,
                            looks[lowest[3]].level};
        surface_row stands = (s->tops[row] != 0) & (is_bare | (top > ground));
        key_row height = keys_where(stands, top - ground, (key_row){0});
        s->elevations[row] = ground;
        s->tops[row] &= stands;
        s->grounds[row] &= ~stands;
        for (int i = 0; i < SAMPLES; i++) {
            elevations += ground[i];
            heights += height[i];
        }
    }
    sum[SUM_ELEVATION] = elevations;
    sum[SUM_HEIGHT] = heights;
}

static void sum_texel(const top_view *v, int first, texel_sums *out) {
    texel_samples s;
    for (int row = 0; row < SAMPLES; row++) {
        s.tops[row] = v->canopy.surfaces ? surfaces_at(v->canopy, first + row * v->side) : (surface_row){0};
        s.grounds[row] =
            v->ground.surfaces ? surfaces_at(v->ground, first + row * v->side) : (surface_row){0};
    }
    bool has_top = has_any(s.tops);
    if (!has_top && !has_any(s.grounds)) return;
    float sum[SUMS] = {0};
    find_heights(v, first, &s, sum);
    int16_t roof[TERMS] = {0};
    int16_t ground[TERMS];
    uint32_t canopy_owner = has_top ? tally(v, s.tops, roof) : 0;
    uint32_t ground_owner = tally(v, s.grounds, ground);
    if (has_top) add_walls(v, first, &s, sum);
    sum[SUM_COVER] = roof[TERM_COUNT];
    sum[SUM_GROUND] = ground[TERM_COUNT];
    for (int i = 0; i < 3; i++) sum[SUM_ROOF_RED + i] = roof[TERM_RED + i];
    for (int i = 0; i < 3; i++) sum[SUM_ROOF_EAST + i] = roof[TERM_EAST + i];
    for (int i = 0; i < TERM_COUNT; i++) sum[SUM_GROUND_RED + i] = ground[TERM_RED + i];
    sum[SUM_SURVEYED] = sum[SUM_COVER] + sum[SUM_GROUND];
    sum[SUM_BURIED] = out->sum[SUM_GROUND] > 0 ? sum[SUM_COVER] : 0;
    for (int i = 0; i < SUMS; i++) out->sum[i] += sum[i] *= 1.0f / (SAMPLES * SAMPLES);
    /* From a usual slant about a third of the walls' area shows. */
    settle_claim(v, canopy_owner, sum[SUM_COVER] + sum[SUM_WALLS] / 3, &out->canopy);
    settle_claim(v, ground_owner, sum[SUM_GROUND], &out->ground);
}

/* Of what stands at a sample, above its own ground. */
static float height_at(const top_view *v, int index) {
    int32_t top = v->canopy.surfaces[index];
    if (!top) return 0;
    bool has_ground = v->ground.surfaces && v->ground.surfaces[index];
    return v->canopy.keys[index] - (has_ground ? v->ground.keys[index] : v->surfaces.items[top].level);
}

/* Whether a ray from the ground at this sample meets anything. It turns back at the edge of the view. */
static bool is_hidden(const top_view *v, float column, float row, const float way[2]) {
    float stride = fmaxf(PROBE_STRIDE / (float)v->spacing, 1);
    float last = (float)v->side - 1;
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

enum { WAYS = 16 };

/* Sends one ray from each square of texels in a row of them, from a place and in a direction that are drawn
 * by lot. */
static void probe(const top_view *v, float ways[WAYS][2], int y, int side, sum_grid *grid) {
    for (int x = 0; x < grid->width; x += side) {
        int columns = MIN_OF(side, grid->width - x);
        int rows = MIN_OF(side, grid->height - y);
        uint64_t lot = hash_add(mix64((uint64_t)(grid->corner[0] + x)), (uint64_t)(grid->corner[1] + y));
        int column = SAMPLES * x + 1 + (int)(lot & 0xffff) % (SAMPLES * columns);
        int row = SAMPLES * y + 1 + (int)(lot >> 16 & 0xffff) % (SAMPLES * rows);
        if (!is_hidden(v, (float)column, (float)row, ways[(lot >> 32) % WAYS])) continue;
        for (int i = 0; i < rows; i++)
            for (int k = 0; k < columns; k++) grid->texels[(y + i) * grid->width + x + k].sum[SUM_HIDDEN] = 1;
    }
}

static void sum_row(const top_view *v, int y, sum_grid *grid) {
    enum { AHEAD = 8 }; /* rows of texels */
    for (int x = 0; x < grid->width; x++) {
        int first = (SAMPLES * y + 1) * v->side + SAMPLES * x + 1;
        /* Four texels share a line of the cache, so each asks for one of their rows. */
        int later = first + (AHEAD * SAMPLES + x % SAMPLES) * v->side;
        if (y + AHEAD < grid->height && v->canopy.surfaces) prefetch_sample(v->canopy, later);
        if (y + AHEAD < grid->height && v->ground.surfaces) prefetch_sample(v->ground, later);
        sum_texel(v, first, &grid->texels[y * grid->width + x]);
    }
}

/* The rays keep pace with the sums, so that both find their samples in the cache. */
void top_sums_add(const top_view *v, sum_grid *grid) {
    if (!v->features.count) return;
    float ways[WAYS][2];
    for (int i = 0; i < WAYS; i++) {
        ways[i][0] = (float)sin(2 * M_PI * (i + 0.5) / WAYS);
        ways[i][1] = (float)cos(2 * M_PI * (i + 0.5) / WAYS);
    }
    int side = (int)fmax(PROBE_SPACING / grid->texel, 2);
    for (int y = 0; y < grid->height; y++) {
        sum_row(v, y, grid);
        if (v->canopy.surfaces && y % side == 0) probe(v, ways, y, side, grid);
    }
}
