/* midrise_layout.h: the dimensions of a generated mid-rise building, which its mesh (midrise.c) and its
 * texture (midrise_paint.c) both follow. Lengths are in texels, so that the two line up exactly.
 *
 * The sides are numbered counter-clockwise from the south, and each is divided into bays, which are columns
 * of windows. The top of the texture has the four facades side by side. Below them, from the left, are a
 * square of roof covering and the swatches, which are small squares of one colour for plain faces. */
#pragma once
#include "common/random.h"
#include "server/geometry/image.h"

/* The size of a texel, in metres. */
#define MIDRISE_TEXEL 0.2

enum {
    MIDRISE_SHOP_HEIGHT = 20,   /* of the ground floor */
    MIDRISE_PARAPET_HEIGHT = 5, /* the wall above the top storey */
    MIDRISE_ROOF_SIZE = 32,     /* the side of the square of roof covering in the texture */
    MIDRISE_SWATCH_SIZE = 4,
};

typedef enum swatch { SWATCH_TRIM, SWATCH_METAL, SWATCH_BALCONY, SWATCHES } swatch;

typedef struct midrise_layout {
    int bays[2]; /* how many along x (the south and north sides), and along y */
    int bay_width;
    int upper_storeys; /* how many above the shops */
    int storey_height;
    int window_width;
    int window_height;
    int sill_height;       /* from the floor to the bottom of a window */
    int balcony_period[4]; /* for each side: balconies recur after this many bays; 0 for none */
    bool has_pitched_roof;
    uint64_t seed; /* for the colours and the details of the roof */
} midrise_layout;

/* Returns the column of the texture at which a side's facade starts. The sides are 0 to 3, and passing 4
 * gives the end of the last facade, which is the texture's width. */
static inline int midrise_facade_left(const midrise_layout *layout, int side) {
    int x_sides_before = (side + 1) / 2;
    int y_sides_before = side / 2;
    return layout->bay_width * (x_sides_before * layout->bays[0] + y_sides_before * layout->bays[1]);
}

static inline int midrise_facade_height(const midrise_layout *layout) {
    return MIDRISE_SHOP_HEIGHT + layout->upper_storeys * layout->storey_height + MIDRISE_PARAPET_HEIGHT;
}

/* Balconies are symmetrical about the middle of a side, and start at the second bay from each end. */
static inline bool midrise_has_balcony(const midrise_layout *layout, int side, int bay) {
    int period = layout->balcony_period[side];
    int bays_from_end = MIN_OF(bay, layout->bays[side % 2] - 1 - bay);
    return period && bays_from_end % period == 1;
}

/* Returns the building's texture. Release it with free(). */
image *midrise_paint(const midrise_layout *layout);
