/* midrise_layout.h: what a mid-rise building's mesh and image both follow. Lengths are texels. */
#pragma once
#include "common/random.h"
#include "server/geometry/image.h"

#define MIDRISE_TEXEL 0.2 /* metres */

enum { MIDRISE_SHOP = 20, MIDRISE_PARAPET = 5, MIDRISE_ROOF = 32, MIDRISE_SWATCH = 4 };

typedef enum swatch { SWATCH_TRIM, SWATCH_METAL, SWATCH_PANEL, SWATCHES } swatch;

typedef struct midrise_layout {
    int bays[2], bay, storeys, storey; /* storeys above the shops */
    int window[2], sill;
    int balconies[4]; /* on each side, every so many bays; or 0 */
    bool is_pitched;
    uint64_t seed;
} midrise_layout;

/* The image has the four facades in a row from the south, counter-clockwise. Below them lie the roof, and
 * then the swatches. */
static inline int facade_start(const midrise_layout *p, int side) {
    return p->bay * ((side + 1) / 2 * p->bays[0] + side / 2 * p->bays[1]);
}
static inline int facade_height(const midrise_layout *p) {
    return MIDRISE_SHOP + p->storeys * p->storey + MIDRISE_PARAPET;
}
static inline bool has_balcony(const midrise_layout *p, int side, int bay) {
    int from_edge = MIN_OF(bay, p->bays[side % 2] - 1 - bay);
    return p->balconies[side] && from_edge % p->balconies[side] == 1;
}

image *midrise_paint(const midrise_layout *p);
