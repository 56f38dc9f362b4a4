/* Makes the channels of a relief tile (a height field of the far field) from its per-texel sums.
 *
 * A texel has two layers: the ground, and the *canopy*, which is the buildings, plants and all else that
 * stands on it, drawn as one column. Most channels are a sum divided by its weight. The exception is the
 * *inner walls*: the wall area that is inside a texel, and so is not represented by the walls between
 * columns.
 *
 * In the channels, a fraction of 1 is RELIEF_FULL, and a height of one texel's width is RELIEF_HEIGHT_UNITS.
 * The `height` of a tile or of its sums, however, is its number of rows. */
#include "server/builder/relief/tile.h"

#include "protocol/feature_type.h"
#include "server/builder/relief/clumping.h"
#include "server/builder/relief/ground_grid.h"

#include <assert.h>

/* The ground's heights are kept apart from the texels, at vertices that are 2^shift texels apart. These are
 * the least shifts. Visible ground is drawn as triangles between the vertices, so it gets fewer than a tile
 * that has only a canopy. */
enum { CANOPY_ONLY_MIN_SHIFT = 1, GROUND_MIN_SHIFT = 2 };

/* The flags of a texel's `contents`. They are cached because the sums are too large to scan for each test. */
enum { HAS_COVER = 1, HAS_WALLS = 2, HAS_GROUND = 4 };

/* The chroma of grey. */
enum { CHROMA_ZERO = 128 };

/* A pitched roof becomes a staircase of columns. Its risers get the roof's colour where their area is over
 * this many times that of the true walls. */
#define RISER_DOMINANCE 4
/* Bounds a roof's slope at about 63 degrees, near that of the steepest face that counts as a roof. */
#define MIN_ROOF_COSINE_SQUARED 0.2f

/* The quantiser's steps for heights and for inner walls, as fractions of their means. Larger steps save
 * bytes. */
#define HEIGHT_STEP_FRACTION 0.4
#define INNER_WALL_STEP_FRACTION 0.25
/* The smallest steps, in the units of their channels. */
enum { MIN_HEIGHT_STEP = 2, MIN_INNER_WALL_STEP = 12, MIN_CHROMA_STEP = 2 };

static int16_t round_to_int16(float value) {
    return (int16_t)(value + (value < 0 ? -0.5f : 0.5f));
}

static int16_t quantise_fraction(float fraction) {
    return round_to_int16(RELIEF_FULL * MIN_OF(fraction, 1));
}

/* Sets a texel's mean colour, in JPEG's YCbCr. The two chroma channels follow `luma` in the enum. */
static void set_colour(relief_tile *tile, relief_channel luma, size_t texel, const float *rgb_sums,
                       float weight) {
    float red = rgb_sums[0] / weight;
    float green = rgb_sums[1] / weight;
    float blue = rgb_sums[2] / weight;
    float y = 0.299f * red + 0.587f * green + 0.114f * blue;
    tile->channels[luma][texel] = round_to_int16(y);
    tile->channels[luma + 1][texel] = round_to_int16(fminf(CHROMA_ZERO + (blue - y) / 1.772f, 255));
    tile->channels[luma + 2][texel] = round_to_int16(fminf(CHROMA_ZERO + (red - y) / 1.402f, 255));
}

static void set_canopy(relief_tile *tile, size_t texel, const float *sum) {
    int16_t **channels = tile->channels;
    float cover = sum[SUM_COVER];
    float height = sum[SUM_HEIGHT] / cover / tile->texel_size * RELIEF_HEIGHT_UNITS;
    channels[RELIEF_COVER][texel] = quantise_fraction(cover);
    channels[RELIEF_HEIGHT][texel] = round_to_int16(MIN_OF(height, RELIEF_MAX_HEIGHT));
    set_colour(tile, RELIEF_ROOF_LUMA, texel, sum + SUM_ROOF_RED, cover);
    channels[RELIEF_ROOF_EAST][texel] = round_to_int16(sum[SUM_ROOF_EAST] / cover);
    channels[RELIEF_ROOF_NORTH][texel] = round_to_int16(sum[SUM_ROOF_NORTH] / cover);
    channels[RELIEF_TEXTURED][texel] = quantise_fraction(sum[SUM_TEXTURED] / cover);

    float walls = sum[SUM_WALLS];
    if (walls <= 0) return;
    set_colour(tile, RELIEF_WALL_LUMA, texel, sum + SUM_WALL_RED, walls);
    channels[RELIEF_WALL_REFLECTANCE][texel] = round_to_int16(sum[SUM_WALL_REFLECTANCE] / walls);
}

