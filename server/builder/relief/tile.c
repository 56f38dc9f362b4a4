#include "server/builder/relief/tile.h"

#include "protocol/feature_type.h"
#include "server/builder/relief/clumping.h"
#include "server/builder/relief/ground_grid.h"

#include <assert.h>

/* The ground is drawn as triangles between its posts, so it may have fewer than a canopy alone. */
enum { CANOPY_POST_SHIFT = 1, GROUND_POST_SHIFT = 2 };

/* What a texel has. The sums are too large to go through again for each such question. */
enum { HAS_COVER = 1, HAS_WALLS = 2, HAS_GROUND = 4 };

static int16_t rounded(float value) {
    return (int16_t)(value + (value < 0 ? -0.5f : 0.5f));
}

static int16_t share_units(float share) {
    return rounded(RELIEF_FULL * MIN_OF(share, 1));
}

/* Sets three channels from `luma` on. */
static void set_colour(relief_tile *t, relief_channel luma, size_t texel, const float *rgb_sums,
                       float weight) {
    float red = rgb_sums[0] / weight;
    float green = rgb_sums[1] / weight;
    float blue = rgb_sums[2] / weight;
    float y = 0.299f * red + 0.587f * green + 0.114f * blue;
    t->channels[luma][texel] = rounded(y);
    t->channels[luma + 1][texel] = rounded(fminf(128 + (blue - y) / 1.772f, 255));
    t->channels[luma + 2][texel] = rounded(fminf(128 + (red - y) / 1.402f, 255));
}

static void set_canopy(relief_tile *t, size_t texel, const float *sum) {
    float cover = sum[SUM_COVER];
    float walls = sum[SUM_WALLS];
    int16_t **to = t->channels;
    to[RELIEF_COVER][texel] = share_units(cover);
    to[RELIEF_HEIGHT][texel] =
        rounded(MIN_OF(sum[SUM_HEIGHT] / cover / t->texel * RELIEF_HEIGHT_UNITS, RELIEF_MAX_HEIGHT));
    set_colour(t, RELIEF_ROOF_LUMA, texel, sum + SUM_ROOF_RED, cover);
    for (int i = 0; i < 2; i++) to[RELIEF_ROOF_EAST + i][texel] = rounded(sum[SUM_ROOF_EAST + i] / cover);
    to[RELIEF_TEXTURED][texel] = share_units(sum[SUM_TEXTURED] / cover);
    if (walls <= 0) return;
    set_colour(t, RELIEF_WALL_LUMA, texel, sum + SUM_WALL_RED, walls);
    to[RELIEF_WALL_REFLECTANCE][texel] = rounded(sum[SUM_WALL_REFLECTANCE] / walls);
}

static void set_ground(relief_tile *t, size_t texel, const float *sum) {
    float ground = sum[SUM_GROUND];
    float open = 1 - sum[SUM_COVER] + sum[SUM_BURIED];
    int16_t **to = t->channels;
    to[RELIEF_GROUND_COVER][texel] = share_units(ground / MAX_OF(open, ground));
    set_colour(t, RELIEF_GROUND_LUMA, texel, sum + SUM_GROUND_RED, ground);
    for (int i = 0; i < 2; i++)
        to[RELIEF_GROUND_EAST + i][texel] = rounded(sum[SUM_GROUND_EAST + i] / ground);
    to[RELIEF_GROUND_REFLECTANCE][texel] = rounded(sum[SUM_GROUND_REFLECTANCE] / ground);
    to[RELIEF_GROUND_TEXTURED][texel] = share_units(sum[SUM_GROUND_TEXTURED] / ground);
}

/* Gives the texels that lack something the values of a neighbour that has it, in these channels. That is for
 * a roof with no wall of its own, and for what the codec's rounding may bring into sight. */
