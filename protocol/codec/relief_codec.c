/* Layout: f32 texel, two zigzags for the corner, u8 width and height less 1, varint first feature, u8 groups,
 * u8 post shift, a section of posts, and the range-coded channels of the groups that it has.
 * A post is a zigzag, less the plane through the three posts before it.
 *
 * A channel is coded only where it can be seen, which the cover channels before it say. Those to which the
 * eye is less keen have one value for each square of 2 or 4 texels. */
#include "protocol/codec/relief_codec.h"

#include "protocol/codec/channel_codec.h"
#include "protocol/feature_type.h"

typedef enum channel_group { GROUP_CANOPY, GROUP_GROUND, GROUP_TYPES, GROUPS } channel_group;
typedef enum visibility { EVERYWHERE, UNDER_CANOPY, IN_THE_OPEN, ON_GROUND, VISIBILITIES } visibility;

enum { UNRELATED = -1, SHIFTS = 3, MAX_POST_SHIFT = 7, NORMAL = RELIEF_NORMAL_UNITS };

static const struct channel_form {
    channel_group group;
    visibility seen;
    int shift; /* a value stands for 2^shift texels each way */
    int least, most;
    int related; /* an earlier channel with the same shift */
} forms[RELIEF_CHANNELS] = {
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

/* For the channels that are seen in the same places. */
typedef struct sighting {
    int16_t *shares;          /* of each texel, in RELIEF_FULL squared */
    int32_t *sums[SHIFTS];    /* of those, for each value of a channel */
    uint8_t *weights[SHIFTS]; /* likewise */
} sighting;

static int side_at(int texels, int shift) {
    return ((texels - 1) >> shift) + 1;
}

static int16_t *shares_seen(const relief_tile *t, visibility seen) {
    int16_t *shares = allocate((size_t)t->width * (size_t)t->height, sizeof *shares);
    int count = t->width * t->height;
    const int16_t *canopy = seen == EVERYWHERE ? NULL : t->channels[RELIEF_COVER];
    for (int i = 0; canopy && i < count; i++) shares[i] = canopy[i];
    for (int i = 0; seen != UNDER_CANOPY && i < count; i++) shares[i] = (int16_t)(RELIEF_FULL - shares[i]);
    const int16_t *ground = seen == ON_GROUND ? t->channels[RELIEF_GROUND_COVER] : NULL;
    for (int i = 0; i < count; i++) shares[i] = (int16_t)(shares[i] * (ground ? ground[i] : RELIEF_FULL));
    return shares;
}

/* For each value of a channel, the sum over its texels of their shares, times their factors if there are any.
 */
static int32_t *sums_of(const relief_tile *t, int shift, const int16_t *shares, const int16_t *factors) {
    int width = side_at(t->width, shift);
    int height = side_at(t->height, shift);
    int texels = t->width;
    int32_t *sums = allocate_uninitialised((size_t)width * (size_t)height, sizeof *sums);
    /* Whole rows are added up first, and then halved, in loops that the compiler can vectorise. */
    for (int row = 0; row < height; row++) {
        int32_t columns[RELIEF_SIDE] = {0};
        for (int y = row << shift; y < MIN_OF((row + 1) << shift, t->height); y++)
            for (int x = 0, first = y * texels; x < texels; x++)
                columns[x] += shares[first + x] * (factors ? factors[first + x] : 1);
        for (int left = shift; left-- > 0;)
            for (int x = 0; x < width << left; x++) columns[x] = columns[2 * x] + columns[2 * x + 1];
        memcpy(sums + row * width, columns, (size_t)width * sizeof *sums);
    }
    return sums;
}

/* The cover channels that they follow from must have been coded. */
static const uint8_t *weights_of(const relief_tile *t, const struct channel_form *form, sighting *s) {
    if (!s->shares) s->shares = shares_seen(t, form->seen);
    if (s->weights[form->shift]) return s->weights[form->shift];
    int count = side_at(t->width, form->shift) * side_at(t->height, form->shift);
    const int32_t *seen = s->sums[form->shift] = sums_of(t, form->shift, s->shares, NULL);
    int32_t whole = RELIEF_FULL * RELIEF_FULL << 2 * form->shift;
    uint8_t *weights = s->weights[form->shift] = allocate((size_t)count, 1);
    for (int i = 0; i < count; i++)
        weights[i] = (uint8_t)((seen[i] > 0) + (5 * seen[i] >= whole) + (2 * seen[i] >= whole));
    return weights;
}

static bool is_constant(const int16_t *values, int count) {
    return memcmp(values, values + 1, (size_t)(count - 1) * sizeof *values) == 0;
}

/* Gives the values of a channel: each is the mean of what is seen of its texels, or for types the first. */
static const int16_t *shrink(const relief_tile *t, const struct channel_form *form, const sighting *s,
                             const int16_t *source, int16_t *room) {
    if (!form->shift || is_constant(source, t->width * t->height)) return source;
    int width = side_at(t->width, form->shift);
    int count = width * side_at(t->height, form->shift);
    if (form->group == GROUP_TYPES) {
        for (int y = 0; y < count / width; y++)
            for (int x = 0; x < width; x++) room[y * width + x] = source[(y * t->width + x) << form->shift];
        return room;
    }
    const int32_t *seen = s->sums[form->shift];
    int32_t *sums = sums_of(t, form->shift, s->shares, source);
    for (int i = 0; i < count; i++)
        room[i] = (int16_t)(seen[i] ? (sums[i] + (sums[i] < 0 ? -seen[i] : seen[i]) / 2) / seen[i]
                            : i     ? room[i - 1]
                                    : *source);
    free(sums);
    return room;
}

static int16_t *enlarged(const relief_tile *t, int shift, const int16_t *values) {
    size_t size = (size_t)t->width * (size_t)t->height * sizeof *values;
    if (!shift) return copy_bytes(values, size);
    int16_t *made = allocate(size, 1);
    int16_t *to = made;
    for (int y = 0; y < t->height; y++)
        for (int x = 0, row = (y >> shift) * side_at(t->width, shift); x < t->width; x++)
            *to++ = values[row + (x >> shift)];
    return made;
}

/* Fills the channels of `out`, which has its size, as a reader gets them. A reader has no source or steps,
 * and a writer gets only the cover channels. */
static void code_channels(range_coder *coder, unsigned groups, const relief_tile *source, const int *steps,
                          relief_tile *out) {
    size_t texels = (size_t)out->width * (size_t)out->height;
    sighting sightings[VISIBILITIES] = {0};
    int16_t *room = allocate(texels, sizeof *room);
    int16_t *values = allocate(texels, sizeof *values);
    int16_t *misses[RELIEF_CHANNELS] = {0};
    for (size_t i = 0; i < RELIEF_CHANNELS; i++) {
        const struct channel_form *form = &forms[i];
        if (!(groups >> form->group & 1)) continue;
        misses[i] = allocate_uninitialised(texels, sizeof *values);
        image_channel image = {.width = side_at(out->width, form->shift),
                               .height = side_at(out->height, form->shift),
                               .min_value = form->least,
                               .max_value = form->most,
                               .weights = weights_of(out, form, &sightings[form->seen]),
                               .related_residuals = form->related == UNRELATED ? NULL : misses[form->related],
                               .step = steps ? steps[i] : 0,
                               .values = values,
                               .residuals = misses[i]};
        if (source) image.source = shrink(out, form, &sightings[form->seen], source->channels[i], room);
        channel_code(coder, &image);
        if (!source || i == RELIEF_COVER || i == RELIEF_GROUND_COVER)
            out->channels[i] = enlarged(out, form->shift, values);
    }
    for (int i = 0; i < RELIEF_CHANNELS; i++) free(misses[i]);
    for (int i = 0; i < VISIBILITIES; i++) {
        free(sightings[i].shares);
        for (int shift = 0; shift < SHIFTS; shift++) {
            free(sightings[i].sums[shift]);
            free(sightings[i].weights[shift]);
        }
    }
    free(room);
    free(values);
}

static int64_t predicted_post(const relief_tile *t, size_t index) {
    size_t across = (size_t)relief_ground_grid_size(t, t->width);
    const int32_t *at = t->ground_heights.items + index;
    if (index < across) return index ? at[-1] : 0;
    return index % across ? (int64_t)at[-1] + *(at - across) - *(at - across - 1) : *(at - across);
}

void relief_encode(const relief_tile *tile, const int steps[RELIEF_CHANNELS], byte_array *out) {
    unsigned groups = 0;
    for (int i = 0; i < RELIEF_CHANNELS; i++) groups |= tile->channels[i] ? 1u << forms[i].group : 0;
    wire_put_f32(out, tile->texel);
    for (int axis = 0; axis < 2; axis++) wire_put_zigzag(out, tile->corner[axis]);
    wire_put_u8(out, (uint8_t)(tile->width - 1));
    wire_put_u8(out, (uint8_t)(tile->height - 1));
    wire_put_varint(out, tile->first_feature);
    wire_put_u8(out, (uint8_t)groups);
    wire_put_u8(out, (uint8_t)tile->ground_shift);
    byte_array posts = {0};
    for (size_t i = 0; i < tile->ground_heights.count; i++)
        wire_put_zigzag(&posts, tile->ground_heights.items[i] - predicted_post(tile, i));
    wire_put_section(out, posts.items, posts.count);
    array_free(&posts);
    range_coder coder = range_writer(out);
    relief_tile as_read = {.width = tile->width, .height = tile->height};
    code_channels(&coder, groups, tile, steps, &as_read);
    range_finish(&coder);
    relief_free(&as_read);
}

static bool read_posts(wire_reader reader, relief_tile *out) {
    size_t count =
        (size_t)relief_ground_grid_size(out, out->width) * (size_t)relief_ground_grid_size(out, out->height);
    array_reserve(&out->ground_heights, count);
    for (; out->ground_heights.count < count; out->ground_heights.count++) {
        int64_t change = wire_zigzag(&reader) % INT32_MAX;
        int64_t post = predicted_post(out, out->ground_heights.count) + change;
        if (reader.failed || post < -INT32_MAX || post > INT32_MAX) return false;
        out->ground_heights.items[out->ground_heights.count] = (int32_t)post;
    }
    return true;
}

bool relief_decode(wire_reader *reader, relief_tile *out) {
    *out = (relief_tile){.texel = wire_f32(reader)};
    for (int axis = 0; axis < 2; axis++) out->corner[axis] = wire_zigzag(reader);
    out->width = wire_u8(reader) + 1;
    out->height = wire_u8(reader) + 1;
    uint64_t first_feature = wire_varint(reader);
    unsigned groups = wire_u8(reader);
    out->ground_shift = wire_u8(reader);
    wire_reader posts = wire_section(reader);
    if (reader->failed || !(out->texel >= 1e-3f && out->texel <= 1e9f) || out->width > RELIEF_SIDE ||
        out->height > RELIEF_SIDE || first_feature >= UINT16_MAX - RELIEF_SIDE * RELIEF_SIDE ||
        groups >= 1 << GROUPS || out->ground_shift > MAX_POST_SHIFT)
        return false;
    out->first_feature = (uint16_t)first_feature;
    if (groups & ~(1u << GROUP_TYPES) && !read_posts(posts, out)) return false;
    range_coder coder = range_reader(*reader);
    code_channels(&coder, groups, NULL, NULL, out);
    range_finish(&coder);
    return !coder.in.failed;
}