static void set_ground(relief_tile *tile, size_t texel, const float *sum) {
    int16_t **channels = tile->channels;
    float ground = sum[SUM_GROUND];
    /* The fraction in which ground could show. Buried ground is counted as ground although it is covered. */
    float open = 1 - sum[SUM_COVER] + sum[SUM_BURIED];
    channels[RELIEF_GROUND_COVER][texel] = quantise_fraction(ground / MAX_OF(open, ground));
    set_colour(tile, RELIEF_GROUND_LUMA, texel, sum + SUM_GROUND_RED, ground);
    channels[RELIEF_GROUND_EAST][texel] = round_to_int16(sum[SUM_GROUND_EAST] / ground);
    channels[RELIEF_GROUND_NORTH][texel] = round_to_int16(sum[SUM_GROUND_NORTH] / ground);
    channels[RELIEF_GROUND_REFLECTANCE][texel] = round_to_int16(sum[SUM_GROUND_REFLECTANCE] / ground);
    channels[RELIEF_GROUND_TEXTURED][texel] = quantise_fraction(sum[SUM_GROUND_TEXTURED] / ground);
}

/* Pads the channels from `first` to `last`, as an atlas is padded: each texel without the flag copies the
 * values of a texel that has it. That serves a roof with no wall of its own, and an empty texel that the
 * lossy codec may give some coverage. */
static void pad_channels(const uint8_t *contents, uint8_t flag, relief_channel first, relief_channel last,
                         relief_tile *tile) {
    int width = tile->width;
    int count = width * tile->height;
    /* The index of the last texel so far that has the flag. It starts as that of the first such texel. */
    int latest = 0;
    while (latest < count && !(contents[latest] & flag)) latest++;
    if (latest == count) return;

    /* A texel copies from `latest` if that is itself, its western neighbour or still to come, or if it is in
     * the first row. Otherwise it has the same source as its southern neighbour. This is branch-free, for
     * speed. `i` is the index of texel (x, y). */
    uint16_t sources[RELIEF_SIDE * RELIEF_SIDE] = {0};
    for (int y = 0, i = 0; y < tile->height; y++)
        for (int x = 0; x < width; x++, i++) {
            latest = contents[i] & flag ? i : latest;
            int west = x > 0 ? i - 1 : i;
            bool copies_latest = (latest >= west) | (y == 0);
            int south_source = sources[y ? i - width : 0];
            sources[i] = (uint16_t)(copies_latest ? latest : south_source);
        }
    for (relief_channel channel = first; channel <= last; channel++) {
        int16_t *values = tile->channels[channel];
        for (int i = 0; i < count; i++) values[i] = values[sources[i]];
    }
}

/* Returns the wall area, in square texels, that a column shows toward a neighbour: its extra coverage up to
 * the height that both have, and all its coverage above that. */
static float wall_toward(const relief_tile *tile, int texel, int neighbour) {
    const int16_t *cover = tile->channels[RELIEF_COVER];
    const int16_t *height = tile->channels[RELIEF_HEIGHT];
    int common_height = MIN_OF(height[texel], height[neighbour]);
    int lower_wall = MAX_OF(cover[texel] - cover[neighbour], 0) * common_height;
    int upper_wall = cover[texel] * (height[texel] - common_height);
    return (float)(lower_wall + upper_wall) / (RELIEF_FULL * RELIEF_HEIGHT_UNITS);
}

