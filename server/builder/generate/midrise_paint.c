/* Paints the texture of a generated mid-rise building, as rectangles of colour with some noise.
 * midrise_layout.h says what lies where. Coordinates are texels, and y counts up from the bottom of the
 * facades, so the roof covering and the swatches (squares of one colour) that lie below the facades have
 * negative y. Colours are 0xRRGGBB. */
#include "server/builder/generate/midrise_layout.h"

#include <assert.h>

typedef struct painter {
    const midrise_layout *layout;
    image *texture;
    rng random;
    uint32_t wall;
    uint32_t accent; /* the balconies, and the wall behind them */
    uint32_t trim;   /* window frames and horizontal stripes */
    uint32_t base;   /* the wall of the ground floor */
    uint32_t glass;
} painter;

/* Fills a rectangle with a colour times `brightness`. Each texel is then made lighter or darker at random, by
 * up to `grain` levels out of 255. A call that ends in "1, 0" paints the colour as it is. */
static void fill_rect(painter *p, int left, int bottom, int width, int height, uint32_t colour,
                      double brightness, int grain) {
    assert(left >= 0 && left + width <= p->texture->width);
    for (int y = bottom; y < bottom + height; y++) {
        int row = midrise_facade_height(p->layout) - 1 - y;
        assert(row >= 0 && row < p->texture->height);
        uint8_t *out = p->texture->rgb + 3 * ((size_t)row * (size_t)p->texture->width + (size_t)left);
        for (int x = 0; x < width; x++) {
            int noise = grain ? (int)(rng_next(&p->random) & 255) * grain / 128 - grain : 0;
            for (int shift = 16; shift >= 0; shift -= 8) {
                int value = (int)((colour >> shift & 0xff) * brightness) + noise;
                *out++ = (uint8_t)MIN_OF(MAX_OF(value, 0), 255);
            }
        }
    }
}

static void paint_window(painter *p, int left, int bottom) {
    static const uint32_t blind_colours[] = {0xd9d2c0, 0xc9cfd2, 0xbfa58a};
    int width = p->layout->window_width;
    int height = p->layout->window_height;

    /* The frame, and glass that is brighter towards the top. */
    fill_rect(p, left - 1, bottom - 1, width + 2, height + 2, p->trim, 1, 0);
    double brightness = rng_between(&p->random, 0.75, 1.25);
    for (int y = 0; y < height; y++)
        fill_rect(p, left, bottom + y, width, 1, p->glass, brightness + 0.05 * y, 0);

    /* About a quarter of the windows have a blind partly down. For the rest, the random height is not
     * positive. */
    int blind_height = rng_int(&p->random, -2 * height, height - 2);
    if (blind_height > 0) {
        uint32_t colour = blind_colours[rng_int(&p->random, 0, COUNT_OF(blind_colours) - 1)];
        fill_rect(p, left, bottom + height - blind_height, width, blind_height, colour, 0.8, 0);
    }

    /* A vertical bar in the middle. */
    fill_rect(p, left + width / 2, bottom, 1, height, p->trim, 0.8, 0);
}

static void paint_shop(painter *p, int left) {
    static const uint32_t sign_colours[] = {0xa8392f, 0x2f6b52, 0x2d4d7a, 0xd19a35, 0x3c3f44, 0xe8e4da};
    int width = p->layout->bay_width;

    /* The wall and the shop window. */
    fill_rect(p, left, 0, width, MIDRISE_SHOP_HEIGHT, p->base, 1, 3);
    for (int y = 2; y < 14; y++) fill_rect(p, left + 2, y, width - 4, 1, p->glass, 0.7 + 0.03 * y, 3);

    /* A sign, with random dots for lettering. */
    uint32_t sign_colour = sign_colours[rng_int(&p->random, 0, COUNT_OF(sign_colours) - 1)];
    fill_rect(p, left + 2, 15, width - 4, 3, sign_colour, 1, 0);
    for (int x = 4; x < width - 4; x++)
        if (rng_int(&p->random, 0, 2)) fill_rect(p, left + x, 16, 1, 1, p->trim, 1, 0);
}