static void spread_values(const uint8_t *contents, uint8_t had, relief_channel first, relief_channel last,
                          relief_tile *t) {
    int width = t->width;
    int count = width * t->height;
    int start = 0;
    while (start < count && !(contents[start] & had)) start++;
    if (start == count) return;
    /* For each texel, the one that has the values which it gets. */
    uint16_t sources[RELIEF_SIDE * RELIEF_SIDE] = {0};
    for (int y = 0, i = 0, latest = start; y < t->height; y++)
        for (int x = 0; x < width; x++, i++) {
            latest = contents[i] & had ? i : latest;
            bool takes_latest = (latest >= i - (x > 0)) | !y;
            int below = sources[y ? i - width : 0];
            sources[i] = (uint16_t)(takes_latest ? latest : below);
        }
    for (relief_channel c = first; c <= last; c++) {
        int16_t *values = t->channels[c];
        for (int i = 0; i < count; i++) values[i] = values[sources[i]];
    }
}

/* The wall, in square texels, by which one column stands out over the next. */
static float step_between(const relief_tile *t, int own, int next) {
    const int16_t *cover = t->channels[RELIEF_COVER];
    const int16_t *height = t->channels[RELIEF_HEIGHT];
    int shared = MIN_OF(height[own], height[next]);
    int wall = MAX_OF(cover[own] - cover[next], 0) * shared + cover[own] * (height[own] - shared);
    return (float)wall / (RELIEF_FULL * RELIEF_HEIGHT_UNITS);
}

static float step_walls(const relief_tile *t, int x, int y) {
    int i = y * t->width + x;
    float east_west =
        (x ? step_between(t, i, i - 1) : 0) + (x + 1 < t->width ? step_between(t, i, i + 1) : 0);
    float north_south = (y ? step_between(t, i, i - t->width) : 0) +
                        (y + 1 < t->height ? step_between(t, i, i + t->width) : 0);
    return sqrtf(east_west * east_west + north_south * north_south);
}

/* A ray meets the steps between columns by itself. What it cannot see is the wall of things that are smaller
 * than a texel, which is found for each square of 2 by 2 texels. */
static void set_inner_walls(const sum_grid *grid, const uint8_t *contents, relief_tile *t) {
    float clumping = (float)clumping_of(grid);
    for (int row = 0; row < t->height; row += 2)
        for (int column = 0; column < t->width; column += 2) {
            int last_x = MIN_OF(column + 1, t->width - 1);
            int last_y = MIN_OF(row + 1, t->height - 1);
            float inner = 0;
            float volume = 0;
            for (int y = row; y <= last_y; y++)
                for (int x = column; x <= last_x; x++) {
                    const float *sum = grid->texels[y * t->width + x].sum;
                    if (!(contents[y * t->width + x] & HAS_COVER)) continue;
                    inner += clumping * sum[SUM_WALLS] - step_walls(t, x, y);
                    volume += sum[SUM_HEIGHT] / t->texel;
                }
            float units = inner > 0 && volume > 0 ? RELIEF_WALL_UNITS * sqrtf(inner / volume) : 0;
            for (int y = row; y <= last_y; y++)
                for (int x = column; x <= last_x; x++)
                    t->channels[RELIEF_INNER_WALLS][y * t->width + x] =
                        rounded(MIN_OF(units, RELIEF_MAX_WALLS));
        }
}

/* A pitched roof is a stair of columns, whose risers a ray takes for walls. So where they far outweigh the
 * true walls, they get the colour of the roof. */
static void colour_risers(const sum_grid *grid, const uint8_t *contents, relief_tile *t) {
    for (int y = 0, i = 0; y < t->height; y++)
        for (int x = 0; x < t->width; x++, i++) {
            const float *sum = grid->texels[i].sum;
            if (!(contents[i] & HAS_COVER)) continue;
            float tilt =
                hypotf(sum[SUM_ROOF_EAST], sum[SUM_ROOF_NORTH]) / (RELIEF_NORMAL_UNITS * sum[SUM_COVER]);
            float risers = sum[SUM_COVER] * tilt / sqrtf(fmaxf(1 - tilt * tilt, 0.2f));
            if (risers <= 4 * sum[SUM_WALLS]) continue;
            for (int k = 0; k < 3; k++) {
                int16_t *wall = &t->channels[RELIEF_WALL_LUMA + k][i];
                *wall = rounded(
                    (sum[SUM_WALLS] * (float)*wall + risers * (float)t->channels[RELIEF_ROOF_LUMA + k][i]) /
                    (sum[SUM_WALLS] + risers));
            }
        }
}

