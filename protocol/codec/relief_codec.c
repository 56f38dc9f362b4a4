/* The codec of relief tiles, which hold the distant ground and the canopy (all that stands on it, buildings
 * included) as an image with many channels. The ground's heights are kept exactly, and each channel goes
 * through channel_codec.h. docs/chunks.md#relief has the layout.
 *
 * A channel is coded only where it can be seen, since a roof's colour, say, does not matter where there is no
 * canopy. Visibility follows from the two cover channels, which are coded before those that depend on them.
 * They hold the fraction of each texel that has canopy, and the fraction of the remainder that has ground.
 * Channels to which the eye is less sensitive are subsampled, with one value for each square of 2 by 2 or 4
 * by 4 texels. */
#include "protocol/codec/relief_codec.h"

#include "protocol/codec/channel_codec.h"
#include "protocol/feature_type.h"

#include <assert.h>

typedef enum channel_group { GROUP_CANOPY, GROUP_GROUND, GROUP_TYPES, GROUPS } channel_group;
/* The part of a texel in which a channel can be seen. */
typedef enum region { EVERYWHERE, UNDER_CANOPY, IN_THE_OPEN, ON_GROUND, REGIONS } region;

enum {
    UNRELATED = -1,
    SHIFTS = 3,           /* a channel is subsampled by 2^0, 2^1 or 2^2 */
    MAX_GROUND_SHIFT = 7, /* makes one cell of the ground height grid span RELIEF_SIDE */
    NORMAL = RELIEF_NORMAL_UNITS,
};

/* The range of a texel's width, in metres. It only has to reject what is absurd or not finite. */
#define MIN_TEXEL 1e-3f
#define MAX_TEXEL 1e9f

typedef struct channel_format {
    channel_group group;
    region region;
    int shift; /* one value covers 2^shift by 2^shift texels */
    int min_value;
    int max_value;
    int related; /* an earlier channel, of equal shift, that helps to predict this one; or UNRELATED */
} channel_format;

static const channel_format formats[RELIEF_CHANNELS] = {
    [RELIEF_COVER] = {GROUP_CANOPY, EVERYWHERE, 0, 0, RELIEF_FULL, UNRELATED},
    [RELIEF_HEIGHT] = {GROUP_CANOPY, UNDER_CANOPY, 0, 0, RELIEF_MAX_HEIGHT, RELIEF_COVER},
    [RELIEF_INNER_WALLS] = {GROUP_CANOPY, UNDER_CANOPY, 1, 0, RELIEF_MAX_WALLS, UNRELATED},
    [RELIEF_ROOF_LUMA] = {GROUP_CANOPY, UNDER_CANOPY, 0, 0, 255, RELIEF_HEIGHT},
    [RELIEF_ROOF_BLUE] = {GROUP_CANOPY, UNDER_CANOPY, 1, 0, 255, UNRELATED},
    [RELIEF_ROOF_RED] = {GROUP_CANOPY, UNDER_CANOPY, 1, 0, 255, RELIEF_ROOF_BLUE},
    [RELIEF_ROOF_EAST] = {GROUP_CANOPY, UNDER_CANOPY, 0, -NORMAL, NORMAL, UNRELATED},
    [RELIEF_ROOF_NORTH] = {GROUP_CANOPY, UNDER_CANOPY, 0, -NORMAL, NORMAL, RELIEF_ROOF_EAST},
    [RELIEF_WALL_LUMA] = {GROUP_CANOPY, UNDER_CANOPY, 0, 0, 255, RELIEF_ROOF_LUMA},
    [RELIEF_WALL_BLUE] = {GROUP_CANOPY, UNDER_CANOPY, 1, 0, 255, RELIEF_ROOF_BLUE},
    [RELIEF_WALL_RED] = {GROUP_CANOPY, UNDER_CANOPY, 1, 0, 255, RELIEF_WALL_BLUE},
    [RELIEF_WALL_REFLECTANCE] = {GROUP_CANOPY, UNDER_CANOPY, 1, 0, 255, UNRELATED},
    [RELIEF_TEXTURED] = {GROUP_CANOPY, UNDER_CANOPY, 2, 0, RELIEF_FULL, UNRELATED},
    [RELIEF_GROUND_COVER] = {GROUP_GROUND, IN_THE_OPEN, 0, 0, RELIEF_FULL, RELIEF_COVER},
    [RELIEF_GROUND_LUMA] = {GROUP_GROUND, ON_GROUND, 0, 0, 255, RELIEF_GROUND_COVER},
    [RELIEF_GROUND_BLUE] = {GROUP_GROUND, ON_GROUND, 1, 0, 255, UNRELATED},
    [RELIEF_GROUND_RED] = {GROUP_GROUND, ON_GROUND, 1, 0, 255, RELIEF_GROUND_BLUE},
    [RELIEF_GROUND_EAST] = {GROUP_GROUND, ON_GROUND, 1, -NORMAL, NORMAL, UNRELATED},
    [RELIEF_GROUND_NORTH] = {GROUP_GROUND, ON_GROUND, 1, -NORMAL, NORMAL, RELIEF_GROUND_EAST},
    [RELIEF_GROUND_REFLECTANCE] = {GROUP_GROUND, ON_GROUND, 1, 0, 255, RELIEF_GROUND_RED},
    [RELIEF_GROUND_TEXTURED] = {GROUP_GROUND, ON_GROUND, 2, 0, RELIEF_FULL, UNRELATED},
    [RELIEF_CANOPY_TYPE] = {GROUP_TYPES, EVERYWHERE, 1, 0, FEATURE_TYPES - 1, UNRELATED},
    [RELIEF_GROUND_TYPE] = {GROUP_TYPES, EVERYWHERE, 0, 0, FEATURE_TYPES - 1, UNRELATED},
};