/* Returns the wall area between a column and its four neighbours. The two axes add as a vector, so that a
 * diagonal wall does not count as its staircase. */
static float outer_walls(const relief_tile *tile, int x, int y) {
    int i = y * tile->width + x;
    float west = x > 0 ? wall_toward(tile, i, i - 1) : 0;
    float east = x + 1 < tile->width ? wall_toward(tile, i, i + 1) : 0;
    float south = y > 0 ? wall_toward(tile, i, i - tile->width) : 0;
    float north = y + 1 < tile->height ? wall_toward(tile, i, i + tile->width) : 0;
    float east_west = west + east;
    float north_south = south + north;
    return sqrtf(east_west * east_west + north_south * north_south);
}

/* Sets the inner walls: the true wall area, less that of the walls between columns, which a ray hits anyway.
 * The channel is the square root of that area per unit of the canopy's volume, over squares of 2 by 2
 * texels. */
static void set_inner_walls(const sum_grid *grid, const uint8_t *contents, relief_tile *tile) {
    /* This factor corrects the wall area for buildings that do not stand at random. */
    float clumping = (float)clumping_of(grid);
    for (int row = 0; row < tile->height; row += 2)
        for (int column = 0; column < tile->width; column += 2) {
            int last_x = MIN_OF(column + 1, tile->width - 1);
            int last_y = MIN_OF(row + 1, tile->height - 1);
            float inner = 0;
            float volume = 0;
            for (int y = row; y <= last_y; y++)
                for (int x = column; x <= last_x; x++) {
                    const float *sum = grid->texels[y * tile->width + x].sum;
                    if (!(contents[y * tile->width + x] & HAS_COVER)) continue;
                    inner += clumping * sum[SUM_WALLS] - outer_walls(tile, x, y);
                    volume += sum[SUM_HEIGHT] / tile->texel_size;
                }

            float units = inner > 0 && volume > 0 ? RELIEF_WALL_UNITS * sqrtf(inner / volume) : 0;
            int16_t value = round_to_int16(MIN_OF(units, RELIEF_MAX_WALLS));
            for (int y = row; y <= last_y; y++)
                for (int x = column; x <= last_x; x++)
                    tile->channels[RELIEF_INNER_WALLS][y * tile->width + x] = value;
        }
}

/* A pitched roof becomes a staircase of columns, whose risers a ray takes for walls. Where those far outweigh
 * the true walls, this blends the roof's colour into the wall's, by area. */
static void colour_risers(const sum_grid *grid, const uint8_t *contents, relief_tile *tile) {
    for (int i = 0; i < tile->width * tile->height; i++) {
        if (!(contents[i] & HAS_COVER)) continue;
        const float *sum = grid->texels[i].sum;
        float walls = sum[SUM_WALLS];
        /* The risers' area is the roof's times the tangent of its pitch. */
        float sine = hypotf(sum[SUM_ROOF_EAST], sum[SUM_ROOF_NORTH]) / (RELIEF_NORMAL_UNITS * sum[SUM_COVER]);
        float risers = sum[SUM_COVER] * sine / sqrtf(fmaxf(1 - sine * sine, MIN_ROOF_COSINE_SQUARED));
        if (risers <= RISER_DOMINANCE * walls) continue;
        for (int k = 0; k < 3; k++) {
            int16_t *wall = &tile->channels[RELIEF_WALL_LUMA + k][i];
            float roof = tile->channels[RELIEF_ROOF_LUMA + k][i];
            *wall = round_to_int16((walls * (float)*wall + risers * roof) / (walls + risers));
        }
    }
}

/* Estimates the standard deviation of a chroma channel from every third texel, weighted by its layer's
 * coverage. */
