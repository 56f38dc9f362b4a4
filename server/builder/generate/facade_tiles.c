/* Builds the wall tiles of generated buildings, as grids of a non-uniform texture (NUT), which models a
 * building as nested grids of solid cells. Each tile is made from a list of boxes in which later ones
 * overwrite earlier ones, so a box of air cuts an opening. NUT_FILL takes a box's ranges in x, y and z, and
 * then its content. Lengths are centimetres. x runs along the wall, y into the building and z up. The
 * variables that end in _y and _z are coordinates, and a window's sill and head are its bottom and top. The
 * bare numbers in a tile are the sizes of its details. */
#include "server/builder/generate/facade_tiles.h"

/* Returns a random element of an array. */
#define PICK(random, list) ((list)[rng_int(random, 0, (int)COUNT_OF(list) - 1)])

enum {
    FACE_Y = FACADE_OUT,   /* the wall's face; balconies take up the space before it */
    BACK_Y = FACADE_DEPTH, /* the back of a tile */
    BAR_WIDTH = 8,         /* the thickness of window frames and railings */
};

static const nut_cell air = {.kind = NUT_EMPTY};

static nut_cell paint_tile(nut *n, int width, int height, const nut_fill *fills, size_t count) {
    assert(width > 0 && height > 0);
    return nut_paint(n, (int[]){width, FACADE_DEPTH, height}, fills, count);
}

/* Returns a matt solid in the colour 0xRRGGBB, made a little lighter or darker at random. */
static nut_cell varied_solid(nut *n, rng *random, uint32_t colour) {
    int offset = rng_int(random, -8, 8);
    uint32_t varied = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        int channel = (int)(colour >> shift & 0xff);
        varied |= (uint32_t)clamp(channel + offset, 0, 255) << shift;
    }
    return nut_solid(n, MATERIAL(varied, 0));
}

facade_style facade_style_pick(nut *n, rng *random, bool is_glazed) {
    /* Colours of wall, accent and trim that go together. */
    static const uint32_t masonry[][3] = {
        {0xe9e2d4, 0xb9704e, 0xf5f2ea}, {0xd9c4a0, 0xf0e8d8, 0xf3eee2}, {0xb0634a, 0xe4d8c4, 0xece5d8},
        {0xf0eeea, 0x8d9aa3, 0xf7f6f2}, {0xc9ac88, 0x8c6a52, 0xeee6d6}, {0x96574a, 0xc9a183, 0xe2dacb},
        {0xe6d3ae, 0xc98f5a, 0xf6f0e2}, {0xcfd0cb, 0x6f7f84, 0xf0f0ec}, {0xdfb79c, 0xf1e6d8, 0xf4eee4}};
    static const uint32_t metal[][3] = {{0xdfe3e6, 0x9aa7b1, 0xeef1f3},
                                        {0x55606b, 0x8a96a1, 0xc3cbd2},
                                        {0xb9c2c7, 0xe8ebec, 0xf2f4f5},
                                        {0x7b6a5c, 0xc2ad92, 0xd8ccba}};
    static const uint32_t glass_colours[] = {0x2f4a63, 0x2c5361, 0x3a5573, 0x35454f, 0x2d5a5c};
    static const uint32_t awning_colours[] = {0xa8392f, 0x2f6b52, 0x2d4d7a, 0xd19a35, 0x3c3f44};
    static const uint32_t roof_colours[] = {0x8e8d89, 0xa7a398, 0x74777a, 0x7d9163, 0xb3ab9c};

    facade_style style;
    const uint32_t *colours = is_glazed ? PICK(random, metal) : PICK(random, masonry);
    style.wall = varied_solid(n, random, colours[0]);
    style.accent = varied_solid(n, random, colours[1]);
    style.trim = nut_solid(n, MATERIAL(colours[2], 0));

    uint32_t glass_colour = PICK(random, glass_colours);
    /* The second argument of MATERIAL is a reflectance, from 0 to 255. */
    style.glass = nut_solid(n, MATERIAL(glass_colour, is_glazed ? 150 : 80));
    bool has_glass_railings = rng_int(random, 0, 2) == 0;
    style.railing = has_glass_railings ? nut_solid(n, MATERIAL(0x7fa6b0, 110)) : style.trim;
    style.base = nut_solid(n, is_glazed ? MATERIAL(0x6c7075, 0) : MATERIAL(0xb5ab9b, 0));

    uint32_t awning_colour = PICK(random, awning_colours);
    uint32_t roof_colour = PICK(random, roof_colours);
    style.awning = nut_solid(n, MATERIAL(awning_colour, 0));
    style.roof = nut_solid(n, MATERIAL(roof_colour, 0));

    style.bay_width = 2 * rng_int(random, 125, 175); /* even, so that it halves exactly */
    style.storey_height = rng_int(random, 295, 345);
    return style;
}