/* How much of one region can be seen. Each array is made when a channel first needs it. */
typedef struct visibility {
    int16_t *fractions;       /* for each texel: its fraction in the region, from 0 to RELIEF_FULL squared */
    int32_t *sums[SHIFTS];    /* for each subsampled value: the sum of the fractions of its texels */
    uint8_t *weights[SHIFTS]; /* for each subsampled value: its weight for the channel codec */
} visibility;

static int subsampled_size(int texels, int shift) {
    return ((texels - 1) >> shift) + 1;
}

/* Returns a new array for visibility.fractions. A tile with no canopy is open everywhere. */
static int16_t *region_fractions(const relief_tile *tile, region where) {
    int16_t *fractions = allocate((size_t)tile->width * (size_t)tile->height, sizeof *fractions);
    int count = tile->width * tile->height;

    const int16_t *canopy = where == EVERYWHERE ? NULL : tile->channels[RELIEF_COVER];
    if (canopy)
        for (int i = 0; i < count; i++) fractions[i] = canopy[i];
    if (where != UNDER_CANOPY)
        for (int i = 0; i < count; i++) fractions[i] = (int16_t)(RELIEF_FULL - fractions[i]);

    const int16_t *ground = where == ON_GROUND ? tile->channels[RELIEF_GROUND_COVER] : NULL;
    for (int i = 0; i < count; i++)
        fractions[i] = (int16_t)(fractions[i] * (ground ? ground[i] : RELIEF_FULL));
    return fractions;
}

/* Returns a new array that has, for each square of 2^shift by 2^shift texels, the sum of their fractions. If
 * `values` is not NULL, each fraction is first multiplied by its texel's value. */
static int32_t *sum_each_square(const relief_tile *tile, int shift, const int16_t *fractions,
                                const int16_t *values) {
    assert(tile->width <= RELIEF_SIDE && shift < SHIFTS);
    int width = subsampled_size(tile->width, shift);
    int height = subsampled_size(tile->height, shift);
    int texels = tile->width;
    int32_t *sums = allocate_uninitialised((size_t)width * (size_t)height, sizeof *sums);
    /* Whole rows are added up first, and then pairs of columns, in loops that the compiler can vectorise. */
    for (int row = 0; row < height; row++) {
        int32_t columns[RELIEF_SIDE] = {0};
        for (int y = row << shift; y < MIN_OF((row + 1) << shift, tile->height); y++) {
            int first = y * texels;
            for (int x = 0; x < texels; x++)
                columns[x] += fractions[first + x] * (values ? values[first + x] : 1);
        }
        for (int halvings_left = shift; halvings_left-- > 0;)
            for (int x = 0; x < width << halvings_left; x++) columns[x] = columns[2 * x] + columns[2 * x + 1];
        memcpy(sums + row * width, columns, (size_t)width * sizeof *sums);
    }
    return sums;
}

/* Returns a weight for each of a channel's values, which says how visible it is. `seen` owns the array. The
 * tile must have its decoded cover channels. */
