#include "client/render/relief_layers.h"

#include "client/connection/inquiry.h"
#include "protocol/material.h"

/* Texels. */
#define SKIRT 1.0f
/* Steps of a byte in a slope of 1, and in one square root of the inner walls. shaders/canopy.frag has the
 * same. */
enum { SLOPE_STEPS = 64, WALL_STEPS = 16, CEILINGS = 3 };

static uint32_t byte_of(int value) {
    return (uint32_t)(value < 0 ? 0 : value > 255 ? 255 : value);
}

static uint32_t word_of(int first, int second, int third, int fourth) {
    return byte_of(first) | byte_of(second) << 8 | byte_of(third) << 16 | byte_of(fourth) << 24;
}

static int share_byte(int share) {
    return share * 255 / RELIEF_FULL;
}

/* Of the three channels from `luma` on, by JPEG's factors in 256ths. */
static material colour_at(const relief_tile *t, relief_channel luma, size_t texel, int fourth) {
    int y = 256 * t->channels[luma][texel] + 128;
    int blue = t->channels[luma + 1][texel] - 128, red = t->channels[luma + 2][texel] - 128;
    return word_of((y + 359 * red) / 256, (y - 88 * blue - 183 * red) / 256, (y + 454 * blue) / 256, fourth);
}

/* As `painted` in shaders/common.glsl. */
static material painted(material own, uint32_t paint) {
    if (!paint || paint_hides(paint)) return own;
    float strength = (float)material_channel(paint, 3) / 255,
          shade = 0.75f + 0.3f * (float)material_channel(own, 1) / 255;
    int mixed[4];
    for (int i = 0; i < 4; i++) {
        float target = i < 3 ? shade * (float)material_channel(paint, i) : 0;
        mixed[i] = (int)((1 - strength) * (float)material_channel(own, i) + strength * target);
    }
    return word_of(mixed[0], mixed[1], mixed[2], mixed[3]);
}

static int cover_at(const relief_tile *t, const uint32_t *paints, size_t texel) {
    return paints && paint_hides(paints[texel]) ? 0 : t->channels[RELIEF_COVER][texel];
}

/* Filtering blends a texel's colours with its neighbours'. So one that has no canopy takes those of its most
 * covered neighbour. */
static void fill_gaps(const relief_tile *t, const uint32_t *paints, uint32_t *layers) {
    size_t count = (size_t)t->width * (size_t)t->height;
    for (int y = 0; y < t->height; y++)
        for (int x = 0; x < t->width; x++) {
            size_t own = (size_t)y * (size_t)t->width + (size_t)x, best = own;
            if (cover_at(t, paints, own)) continue;
            int most = 0;
            for (int row = MAX_OF(y - 1, 0); row <= MIN_OF(y + 1, t->height - 1); row++)
                for (int column = MAX_OF(x - 1, 0); column <= MIN_OF(x + 1, t->width - 1); column++) {
                    size_t next = (size_t)row * (size_t)t->width + (size_t)column;
                    int claim = cover_at(t, paints, next) * (row == y || column == x ? 2 : 1);
                    best = claim > most ? next : best;
                    most = MAX_OF(most, claim);
                }
            for (size_t layer = 0; layer <= CANOPY_LAYERS; layer++)
                layers[layer * count + own] = layers[layer * count + best];
        }
}

static void fill_canopy(const relief_tile *t, const uint32_t *paints, uint32_t *layers) {
    size_t count = (size_t)t->width * (size_t)t->height;
    int16_t *const *from = t->channels;
    for (size_t i = 0; i < count; i++) {
        uint32_t paint = paints && from[RELIEF_COVER][i] ? paints[i] : 0;
        layers[LAYER_MARKS * count + i] =
            word_of(128 + from[RELIEF_ROOF_EAST][i], 128 + from[RELIEF_ROOF_NORTH][i], paint ? 255 : 0, 0);
        layers[LAYER_ROOFS * count + i] =
            painted(colour_at(t, RELIEF_ROOF_LUMA, i, share_byte(from[RELIEF_PHOTO][i])), paint);
        layers[LAYER_WALLS * count + i] =
            painted(colour_at(t, RELIEF_WALL_LUMA, i, from[RELIEF_WALL_REFLECTANCE][i]), paint);
    }
}

/* A texel's paint is that of its canopy, if it has one. */
static void fill_ground(const relief_tile *t, const uint32_t *paints, uint32_t *marks, uint32_t *layers) {
    size_t count = (size_t)t->width * (size_t)t->height;
    int16_t *const *from = t->channels;
    for (size_t i = 0; i < count; i++) {
        uint32_t paint = paints && !(from[RELIEF_COVER] && from[RELIEF_COVER][i]) ? paints[i] : 0;
        material colour =
            painted(colour_at(t, RELIEF_GROUND_LUMA, i, from[RELIEF_GROUND_REFLECTANCE][i]), paint);
        int cover = paint_hides(paint) ? 0 : from[RELIEF_GROUND_COVER][i], shown[3];
        for (int k = 0; k < 3; k++) shown[k] = (int)material_channel(colour, k) * cover / RELIEF_FULL;
        layers[i] = word_of(shown[0], shown[1], shown[2], share_byte(cover));
        layers[count + i] =
            word_of(128 + from[RELIEF_GROUND_EAST][i], 128 + from[RELIEF_GROUND_NORTH][i],
                    (int)material_channel(colour, 3), share_byte(from[RELIEF_GROUND_PHOTO][i]));
        marks[i] |= paint ? 0xff000000u : 0;
    }
}