/* Paints one bay (a column of windows) from the ground to the top. */
static void paint_bay(painter *p, int side, int bay) {
    const midrise_layout *layout = p->layout;
    int width = layout->bay_width;
    int left = midrise_facade_left(layout, side) + bay * width;
    int top = midrise_facade_height(layout);
    paint_shop(p, left);

    /* The wall is a little darker towards the street. */
    uint32_t wall = midrise_has_balcony(layout, side, bay) ? p->accent : p->wall;
    for (int y = MIDRISE_SHOP_HEIGHT; y < top; y++)
        fill_rect(p, left, y, width, 1, wall, 0.93 + 0.07 * y / top, 3);

    /* A stripe of trim runs above the shops and along the top. Half of the buildings have one at every
     * floor. */
    bool has_floor_stripes = layout->seed & 1;
    for (int storey = 0; storey < layout->upper_storeys; storey++) {
        int floor_y = MIDRISE_SHOP_HEIGHT + storey * layout->storey_height;
        if (has_floor_stripes || storey == 0) fill_rect(p, left, floor_y, width, 1, p->trim, 0.95, 0);
        paint_window(p, left + (width - layout->window_width) / 2, floor_y + layout->sill_height);
    }
    fill_rect(p, left, top - 2, width, 2, p->trim, 1, 0);
}

/* Paints the square of roof covering. On a pitched roof it is striped, to suggest rows of tiles. */
static void paint_roof(painter *p) {
    static const uint32_t flat_colours[3] = {0x8e8d89, 0xa7a398, 0x7d9163};
    static const uint32_t pitched_colours[3] = {0xb5654a, 0xa25742, 0x62666f};
    bool is_pitched = p->layout->has_pitched_roof;
    const uint32_t *colours = is_pitched ? pitched_colours : flat_colours;
    uint32_t colour = colours[rng_int(&p->random, 0, 2)];
    for (int row = 0; row < MIDRISE_ROOF_SIZE; row++) {
        double brightness = is_pitched && row % 2 ? 0.92 : 1;
        fill_rect(p, 0, -1 - row, MIDRISE_ROOF_SIZE, 1, colour, brightness, 5);
    }
}

static void paint_swatches(painter *p) {
    const int size = MIDRISE_SWATCH_SIZE;
    const uint32_t colours[SWATCHES] = {
        [SWATCH_TRIM] = p->trim, [SWATCH_METAL] = 0x70757a, [SWATCH_BALCONY] = p->accent};
    for (int i = 0; i < SWATCHES; i++)
        fill_rect(p, MIDRISE_ROOF_SIZE + i * size, -size, size, size, colours[i], 1, 0);
}

static void pick_colours(painter *p) {
    /* Colours of wall and accent that go together. */
    static const uint32_t pairs[][2] = {{0xe9e2d4, 0xc98a62}, {0xd9c4a0, 0xf0e8d8}, {0xb0634a, 0xdccdb6},
                                        {0xecebe6, 0x8d9aa3}, {0xc9ac88, 0x9c7a60}, {0xe6d3ae, 0xc98f5a},
                                        {0xc5c8c4, 0x7f8f94}, {0xdfb79c, 0xf1e6d8}};
    const uint32_t *pair = pairs[rng_int(&p->random, 0, COUNT_OF(pairs) - 1)];
    p->wall = pair[0] + (uint32_t)rng_int(&p->random, 0, 9) * 0x010101; /* a little lighter */
    p->accent = pair[1];
    p->trim = 0xf2efe6;
    p->base = rng_int(&p->random, 0, 1) ? 0x8f8a82 : 0xb5ab9b;
    p->glass = 0x34495c + (uint32_t)rng_int(&p->random, 0, 10) * 0x000100; /* a little greener */
}

image *midrise_paint(const midrise_layout *layout) {
    int width = midrise_facade_left(layout, 4); /* the end of the last of the four facades */
    int height = midrise_facade_height(layout) + MIDRISE_ROOF_SIZE;
    painter p = {.layout = layout, .texture = image_create(width, height), .random = {layout->seed}};
    pick_colours(&p);
    for (int side = 0; side < 4; side++)
        for (int bay = 0; bay < layout->bays[side % 2]; bay++) paint_bay(&p, side, bay);
    paint_roof(&p);
    paint_swatches(&p);
    return p.texture;
}
