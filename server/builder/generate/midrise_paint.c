#include "server/builder/generate/midrise_layout.h"

#include <math.h>

typedef struct painter {
    const midrise_layout *plan;
    image *image;
    rng rng;
    uint32_t wall, accent, trim, base, glass;
} painter;

/* `hex` times a light, with this much grain. Rows count up from the foot of the facades. */
static void fill(painter *p, int left, int bottom, int width, int height, uint32_t hex, double light,
                 int grain) {
    for (int y = bottom; y < bottom + height; y++) {
        uint8_t *out =
            p->image->rgb +
            3 * ((size_t)(facade_height(p->plan) - 1 - y) * (size_t)p->image->width + (size_t)left);
        for (int x = 0; x < width; x++) {
            int noise = grain ? (int)(rng_next(&p->rng) & 255) * grain / 128 - grain : 0;
            for (int c = 0; c < 3; c++) {
                int value = (int)((hex >> (16 - 8 * c) & 0xff) * light) + noise;
                *out++ = (uint8_t)MIN_OF(MAX_OF(value, 0), 255);
            }
        }
    }
}

static void paint_window(painter *p, int left, int bottom) {
    static const uint32_t blinds[] = {0xd9d2c0, 0xc9cfd2, 0xbfa58a};
    const int *size = p->plan->window;
    fill(p, left - 1, bottom - 1, size[0] + 2, size[1] + 2, p->trim, 1, 0);
    double light = rng_between(&p->rng, 0.75, 1.25);
    for (int y = 0; y < size[1]; y++) fill(p, left, bottom + y, size[0], 1, p->glass, light + 0.05 * y, 0);
    int drawn = rng_int(&p->rng, -2 * size[1], size[1] - 2);
    if (drawn > 0)
        fill(p, left, bottom + size[1] - drawn, size[0], drawn, blinds[rng_int(&p->rng, 0, 2)], 0.8, 0);
    fill(p, left + size[0] / 2, bottom, 1, size[1], p->trim, 0.8, 0);
}

static void paint_shop(painter *p, int left) {
    static const uint32_t signs[] = {0xa8392f, 0x2f6b52, 0x2d4d7a, 0xd19a35, 0x3c3f44, 0xe8e4da};
    int width = p->plan->bay;
    fill(p, left, 0, width, MIDRISE_SHOP, p->base, 1, 3);
    for (int y = 2; y < 14; y++) fill(p, left + 2, y, width - 4, 1, p->glass, 0.7 + 0.03 * y, 3);
    fill(p, left + 2, 15, width - 4, 3, signs[rng_int(&p->rng, 0, COUNT_OF(signs) - 1)], 1, 0);
    for (int x = 4; x < width - 4; x++)
        if (rng_int(&p->rng, 0, 2)) fill(p, left + x, 16, 1, 1, p->trim, 1, 0);
}

static void paint_bay(painter *p, int side, int bay) {
    const midrise_layout *plan = p->plan;
    int left = facade_start(plan, side) + bay * plan->bay;
    int top = facade_height(plan);
    paint_shop(p, left);
    for (int y = MIDRISE_SHOP; y < top; y++)
        fill(p, left, y, plan->bay, 1, has_balcony(plan, side, bay) ? p->accent : p->wall,
             0.93 + 0.07 * y / top, 3);
    for (int storey = 0; storey < plan->storeys; storey++) {
        int floor_level = MIDRISE_SHOP + storey * plan->storey;
        if (plan->seed & 1 || !storey) fill(p, left, floor_level, plan->bay, 1, p->trim, 0.95, 0);
        paint_window(p, left + (plan->bay - plan->window[0]) / 2, floor_level + plan->sill);
    }
    fill(p, left, top - 2, plan->bay, 2, p->trim, 1, 0);
}

image *midrise_paint(const midrise_layout *plan) {
    static const uint32_t walls[][2] = {{0xe9e2d4, 0xc98a62}, {0xd9c4a0, 0xf0e8d8}, {0xb0634a, 0xdccdb6},
                                        {0xecebe6, 0x8d9aa3}, {0xc9ac88, 0x9c7a60}, {0xe6d3ae, 0xc98f5a},
                                        {0xc5c8c4, 0x7f8f94}, {0xdfb79c, 0xf1e6d8}};
    static const uint32_t roofs[2][3] = {{0x8e8d89, 0xa7a398, 0x7d9163}, {0xb5654a, 0xa25742, 0x62666f}};
    painter p = {plan,
                 image_create(facade_start(plan, 4), facade_height(plan) + MIDRISE_ROOF),
                 {plan->seed},
                 .trim = 0xf2efe6};
    const uint32_t *colours = walls[rng_int(&p.rng, 0, COUNT_OF(walls) - 1)];
    p.wall = colours[0] + (uint32_t)rng_int(&p.rng, 0, 9) * 0x010101;
    p.accent = colours[1];
    p.base = rng_int(&p.rng, 0, 1) ? 0x8f8a82 : 0xb5ab9b;
    p.glass = 0x34495c + (uint32_t)rng_int(&p.rng, 0, 10) * 0x000100;
    for (int side = 0; side < 4; side++)
        for (int bay = 0; bay < plan->bays[side % 2]; bay++) paint_bay(&p, side, bay);
    uint32_t roof = roofs[plan->is_pitched][rng_int(&p.rng, 0, 2)];
    for (int y = 0; y < MIDRISE_ROOF; y++)
        fill(&p, 0, -1 - y, MIDRISE_ROOF, 1, roof, plan->is_pitched && y % 2 ? 0.92 : 1, 5);
    const uint32_t swatches[SWATCHES] = {p.trim, 0x70757a, p.accent};
    for (int i = 0; i < SWATCHES; i++)
        fill(&p, MIDRISE_ROOF + i * MIDRISE_SWATCH, -MIDRISE_SWATCH, MIDRISE_SWATCH, MIDRISE_SWATCH,
             swatches[i], 1, 0);
    return p.image;
}