static int32_t lowest_post(const relief_tile *t) {
    int32_t lowest = INT32_MAX;
    for (size_t i = 0; i < t->posts.count; i++) lowest = MIN_OF(lowest, t->posts.items[i]);
    return lowest;
}

static float above(double height_units, int32_t lowest) {
    return (float)((height_units - lowest) / RELIEF_HEIGHT_UNITS);
}

static relief_shape shape_of(const relief_tile *t, const uint32_t *paints) {
    int32_t lowest = lowest_post(t);
    v3 corner = v3_make((double)t->corner[0], (double)t->corner[1], (double)lowest / RELIEF_HEIGHT_UNITS);
    relief_shape s = {v3_scale(corner, t->texel), t->texel, t->width, .height = t->height};
    for (size_t i = 0; i < t->posts.count; i++)
        s.ground_top = fmaxf(s.ground_top, above(t->posts.items[i], lowest));
    int tallest = 0;
    for (size_t i = 0; t->channels[RELIEF_COVER] && i < (size_t)t->width * (size_t)t->height; i++)
        if (cover_at(t, paints, i)) tallest = MAX_OF(tallest, MAX_OF(t->channels[RELIEF_HEIGHT][i], 1));
    s.tallest = (float)tallest / RELIEF_HEIGHT_UNITS;
    s.canopy_top = tallest ? s.ground_top + s.tallest : 0;
    if (t->channels[RELIEF_GROUND_COVER]) s.ground_layer = tallest ? 1 + CANOPY_LAYERS : 1;
    return s;
}

/* Sets each value to the largest of itself and those `reach` before and after it, one way and then the other.
 */
static void widen(uint8_t *values, uint8_t *spare, int width, int height, int reach) {
    for (int y = 0; y < height; y++) {
        const uint8_t *row = values + y * width;
        for (int x = 0; x < width; x++)
            spare[y * width + x] =
                MAX_OF(row[x], MAX_OF(row[MAX_OF(x - reach, 0)], row[MIN_OF(x + reach, width - 1)]));
    }
    for (int y = 0; y < height; y++) {
        const uint8_t *low = spare + MAX_OF(y - reach, 0) * width,
                      *high = spare + MIN_OF(y + reach, height - 1) * width;
        for (int x = 0; x < width; x++)
            values[y * width + x] = MAX_OF(spare[y * width + x], MAX_OF(low[x], high[x]));
    }
}

/* A ceiling is the highest top within 1, 4 or 13 cells. A ray that is above one can skip that far. */
static void set_ceilings(uint8_t *tops, int width, int height, uint32_t *cells) {
    uint8_t *spare = allocate((size_t)width * (size_t)height, 1);
    for (int level = 1, reach = 1; level <= CEILINGS; level++, reach *= 3) {
        widen(tops, spare, width, height, reach);
        for (int i = 0; i < width * height; i++) cells[4 * i + 3] |= (uint32_t)tops[i] << 8 * level;
    }
    free(spare);
}

/* Sets the plane of the ground in a cell, and gives how low and how high that reaches. */
static canopy_square set_ground(const relief_tile *t, const relief_shape *s, int32_t lowest, int x, int y,
                        uint32_t *word) {
    float middle = 0, slopes[2] = {0};
    if (s->ground_top > 0) {
        middle = fmaxf(above(relief_ground_at(t, x, y), lowest), 0);
        slopes[0] =
            (float)(relief_ground_at(t, x + 0.5, y) - relief_ground_at(t, x - 0.5, y)) / RELIEF_HEIGHT_UNITS;
        slopes[1] =
            (float)(relief_ground_at(t, x, y + 0.5) - relief_ground_at(t, x, y - 0.5)) / RELIEF_HEIGHT_UNITS;
    }
    *word = (uint32_t)fminf(UINT16_MAX * middle / s->canopy_top, UINT16_MAX) |
            word_of(0, 0, (int)(128.5f + SLOPE_STEPS * slopes[0]), (int)(128.5f + SLOPE_STEPS * slopes[1]));
    float reach = 0.5f * (fabsf(slopes[0]) + fabsf(slopes[1]));
    return (canopy_square){middle - reach, middle + reach};
}

static int squares_along(int texels) {
    return (texels + CANOPY_SQUARE - 1) / CANOPY_SQUARE;
}

/* A cell reaches half a texel each way, and so into the squares of its four texels. */
static void add_to_squares(const relief_tile *t, int x, int y, canopy_square cell, canopy_square *squares) {
    for (int row = MAX_OF(y - 1, 0) / CANOPY_SQUARE; row <= MIN_OF(y, t->height - 1) / CANOPY_SQUARE; row++)
        for (int column = MAX_OF(x - 1, 0) / CANOPY_SQUARE; column <= MIN_OF(x, t->width - 1) / CANOPY_SQUARE; column++) {
            canopy_square *s = &squares[row * squares_along(t->width) + column];
            *s = (canopy_square){s->top > 0 ? MIN_OF(s->bottom, cell.bottom) : cell.bottom, MAX_OF(s->top, cell.top)};
        }
}

