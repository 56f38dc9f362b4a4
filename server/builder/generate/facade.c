#include "server/builder/generate/facade.h"

#define PICK(r, list) ((list)[rng_int(r, 0, (int)COUNT_OF(list) - 1)])
#define STROKE(x0, x1, y0, y1, z0, z1, cell)                                                                 \
    { {{x0, y0, z0}, {x1, y1, z1}}, cell }
#define PAINT(n, width, height, strokes)                                                                     \
    nut_paint(n, (int[]){width, FACADE_DEPTH, height}, strokes, COUNT_OF(strokes))

enum { FACE = FACADE_OUT, BACK = FACADE_DEPTH, BAR = 8 };

static const nut_cell air = {0};

static nut_cell tinted(nut *n, rng *r, uint32_t hex, int reflectance) {
    int shift = rng_int(r, -8, 8);
    uint32_t shifted = 0;
    for (int bits = 0; bits < 24; bits += 8)
        shifted |= (uint32_t)clamp((int)(hex >> bits & 0xff) + shift, 0, 255) << bits;
    return nut_solid(n, MATERIAL(shifted, reflectance));
}

facade_style facade_style_pick(nut *n, rng *r, bool glazed) {
    /* Wall, accent and trim that go together. */
    static const uint32_t masonry[][3] = {
        {0xe9e2d4, 0xb9704e, 0xf5f2ea}, {0xd9c4a0, 0xf0e8d8, 0xf3eee2}, {0xb0634a, 0xe4d8c4, 0xece5d8},
        {0xf0eeea, 0x8d9aa3, 0xf7f6f2}, {0xc9ac88, 0x8c6a52, 0xeee6d6}, {0x96574a, 0xc9a183, 0xe2dacb},
        {0xe6d3ae, 0xc98f5a, 0xf6f0e2}, {0xcfd0cb, 0x6f7f84, 0xf0f0ec}, {0xdfb79c, 0xf1e6d8, 0xf4eee4}};
    static const uint32_t metal[][3] = {{0xdfe3e6, 0x9aa7b1, 0xeef1f3},
                                        {0x55606b, 0x8a96a1, 0xc3cbd2},
                                        {0xb9c2c7, 0xe8ebec, 0xf2f4f5},
                                        {0x7b6a5c, 0xc2ad92, 0xd8ccba}};
    static const uint32_t glass[] = {0x2f4a63, 0x2c5361, 0x3a5573, 0x35454f, 0x2d5a5c};
    static const uint32_t awnings[] = {0xa8392f, 0x2f6b52, 0x2d4d7a, 0xd19a35, 0x3c3f44};
    static const uint32_t roofs[] = {0x8e8d89, 0xa7a398, 0x74777a, 0x7d9163, 0xb3ab9c};
    const uint32_t *colours = glazed ? PICK(r, metal) : PICK(r, masonry);
    facade_style s;
    s.wall = tinted(n, r, colours[0], 0);
    s.accent = tinted(n, r, colours[1], 0);
    s.trim = nut_solid(n, MATERIAL(colours[2], 0));
    uint32_t pane = PICK(r, glass);
    s.glass = nut_solid(n, MATERIAL(pane, glazed ? 150 : 80));
    s.rail = rng_int(r, 0, 2) ? s.trim : nut_solid(n, MATERIAL(0x7fa6b0, 110));
    s.base = nut_solid(n, glazed ? MATERIAL(0x6c7075, 0) : MATERIAL(0xb5ab9b, 0));
    uint32_t awning = PICK(r, awnings);
    uint32_t roof = PICK(r, roofs);
    s.awning = nut_solid(n, MATERIAL(awning, 0));
    s.roof = nut_solid(n, MATERIAL(roof, 0));
    s.bay = 2 * rng_int(r, 125, 175);
    s.storey = rng_int(r, 295, 345);
    return s;
}

static nut_cell window(nut *n, rng *r, const facade_style *s, nut_cell wall) {
    int w = s->bay;
    int h = s->storey;
    int side = 5 * rng_int(r, 7, 14);
    int sill = 5 * rng_int(r, 14, 19);
    int head = h - 45;
    int pane = FACE + 30;
    int bar = pane - BAR;
    int transom = head - 50;
    const nut_fill strokes[] = {
        STROKE(0, w, FACE, BACK, 0, h, wall),
        STROKE(side, w - side, FACE, pane, sill, head, air),
        STROKE(side, w - side, bar, pane, sill, head, s->trim),
        STROKE(side + BAR, w - side - BAR, bar, pane, sill, head - BAR, air),
        STROKE(side, w - side, pane, BACK, sill, head, s->glass),
        STROKE(w / 2 - BAR / 2, w / 2 + BAR / 2, bar, pane, sill, head, s->trim),
        STROKE(side, w - side, bar, pane, transom, transom + BAR, s->trim),
        STROKE(side, w - side, FACE - 14, pane, sill - 12, sill, s->trim),
    };
    return PAINT(n, w, h, strokes);
}

static nut_cell curtain(nut *n, rng *r, const facade_style *s, nut_cell wall) {
    int w = s->bay;
    int h = s->storey;
    int fin = 2 * rng_int(r, 6, 14);
    int spandrel = 5 * rng_int(r, 8, 15);
    int pane = FACE + 20;
    int bar = pane - BAR;
    int transom = h - 70;
    const nut_fill strokes[] = {
        STROKE(0, w, pane, BACK, 0, h, s->glass),
        STROKE(0, w, FACE, BACK, 0, spandrel, wall),
        STROKE(w / 2 - BAR / 2, w / 2 + BAR / 2, bar, pane, spandrel, h, wall),
        STROKE(0, w, bar, pane, transom, transom + BAR, wall),
        STROKE(0, w, bar, pane, spandrel + 45, spandrel + 45 + BAR, wall),
        STROKE(0, fin, FACE - 25, BACK, 0, h, s->trim),
        STROKE(w - fin, w, FACE - 25, BACK, 0, h, s->trim),
    };
    return PAINT(n, w, h, strokes);
}