static double chroma_deviation(const relief_tile *tile, relief_channel channel) {
    /* In the enum, all of the canopy's channels come before the ground's. */
    const int16_t *cover = tile->channels[channel < RELIEF_GROUND_COVER ? RELIEF_COVER : RELIEF_GROUND_COVER];
    int64_t weight = 1; /* not 0, so that it is safe to divide by */
    int64_t sum = 0;
    int64_t squares = 0;
    for (int i = 0; i < tile->width * tile->height; i += 3) {
        int value = tile->channels[channel][i] - CHROMA_ZERO;
        weight += cover[i];
        sum += cover[i] * value;
        squares += cover[i] * value * value;
    }
    double mean = (double)sum / (double)weight;
    return sqrt(fmax((double)squares / (double)weight - pow(mean, 2), 0));
}

/* Chooses the quantiser's steps, so that each channel leaves about the same error in the rendered image. */
static void choose_steps(const relief_tile *tile, int steps[RELIEF_CHANNELS]) {
    static const int default_steps[RELIEF_CHANNELS] = {
        [RELIEF_COVER] = 2,           [RELIEF_ROOF_LUMA] = 12,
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
    memcpy(steps, default_steps, sizeof default_steps);

    /* A wrong hue shows most where the colours vary little, so a chroma's step is at most its deviation. */
    static const relief_channel chromas[] = {RELIEF_ROOF_BLUE, RELIEF_ROOF_RED,    RELIEF_WALL_BLUE,
                                             RELIEF_WALL_RED,  RELIEF_GROUND_BLUE, RELIEF_GROUND_RED};
    for (size_t i = 0; i < COUNT_OF(chromas); i++) {
        relief_channel chroma = chromas[i];
        if (tile->channels[chroma])
            steps[chroma] = (int)clamp(chroma_deviation(tile, chroma), MIN_CHROMA_STEP, steps[chroma]);
    }

    /* Heights and inner walls get steps in proportion to the means of their channels. */
    const int16_t *covers = tile->channels[RELIEF_COVER];
    double cover = 1e-9; /* not 0, so that it is safe to divide by */
    double height = 0;
    double walls = 0;
    for (int i = 0; covers && i < tile->width * tile->height; i++) {
        cover += covers[i];
        height += covers[i] * tile->channels[RELIEF_HEIGHT][i];
        walls += covers[i] * tile->channels[RELIEF_INNER_WALLS][i];
    }
    steps[RELIEF_HEIGHT] = (int)clamp(HEIGHT_STEP_FRACTION * height / cover, MIN_HEIGHT_STEP,
                                      HEIGHT_STEP_FRACTION * RELIEF_HEIGHT_UNITS);
    steps[RELIEF_INNER_WALLS] = (int)fmax(INNER_WALL_STEP_FRACTION * walls / cover, MIN_INNER_WALL_STEP);
}

static void allocate_channels(relief_tile *tile, relief_channel first, relief_channel last) {
    for (relief_channel channel = first; channel <= last; channel++)
        tile->channels[channel] = allocate((size_t)tile->width * (size_t)tile->height, sizeof(int16_t));
}

/* Bounds the tile in z, as if its tallest column stood on its highest ground. */
static void set_height_range(relief_tile_data *data) {
    const relief_tile *tile = &data->surface;
    assert(tile->ground_heights.count > 0);
    int32_t lowest = INT32_MAX;
    int32_t highest = INT32_MIN;
    for (size_t i = 0; i < tile->ground_heights.count; i++) {
        lowest = MIN_OF(lowest, tile->ground_heights.items[i]);
        highest = MAX_OF(highest, tile->ground_heights.items[i]);
    }
    int32_t tallest = 0;
    for (int i = 0; tile->channels[RELIEF_HEIGHT] && i < tile->width * tile->height; i++)
        tallest = MAX_OF(tallest, tile->channels[RELIEF_HEIGHT][i]);
    data->lowest = lowest * (double)tile->texel_size / RELIEF_HEIGHT_UNITS;
    data->highest = ((double)highest + tallest) * tile->texel_size / RELIEF_HEIGHT_UNITS;
}

static uint8_t contents_of(const texel_sums *texel) {
    uint8_t flags = 0;
    if (texel->sum[SUM_COVER] > 0) flags |= HAS_COVER;
    if (texel->sum[SUM_WALLS] > 0) flags |= HAS_WALLS;
    if (texel->sum[SUM_GROUND] > 0) flags |= HAS_GROUND;
    return flags;
}

bool relief_tile_from_sums(const sum_grid *grid, relief_tile_data *out) {
    assert(grid->width <= RELIEF_SIDE && grid->height <= RELIEF_SIDE);
    size_t count = (size_t)grid->width * (size_t)grid->height;
    uint8_t contents[RELIEF_SIDE * RELIEF_SIDE] = {0};
    uint8_t all_contents = 0;
    for (size_t i = 0; i < count; i++) {
        contents[i] = contents_of(&grid->texels[i]);
        all_contents |= contents[i];
    }
    bool has_canopy = all_contents & HAS_COVER;
    bool has_ground = all_contents & HAS_GROUND;
    if (!has_canopy && !has_ground) return false;

    relief_tile blank = {.texel_size = (float)grid->texel,
                         .corner = {grid->corner[0], grid->corner[1]},
                         .width = grid->width,
                         .height = grid->height};
    *out = (relief_tile_data){.surface = blank, .types = blank};
    relief_tile *surface = &out->surface;
    relief_tile *types = &out->types;
    if (has_canopy) allocate_channels(surface, RELIEF_COVER, RELIEF_TEXTURED);
    if (has_ground) allocate_channels(surface, RELIEF_GROUND_COVER, RELIEF_GROUND_TEXTURED);
    allocate_channels(types, RELIEF_CANOPY_TYPE, RELIEF_GROUND_TYPE);

    for (size_t i = 0; i < count; i++) {
        const texel_sums *texel = &grid->texels[i];
        /* The canopy has only two types: plants (trees), and buildings for everything else. */
        types->channels[RELIEF_CANOPY_TYPE][i] = FEATURE_BUILDING;
        if (!contents[i]) continue;
        if (contents[i] & HAS_COVER) set_canopy(surface, i, texel->sum);
        if (contents[i] & HAS_GROUND) set_ground(surface, i, texel->sum);
        if (texel->canopy.type == FEATURE_TREE) types->channels[RELIEF_CANOPY_TYPE][i] = FEATURE_TREE;
        types->channels[RELIEF_GROUND_TYPE][i] = texel->ground.type;
    }

    if (has_canopy) {
        set_inner_walls(grid, contents, surface);
        /* Each call names the first and the last channel of a range, which may be one and the same. */
        pad_channels(contents, HAS_COVER, RELIEF_HEIGHT, RELIEF_HEIGHT, surface);
        pad_channels(contents, HAS_COVER, RELIEF_ROOF_LUMA, RELIEF_ROOF_NORTH, surface);
        pad_channels(contents, HAS_WALLS, RELIEF_WALL_LUMA, RELIEF_WALL_REFLECTANCE, surface);
        colour_risers(grid, contents, surface);
    }
    if (has_ground) pad_channels(contents, HAS_GROUND, RELIEF_GROUND_LUMA, RELIEF_GROUND_TEXTURED, surface);
    pad_channels(contents, HAS_GROUND, RELIEF_GROUND_TYPE, RELIEF_GROUND_TYPE, types);

    ground_grid_fit(grid, has_ground ? GROUND_MIN_SHIFT : CANOPY_ONLY_MIN_SHIFT, surface);
    choose_steps(surface, out->steps);
    set_height_range(out);
    return true;
}

void relief_tile_features(const sum_grid *grid, u32_array *out) {
    for (int i = 0; i < grid->width * grid->height; i++) {
        const texel_sums *texel = &grid->texels[i];
        bool shows_canopy = quantise_fraction(texel->sum[SUM_COVER]) != 0;
        const dominant_feature *shown = shows_canopy ? &texel->canopy : &texel->ground;
        array_push(out, shown->weight > 0 ? shown->feature + 1 : 0);
    }
}

void relief_tile_data_free(relief_tile_data *data) {
    relief_free(&data->surface);
    relief_free(&data->types);
}