/* A cell lies between the middles of four texels, so that one fetch gives a ray all that it blends there.
 * Heights are kept as their square roots, since a tile has many low ones for each that is tall. */
static void fill_cells(const relief_tile *t, const uint32_t *paints, relief_layers *out) {
    const relief_shape *s = &out->shape;
    int across = t->width + 1, rows = t->height + 1;
    size_t texels = (size_t)t->width * (size_t)t->height;
    uint8_t(*columns)[2] = allocate(texels, sizeof *columns),
    *tops = allocate((size_t)across * (size_t)rows, 1);
    for (size_t i = 0; i < texels; i++) {
        float height = (float)t->channels[RELIEF_HEIGHT][i] / RELIEF_HEIGHT_UNITS / s->tallest;
        columns[i][1] = (uint8_t)cover_at(t, paints, i);
        columns[i][0] = columns[i][1] ? (uint8_t)MAX_OF(255 * sqrtf(height) + 0.5f, 1) : 0;
    }
    uint32_t *cell = array_extend(&out->cells, 4 * (size_t)across * (size_t)rows);
    int32_t lowest = lowest_post(t);
    canopy_square *squares = allocate((size_t)squares_along(t->width) * (size_t)squares_along(t->height), sizeof *squares);
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < across; x++, cell += 4) {
            int tallest = 0, cover = 0, walls = 0;
            cell[0] = cell[1] = 0;
            for (int corner = 0; corner < 4; corner++) {
                int row = MIN_OF(MAX_OF(y - 1 + corner / 2, 0), t->height - 1);
                int texel = row * t->width + MIN_OF(MAX_OF(x - 1 + corner % 2, 0), t->width - 1);
                for (int i = 0; i < 2; i++) cell[i] |= (uint32_t)columns[texel][i] << 8 * corner;
                tallest = MAX_OF(tallest, columns[texel][0]);
                cover += columns[texel][1];
                walls += columns[texel][1] * t->channels[RELIEF_INNER_WALLS][texel];
            }
            canopy_square own = set_ground(t, s, lowest, x, y, &cell[2]);
            own.top += s->tallest * (float)(tallest * tallest) / (255 * 255);
            if (cover) add_to_squares(t, x, y, own, squares);
            cell[3] = cover ? byte_of(walls * WALL_STEPS / (cover * RELIEF_WALL_UNITS)) : 0;
            tops[y * across + x] = cover ? (uint8_t)fminf(255 * own.top / s->canopy_top + 1, 255) : 0;
        }
    set_ceilings(tops, across, rows, out->cells.items);
    out->boxes = canopy_boxes_find(squares, squares_along(t->width), squares_along(t->height));
    free(squares);
    free(columns);
    free(tops);
}

relief_layers relief_layers_make(const relief_tile *tile, const uint32_t *paints) {
    relief_layers made = {.shape = shape_of(tile, paints)};
    bool has_canopy = made.shape.canopy_top > 0;
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    size_t count =
        texels * (1 + (has_canopy ? CANOPY_LAYERS : 0) + (made.shape.ground_layer ? GROUND_LAYERS : 0));
    uint32_t *layers = memset(array_extend(&made.colours, count), 0, count * sizeof *layers);
    if (has_canopy) {
        fill_canopy(tile, paints, layers);
        fill_gaps(tile, paints, layers);
        fill_cells(tile, paints, &made);
    }
    if (made.shape.ground_layer)
        fill_ground(tile, paints, layers, layers + (size_t)made.shape.ground_layer * texels);
    return made;
}

ground_mesh ground_mesh_make(const relief_tile *tile) {
    ground_mesh m = {0};
    int across = relief_post_count(tile, tile->width), rows = relief_post_count(tile, tile->height), rim = 0;
    int32_t lowest = lowest_post(tile);
    for (size_t i = 0; i < tile->posts.count; i++) rim |= tile->posts.items[i] > lowest;
    for (int y = -rim; y < rows + rim; y++)
        for (int x = -rim; x < across + rim; x++) {
            int column = MIN_OF(MAX_OF(x, 0), across - 1), row = MIN_OF(MAX_OF(y, 0), rows - 1);
            float drop = column != x || row != y ? SKIRT : 0;
            const float place[] = {(float)MIN_OF(column << tile->post_shift, tile->width),
                                   (float)MIN_OF(row << tile->post_shift, tile->height),
                                   above(tile->posts.items[row * across + column], lowest) - drop};
            int own = (int)(m.places.count / 3), below = own - across - 2 * rim;
            array_append(&m.places, place, 3);
            const int corners[] = {below - 1, below, own, below - 1, own, own - 1};
            for (int i = 0; x > -rim && y > -rim && i < 6; i++) array_push(&m.indices, (uint16_t)corners[i]);
        }
    return m;
}