/* The standard deviation of a channel, where the canopy or the ground shows. */
static double spread_of(const relief_tile *t, relief_channel c) {
    const int16_t *cover = t->channels[c < RELIEF_GROUND_COVER ? RELIEF_COVER : RELIEF_GROUND_COVER];
    int64_t weight = 1;
    int64_t sum = 0;
    int64_t squares = 0;
    for (int i = 0; i < t->width * t->height; i += 3) {
        int value = t->channels[c][i] - 128;
        weight += cover[i];
        sum += cover[i] * value;
        squares += cover[i] * value * value;
    }
    return sqrt(fmax((double)squares / (double)weight - pow((double)sum / (double)weight, 2), 0));
}

/* Each step leaves about the same error in the picture. Heights and walls are judged against their means. */
static void choose_steps(const relief_tile *t, int steps[RELIEF_CHANNELS]) {
    static const int usual[RELIEF_CHANNELS] = {[RELIEF_COVER] = 2,           [RELIEF_ROOF_LUMA] = 12,
                                               [RELIEF_ROOF_BLUE] = 7,       [RELIEF_ROOF_RED] = 7,
                                               [RELIEF_ROOF_EAST] = 44,      [RELIEF_ROOF_NORTH] = 44,
                                               [RELIEF_WALL_LUMA] = 16,      [RELIEF_WALL_BLUE] = 8,
                                               [RELIEF_WALL_RED] = 8,        [RELIEF_WALL_REFLECTANCE] = 32,
                                               [RELIEF_TEXTURED] = 6,        [RELIEF_GROUND_COVER] = 2,
                                               [RELIEF_GROUND_LUMA] = 8,     [RELIEF_GROUND_BLUE] = 5,
                                               [RELIEF_GROUND_RED] = 5,      [RELIEF_GROUND_EAST] = 6,
                                               [RELIEF_GROUND_NORTH] = 6,    [RELIEF_GROUND_REFLECTANCE] = 24,
                                               [RELIEF_GROUND_TEXTURED] = 6, [RELIEF_CANOPY_TYPE] = 1,
                                               [RELIEF_GROUND_TYPE] = 1};
    memcpy(steps, usual, sizeof usual);
    /* A hue that is off shows most where there is little colour. */
    static const relief_channel chromas[] = {RELIEF_ROOF_BLUE, RELIEF_ROOF_RED,    RELIEF_WALL_BLUE,
                                             RELIEF_WALL_RED,  RELIEF_GROUND_BLUE, RELIEF_GROUND_RED};
    for (const relief_channel *c = chromas; c < chromas + COUNT_OF(chromas); c++)
        if (t->channels[*c]) steps[*c] = (int)clamp(spread_of(t, *c), 2, steps[*c]);
    double cover = 1e-9;
    double height = 0;
    double walls = 0;
    for (int i = 0; t->channels[RELIEF_COVER] && i < t->width * t->height; i++) {
        cover += t->channels[RELIEF_COVER][i];
        height += t->channels[RELIEF_COVER][i] * t->channels[RELIEF_HEIGHT][i];
        walls += t->channels[RELIEF_COVER][i] * t->channels[RELIEF_INNER_WALLS][i];
    }
    steps[RELIEF_HEIGHT] = (int)clamp(0.4 * height / cover, 2, 0.4 * RELIEF_HEIGHT_UNITS);
    steps[RELIEF_INNER_WALLS] = (int)fmax(0.25 * walls / cover, 12);
}

static void add_channels(relief_tile *t, relief_channel first, relief_channel last) {
    for (relief_channel c = first; c <= last; c++)
        t->channels[c] = allocate((size_t)t->width * (size_t)t->height, sizeof(int16_t));
}