static nut_cell window_tile(nut *n, rng *random, const facade_style *style, nut_cell wall) {
    int width = style->bay_width;
    int height = style->storey_height;
    int left = 5 * rng_int(random, 7, 14);
    int right = width - left;
    int sill_z = 5 * rng_int(random, 14, 19);
    int head_z = height - 45;
    int transom_z = head_z - 50;
    int pane_y = FACE_Y + 30;
    int frame_y = pane_y - BAR_WIDTH;
    const nut_fill fills[] = {
        /* The wall, with a recess. */
        NUT_FILL(0, width, FACE_Y, BACK_Y, 0, height, wall),
        NUT_FILL(left, right, FACE_Y, pane_y, sill_z, head_z, air),
        /* A frame around the glass. */
        NUT_FILL(left, right, frame_y, pane_y, sill_z, head_z, style->trim),
        NUT_FILL(left + BAR_WIDTH, right - BAR_WIDTH, frame_y, pane_y, sill_z, head_z - BAR_WIDTH, air),
        NUT_FILL(left, right, pane_y, BACK_Y, sill_z, head_z, style->glass),
        /* A vertical bar (mullion), a horizontal bar (transom) and the sill. */
        NUT_FILL(width / 2 - BAR_WIDTH / 2, width / 2 + BAR_WIDTH / 2, frame_y, pane_y, sill_z, head_z,
                 style->trim),
        NUT_FILL(left, right, frame_y, pane_y, transom_z, transom_z + BAR_WIDTH, style->trim),
        NUT_FILL(left, right, FACE_Y - 14, pane_y, sill_z - 12, sill_z, style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}

static nut_cell curtain_tile(nut *n, rng *random, const facade_style *style, nut_cell wall) {
    int width = style->bay_width;
    int height = style->storey_height;
    int fin_width = 2 * rng_int(random, 6, 14);
    int sill_z = 5 * rng_int(random, 8, 15);
    int transom_z = height - 70;
    int pane_y = FACE_Y + 20;
    int frame_y = pane_y - BAR_WIDTH;
    const nut_fill fills[] = {
        /* Glass, above an opaque panel at floor level. */
        NUT_FILL(0, width, pane_y, BACK_Y, 0, height, style->glass),
        NUT_FILL(0, width, FACE_Y, BACK_Y, 0, sill_z, wall),
        /* One vertical bar and two horizontal bars. */
        NUT_FILL(width / 2 - BAR_WIDTH / 2, width / 2 + BAR_WIDTH / 2, frame_y, pane_y, sill_z, height, wall),
        NUT_FILL(0, width, frame_y, pane_y, transom_z, transom_z + BAR_WIDTH, wall),
        NUT_FILL(0, width, frame_y, pane_y, sill_z + 45, sill_z + 45 + BAR_WIDTH, wall),
        /* A projecting fin at each side. */
        NUT_FILL(0, fin_width, FACE_Y - 25, BACK_Y, 0, height, style->trim),
        NUT_FILL(width - fin_width, width, FACE_Y - 25, BACK_Y, 0, height, style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}

static nut_cell ribbon_tile(nut *n, rng *random, const facade_style *style, nut_cell wall) {
    int width = style->bay_width;
    int height = style->storey_height;
    int sill_z = 5 * rng_int(random, 15, 21);
    int head_z = height - 25;
    int pane_y = FACE_Y + 35;
    int frame_y = pane_y - 12;
    const nut_fill fills[] = {
        /* The wall, with recessed glass across its whole width. */
        NUT_FILL(0, width, FACE_Y, BACK_Y, 0, height, wall),
        NUT_FILL(0, width, FACE_Y, pane_y, sill_z, head_z, air),
        NUT_FILL(0, width, pane_y, BACK_Y, sill_z, head_z, style->glass),
        /* Three vertical bars, a horizontal bar and the sill. */
        NUT_FILL(0, BAR_WIDTH, frame_y, pane_y, sill_z, head_z, style->trim),
        NUT_FILL(width / 3, width / 3 + BAR_WIDTH, frame_y, pane_y, sill_z, head_z, style->trim),
        NUT_FILL(2 * width / 3, 2 * width / 3 + BAR_WIDTH, frame_y, pane_y, sill_z, head_z, style->trim),
        NUT_FILL(0, width, frame_y, pane_y, head_z - 45 - BAR_WIDTH, head_z - 45, style->trim),
        NUT_FILL(0, width, FACE_Y - 18, pane_y, sill_z - 10, sill_z, style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}

static nut_cell balcony_tile(nut *n, rng *random, const facade_style *style, nut_cell wall) {
    int width = style->bay_width;
    int height = style->storey_height;
    int left = 5 * rng_int(random, 4, 9);
    int right = width - left;
    int door_left = left + BAR_WIDTH;
    int door_right = right - BAR_WIDTH;
    int floor_z = 18;
    int railing_z = 115;
    int head_z = height - 50;
    int pane_y = FACE_Y + 40;
    const nut_fill fills[] = {
        NUT_FILL(0, width, FACE_Y, BACK_Y, 0, height, wall),
        /* The floor, and a box on it that is hollowed out to leave the railing and the door's recess. */
        NUT_FILL(left, right, 0, FACE_Y, 0, floor_z, style->trim),
        NUT_FILL(left, right, 0, FACE_Y, floor_z, railing_z, style->railing),
        NUT_FILL(door_left, door_right, BAR_WIDTH, pane_y, floor_z, head_z, air),
        /* The handrail. */
        NUT_FILL(left, right, 0, FACE_Y, railing_z - BAR_WIDTH, railing_z, style->trim),
        NUT_FILL(door_left, door_right, BAR_WIDTH, FACE_Y, railing_z - BAR_WIDTH, railing_z, air),
        /* A glass door, with a vertical and a horizontal bar. */
        NUT_FILL(door_left, door_right, pane_y, BACK_Y, floor_z, head_z, style->glass),
        NUT_FILL(width / 2 - BAR_WIDTH / 2, width / 2 + BAR_WIDTH / 2, pane_y - BAR_WIDTH, pane_y, floor_z,
                 head_z, style->trim),
        NUT_FILL(door_left, door_right, pane_y - BAR_WIDTH, pane_y, head_z - 45 - BAR_WIDTH, head_z - 45,
                 style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}

static nut_cell gallery_tile(nut *n, const facade_style *style, nut_cell wall) {
    int width = style->bay_width;
    int height = style->storey_height;
    int left = 22;
    int right = width - left;
    int floor_z = 24;
    int railing_z = 118;
    int head_z = height - 35;
    int pane_y = FACE_Y + 45;
    const nut_fill fills[] = {
        /* The wall, with a recessed glass door that has a vertical bar. */
        NUT_FILL(0, width, FACE_Y, BACK_Y, 0, height, wall),
        NUT_FILL(left, right, FACE_Y, pane_y, floor_z, head_z, air),
        NUT_FILL(left, right, pane_y, BACK_Y, floor_z, head_z, style->glass),
        NUT_FILL(width / 2 - BAR_WIDTH / 2, width / 2 + BAR_WIDTH / 2, pane_y - BAR_WIDTH, pane_y, floor_z,
                 head_z, style->trim),
        /* The floor, the railing and the handrail, across the whole width. */
        NUT_FILL(0, width, 0, FACE_Y, 0, floor_z, style->trim),
        NUT_FILL(0, width, 0, BAR_WIDTH, floor_z, railing_z, style->railing),
        NUT_FILL(0, width, 0, BAR_WIDTH, railing_z - BAR_WIDTH, railing_z, style->trim),
        /* The door's horizontal bar. */
        NUT_FILL(left, right, pane_y - BAR_WIDTH, pane_y, head_z - 45 - BAR_WIDTH, head_z - 45, style->trim),
        /* A low partition at each side. */
        NUT_FILL(0, left, BAR_WIDTH, FACE_Y, floor_z, railing_z, style->trim),
        NUT_FILL(right, width, BAR_WIDTH, FACE_Y, floor_z, railing_z, style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}

nut_cell facade_bay(nut *n, rng *random, const facade_style *style, facade_pattern pattern, nut_cell wall) {
    switch (pattern) {
    case FACADE_WINDOW: return window_tile(n, random, style, wall);
    case FACADE_CURTAIN: return curtain_tile(n, random, style, wall);
    case FACADE_RIBBON: return ribbon_tile(n, random, style, wall);
    case FACADE_BALCONY: return balcony_tile(n, random, style, wall);
    default: assert(pattern == FACADE_GALLERY); return gallery_tile(n, style, wall);
    }
}

nut_cell facade_shop(nut *n, const facade_style *style, int height) {
    int width = style->bay_width;
    int left = 30;
    int right = width - left;
    int sill_z = 30;
    int head_z = height - 90;
    int awning_z = 300;
    int pane_y = FACE_Y + 50;
    const nut_fill fills[] = {
        /* The wall, with a recessed shop window. */
        NUT_FILL(0, width, FACE_Y, BACK_Y, 0, height, style->base),
        NUT_FILL(left, right, FACE_Y, pane_y, sill_z, head_z, air),
        NUT_FILL(left, right, pane_y, BACK_Y, sill_z, head_z, style->glass),
        /* The awning, and a ledge along the top. */
        NUT_FILL(left, right, 0, pane_y, awning_z, awning_z + 22, style->awning),
        NUT_FILL(0, width, FACE_Y - 20, BACK_Y, height - 35, height, style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}

nut_cell facade_corner(nut *n, nut_cell wall, int height) {
    /* The pier has a face to the south and one to the west, so it starts at FACE_Y in x as well as in y. */
    const nut_fill pier = NUT_FILL(FACE_Y, BACK_Y, FACE_Y, BACK_Y, 0, height, wall);
    return paint_tile(n, FACADE_DEPTH, height, &pier, 1);
}

nut_cell facade_cornice(nut *n, const facade_style *style, int height, bool is_corner) {
    int width = is_corner ? FACADE_DEPTH : style->bay_width;
    int ledge_y = FACE_Y - 35;
    /* At a corner, the side wall has the same profile in x as the front has in y. */
    const nut_fill fills[] = {
        NUT_FILL(is_corner ? FACE_Y : 0, width, FACE_Y, BACK_Y, 0, height, style->wall),
        NUT_FILL(is_corner ? ledge_y : 0, width, ledge_y, BACK_Y, height - 40, height, style->trim),
    };
    return paint_tile(n, width, height, fills, COUNT_OF(fills));
}