static const uint8_t *channel_weights(const relief_tile *tile, const channel_format *format,
                                      visibility *seen) {
    int shift = format->shift;
    if (!seen->fractions) seen->fractions = region_fractions(tile, format->region);
    if (seen->weights[shift]) return seen->weights[shift];

    int count = subsampled_size(tile->width, shift) * subsampled_size(tile->height, shift);
    int32_t *sums = sum_each_square(tile, shift, seen->fractions, NULL);
    int32_t full = RELIEF_FULL * RELIEF_FULL << 2 * shift;
    uint8_t *weights = allocate((size_t)count, 1);
    /* A value is WEIGHT_FAINT if any of its square is seen, WEIGHT_PARTIAL from a fifth, and WEIGHT_FULL from
     * a half. Adding the comparisons lets the compiler vectorise the loop. */
    for (int i = 0; i < count; i++)
        weights[i] = (uint8_t)((sums[i] > 0) + (5 * sums[i] >= full) + (2 * sums[i] >= full));
    seen->sums[shift] = sums;
    seen->weights[shift] = weights;
    return weights;
}

static bool is_constant(const int16_t *values, int count) {
    return memcmp(values, values + 1, (size_t)(count - 1) * sizeof *values) == 0;
}

/* Returns the values to encode for a channel, which are in `source` or in `buffer`. Each is the mean of its
 * texels, weighted by how much of them is seen. Types cannot be averaged, and take the first texel. */
static const int16_t *subsample(const relief_tile *tile, const channel_format *format, const visibility *seen,
                                const int16_t *source, int16_t *buffer) {
    int shift = format->shift;
    if (!shift || is_constant(source, tile->width * tile->height)) return source;
    int width = subsampled_size(tile->width, shift);
    int height = subsampled_size(tile->height, shift);
    if (format->group == GROUP_TYPES) {
        for (int y = 0; y < height; y++)
            for (int x = 0; x < width; x++) buffer[y * width + x] = source[(y * tile->width + x) << shift];
        return buffer;
    }

    const int32_t *divisors = seen->sums[shift];
    int32_t *sums = sum_each_square(tile, shift, seen->fractions, source);
    for (int i = 0; i < width * height; i++) {
        if (divisors[i]) {
            int32_t rounding = (sums[i] < 0 ? -divisors[i] : divisors[i]) / 2;
            buffer[i] = (int16_t)((sums[i] + rounding) / divisors[i]);
        } else {
            /* An unseen value is not coded, but the encoder's fit may read it as a neighbour. */
            buffer[i] = (int16_t)(i ? buffer[i - 1] : source[0]);
        }
    }
    free(sums);
    return buffer;
}

/* Returns a new array in which each subsampled value is repeated for all its texels. */
static int16_t *upsample(const relief_tile *tile, int shift, const int16_t *values) {
    size_t size = (size_t)tile->width * (size_t)tile->height * sizeof *values;
    if (!shift) return copy_bytes(values, size);
    int16_t *texels = allocate(size, 1);
    int16_t *to = texels;
    for (int y = 0; y < tile->height; y++) {
        int row = (y >> shift) * subsampled_size(tile->width, shift);
        for (int x = 0; x < tile->width; x++) *to++ = values[row + (x >> shift)];
    }
    return texels;
}

static void visibility_free(visibility *seen) {
    free(seen->fractions);
    for (int shift = 0; shift < SHIFTS; shift++) {
        free(seen->sums[shift]);
        free(seen->weights[shift]);
    }
}

/* Encodes or decodes the channels of the groups in the mask `groups`. `out` has its size set, and gets the
 * decoded channels. A decoder passes no source and no steps. In an encoder, `out` receives only the cover
 * channels, which are needed to find the same weights as the decoder. */
static void code_channels(range_coder *coder, unsigned groups, const relief_tile *source, const int *steps,
                          relief_tile *out) {
    size_t texels = (size_t)out->width * (size_t)out->height;
    visibility visibilities[REGIONS] = {0};
    int16_t *buffer = allocate(texels, sizeof *buffer);
    int16_t *values = allocate(texels, sizeof *values);
    int16_t *residuals[RELIEF_CHANNELS] = {0};

    for (size_t i = 0; i < RELIEF_CHANNELS; i++) {
        const channel_format *format = &formats[i];
        if (!(groups & 1u << format->group)) continue;
        assert(!source || source->channels[i]);
        assert(format->related == UNRELATED || formats[format->related].shift == format->shift);
        visibility *seen = &visibilities[format->region];
        residuals[i] = allocate_uninitialised(texels, sizeof *values);
        image_channel image = {.width = subsampled_size(out->width, format->shift),
                               .height = subsampled_size(out->height, format->shift),
                               .min_value = format->min_value,
                               .max_value = format->max_value,
                               .weights = channel_weights(out, format, seen),
                               .related_residuals =
                                   format->related == UNRELATED ? NULL : residuals[format->related],
                               .step = steps ? steps[i] : 0,
                               .values = values,
                               .residuals = residuals[i]};
        if (source) image.source = subsample(out, format, seen, source->channels[i], buffer);
        channel_code(coder, &image);
        if (!source || i == RELIEF_COVER || i == RELIEF_GROUND_COVER)
            out->channels[i] = upsample(out, format->shift, values);
    }

    for (int i = 0; i < RELIEF_CHANNELS; i++) free(residuals[i]);
    for (int i = 0; i < REGIONS; i++) visibility_free(&visibilities[i]);
    free(buffer);
    free(values);
}