static nut_cell ribbon(nut *n, rng *r, const facade_style *s, nut_cell wall) {
    int w = s->bay;
    int h = s->storey;
    int sill = 5 * rng_int(r, 15, 21);
    int head = h - 25;
    int pane = FACE + 35;
    int bar = pane - 12;
    const nut_fill strokes[] = {
        STROKE(0, w, FACE, BACK, 0, h, wall),
        STROKE(0, w, FACE, pane, sill, head, air),
        STROKE(0, w, pane, BACK, sill, head, s->glass),
        STROKE(0, BAR, bar, pane, sill, head, s->trim),
        STROKE(w / 3, w / 3 + BAR, bar, pane, sill, head, s->trim),
        STROKE(2 * w / 3, 2 * w / 3 + BAR, bar, pane, sill, head, s->trim),
        STROKE(0, w, bar, pane, head - 45 - BAR, head - 45, s->trim),
        STROKE(0, w, FACE - 18, pane, sill - 10, sill, s->trim),
    };
    return PAINT(n, w, h, strokes);
}

static nut_cell balcony(nut *n, rng *r, const facade_style *s, nut_cell wall) {
    int w = s->bay;
    int h = s->storey;
    int side = 5 * rng_int(r, 4, 9);
    int door = side + BAR;
    int slab = 18;
    int rail = 115;
    int head = h - 50;
    int pane = FACE + 40;
    const nut_fill strokes[] = {
        STROKE(0, w, FACE, BACK, 0, h, wall),
        STROKE(side, w - side, 0, FACE, 0, slab, s->trim),
        STROKE(side, w - side, 0, FACE, slab, rail, s->rail),
        STROKE(door, w - door, BAR, pane, slab, head, air),
        STROKE(side, w - side, 0, FACE, rail - BAR, rail, s->trim),
        STROKE(door, w - door, BAR, FACE, rail - BAR, rail, air),
        STROKE(door, w - door, pane, BACK, slab, head, s->glass),
        STROKE(w / 2 - BAR / 2, w / 2 + BAR / 2, pane - BAR, pane, slab, head, s->trim),
        STROKE(door, w - door, pane - BAR, pane, head - 45 - BAR, head - 45, s->trim),
    };
    return PAINT(n, w, h, strokes);
}

static nut_cell gallery(nut *n, const facade_style *s, nut_cell wall) {
    int w = s->bay;
    int h = s->storey;
    int slab = 24;
    int rail = 118;
    int head = h - 35;
    int pane = FACE + 45;
    int pier = 22;
    const nut_fill strokes[] = {
        STROKE(0, w, FACE, BACK, 0, h, wall),
        STROKE(pier, w - pier, FACE, pane, slab, head, air),
        STROKE(pier, w - pier, pane, BACK, slab, head, s->glass),
        STROKE(w / 2 - BAR / 2, w / 2 + BAR / 2, pane - BAR, pane, slab, head, s->trim),
        STROKE(0, w, 0, FACE, 0, slab, s->trim),
        STROKE(0, w, 0, BAR, slab, rail, s->rail),
        STROKE(0, w, 0, BAR, rail - BAR, rail, s->trim),
        STROKE(pier, w - pier, pane - BAR, pane, head - 45 - BAR, head - 45, s->trim),
        STROKE(0, pier, BAR, FACE, slab, rail, s->trim),
        STROKE(w - pier, w, BAR, FACE, slab, rail, s->trim),
    };
    return PAINT(n, w, h, strokes);
}

nut_cell facade_bay(nut *n, rng *r, const facade_style *s, facade_pattern pattern, nut_cell wall) {
    switch (pattern) {
    case FACADE_WINDOW: return window(n, r, s, wall);
    case FACADE_CURTAIN: return curtain(n, r, s, wall);
    case FACADE_RIBBON: return ribbon(n, r, s, wall);
    case FACADE_BALCONY: return balcony(n, r, s, wall);
    default: return gallery(n, s, wall);
    }
}

nut_cell facade_shop(nut *n, const facade_style *s, int height) {
    int w = s->bay;
    int pier = 30;
    int head = height - 90;
    int awning = 300;
    int pane = FACE + 50;
    const nut_fill strokes[] = {
        STROKE(0, w, FACE, BACK, 0, height, s->base),
        STROKE(pier, w - pier, FACE, pane, 30, head, air),
        STROKE(pier, w - pier, pane, BACK, 30, head, s->glass),
        STROKE(pier, w - pier, 0, pane, awning, awning + 22, s->awning),
        STROKE(0, w, FACE - 20, BACK, height - 35, height, s->trim),
    };
    return PAINT(n, w, height, strokes);
}

nut_cell facade_corner(nut *n, nut_cell wall, int height) {
    const nut_fill strokes[] = {STROKE(FACE, BACK, FACE, BACK, 0, height, wall)};
    return PAINT(n, FACADE_DEPTH, height, strokes);
}

nut_cell facade_cornice(nut *n, const facade_style *s, int height, bool corner) {
    int w = corner ? FACADE_DEPTH : s->bay;
    int ledge = FACE - 35;
    const nut_fill strokes[] = {
        STROKE(corner ? FACE : 0, w, FACE, BACK, 0, height, s->wall),
        STROKE(corner ? ledge : 0, w, ledge, BACK, height - 40, height, s->trim),
    };
    return PAINT(n, w, height, strokes);
}