static void measure_heights(relief_tile_data *made) {
    const relief_tile *t = &made->surface;
    int32_t lowest = INT32_MAX;
    int32_t highest = INT32_MIN;
    int32_t tallest = 0;
    for (size_t i = 0; i < t->ground_heights.count; i++) {
        lowest = MIN_OF(lowest, t->ground_heights.items[i]);
        highest = MAX_OF(highest, t->ground_heights.items[i]);
    }
    for (int i = 0; t->channels[RELIEF_HEIGHT] && i < t->width * t->height; i++)
        tallest = MAX_OF(tallest, t->channels[RELIEF_HEIGHT][i]);
    made->lowest = lowest * (double)t->texel / RELIEF_HEIGHT_UNITS;
    made->highest = ((double)highest + tallest) * t->texel / RELIEF_HEIGHT_UNITS;
}

bool relief_tile_from_sums(const sum_grid *grid, relief_tile_data *out) {
    size_t count = (size_t)grid->width * (size_t)grid->height;
    assert(grid->width <= RELIEF_SIDE && grid->height <= RELIEF_SIDE);
    uint8_t contents[RELIEF_SIDE * RELIEF_SIDE] = {0};
    uint8_t all = 0;
    for (size_t i = 0; i < count; i++) {
        const float *sum = grid->texels[i].sum;
        contents[i] = (uint8_t)((sum[SUM_COVER] > 0) * HAS_COVER + (sum[SUM_WALLS] > 0) * HAS_WALLS +
                                (sum[SUM_GROUND] > 0) * HAS_GROUND);
        all |= contents[i];
    }
    bool has_canopy = all & HAS_COVER, has_ground = all & HAS_GROUND;
    if (!has_canopy && !has_ground) return false;
    relief_tile blank = {
        (float)grid->texel, {grid->corner[0], grid->corner[1]}, grid->width, .height = grid->height};
    *out = (relief_tile_data){.surface = blank, .types = blank};
    relief_tile *t = &out->surface;
    if (has_canopy) add_channels(t, RELIEF_COVER, RELIEF_TEXTURED);
    if (has_ground) add_channels(t, RELIEF_GROUND_COVER, RELIEF_GROUND_TEXTURED);
    add_channels(&out->types, RELIEF_CANOPY_TYPE, RELIEF_GROUND_TYPE);
    for (size_t i = 0; i < count; i++) {
        const texel_sums *texel = &grid->texels[i];
        out->types.channels[RELIEF_CANOPY_TYPE][i] = FEATURE_BUILDING;
        if (!contents[i]) continue;
        if (contents[i] & HAS_COVER) set_canopy(t, i, texel->sum);
        if (contents[i] & HAS_GROUND) set_ground(t, i, texel->sum);
        out->types.channels[RELIEF_CANOPY_TYPE][i] =
            texel->canopy.type == FEATURE_TREE ? FEATURE_TREE : FEATURE_BUILDING;
        out->types.channels[RELIEF_GROUND_TYPE][i] = texel->ground.type;
    }
    if (has_canopy) {
        set_inner_walls(grid, contents, t);
        spread_values(contents, HAS_COVER, RELIEF_HEIGHT, RELIEF_HEIGHT, t);
        spread_values(contents, HAS_COVER, RELIEF_ROOF_LUMA, RELIEF_ROOF_NORTH, t);
        spread_values(contents, HAS_WALLS, RELIEF_WALL_LUMA, RELIEF_WALL_REFLECTANCE, t);
        colour_risers(grid, contents, t);
    }
    if (has_ground) spread_values(contents, HAS_GROUND, RELIEF_GROUND_LUMA, RELIEF_GROUND_TEXTURED, t);
    spread_values(contents, HAS_GROUND, RELIEF_GROUND_TYPE, RELIEF_GROUND_TYPE, &out->types);
    ground_grid_fit(grid, has_ground ? GROUND_POST_SHIFT : CANOPY_POST_SHIFT, t);
    choose_steps(t, out->steps);
    measure_heights(out);
    return true;
}

void tile_owners(const sum_grid *grid, u32_array *out) {
    for (int i = 0; i < grid->width * grid->height; i++) {
        const texel_sums *texel = &grid->texels[i];
        const dominant_feature *shown = share_units(texel->sum[SUM_COVER]) ? &texel->canopy : &texel->ground;
        array_push(out, shown->weight > 0 ? shown->feature + 1 : 0);
    }
}

void relief_tile_data_free(relief_tile_data *t) {
    relief_free(&t->surface);
    relief_free(&t->types);
}