/* Predicts a ground height by the plane through its western, southern and south-western neighbours. Along the
 * tile's edges it uses the one neighbour that there is. */
static int64_t predict_ground_height(const relief_tile *tile, size_t index) {
    size_t stride = (size_t)relief_ground_grid_size(tile, tile->width);
    const int32_t *heights = tile->ground_heights.items;
    if (index == 0) return 0;
    if (index < stride) return heights[index - 1];
    if (index % stride == 0) return heights[index - stride];
    return (int64_t)heights[index - 1] + heights[index - stride] - heights[index - stride - 1];
}

void relief_encode(const relief_tile *tile, const int steps[RELIEF_CHANNELS], byte_array *out) {
    assert(tile->width > 0 && tile->width <= RELIEF_SIDE && tile->height > 0 && tile->height <= RELIEF_SIDE);
    assert(tile->ground_shift >= 0 && tile->ground_shift <= MAX_GROUND_SHIFT);
    unsigned groups = 0;
    for (int i = 0; i < RELIEF_CHANNELS; i++)
        if (tile->channels[i]) groups |= 1u << formats[i].group;
    wire_put_f32(out, tile->texel_size);
    for (int axis = 0; axis < 2; axis++) wire_put_zigzag(out, tile->corner[axis]);
    wire_put_u8(out, (uint8_t)(tile->width - 1));
    wire_put_u8(out, (uint8_t)(tile->height - 1));
    wire_put_varint(out, tile->first_feature);
    wire_put_u8(out, (uint8_t)groups);
    wire_put_u8(out, (uint8_t)tile->ground_shift);

    byte_array ground = {0};
    for (size_t i = 0; i < tile->ground_heights.count; i++)
        wire_put_zigzag(&ground, tile->ground_heights.items[i] - predict_ground_height(tile, i));
    wire_put_section(out, ground.items, ground.count);
    array_free(&ground);

    range_coder coder = range_encoder(out);
    relief_tile decoded = {.width = tile->width, .height = tile->height};
    code_channels(&coder, groups, tile, steps, &decoded);
    range_finish(&coder);
    relief_free(&decoded);
}

static bool read_ground_heights(wire_reader reader, relief_tile *out) {
    size_t count =
        (size_t)relief_ground_grid_size(out, out->width) * (size_t)relief_ground_grid_size(out, out->height);
    array_reserve(&out->ground_heights, count);
    for (size_t i = 0; i < count; i++) {
        /* The remainder keeps the sum from overflowing if the chunk is damaged. */
        int64_t residual = wire_zigzag(&reader) % INT32_MAX;
        int64_t height = predict_ground_height(out, i) + residual;
        if (reader.failed || height < -INT32_MAX || height > INT32_MAX) return false;
        out->ground_heights.items[out->ground_heights.count++] = (int32_t)height;
    }
    return true;
}

bool relief_decode(wire_reader *reader, relief_tile *out) {
    *out = (relief_tile){.texel_size = wire_f32(reader)};
    for (int axis = 0; axis < 2; axis++) out->corner[axis] = wire_zigzag(reader);
    out->width = wire_u8(reader) + 1;
    out->height = wire_u8(reader) + 1;
    uint64_t first_feature = wire_varint(reader);
    unsigned groups = wire_u8(reader);
    out->ground_shift = wire_u8(reader);
    wire_reader ground = wire_section(reader);
    if (reader->failed || !(out->texel_size >= MIN_TEXEL && out->texel_size <= MAX_TEXEL)) return false;
    if (out->width > RELIEF_SIDE || out->height > RELIEF_SIDE || out->ground_shift > MAX_GROUND_SHIFT)
        return false;
    /* Every texel's index, counted on from `first_feature`, must fit in 16 bits. */
    if (first_feature >= UINT16_MAX - RELIEF_SIDE * RELIEF_SIDE || groups >= 1 << GROUPS) return false;
    out->first_feature = (uint16_t)first_feature;

    bool has_ground_heights = groups & (1u << GROUP_CANOPY | 1u << GROUP_GROUND);
    if (has_ground_heights && !read_ground_heights(ground, out)) return false;

    range_coder coder = range_decoder(*reader);
    code_channels(&coder, groups, /* source */ NULL, /* steps */ NULL, out);
    range_finish(&coder);
    return !coder.in.failed;
}
