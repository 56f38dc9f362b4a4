/* facade.h: the tiles that generated facades are made of: one bay wide, one storey high, outside at -y.
 * Lengths are centimetres. */
#pragma once
#include "common/random.h"
#include "server/builder/nut/paint.h"

enum {
    FACADE_OUT = 130, /* room in front of the wall, for balconies */
    FACADE_IN = 70,   /* room behind its face, for recesses */
    FACADE_DEPTH = FACADE_OUT + FACADE_IN,
};

typedef struct facade_style {
    nut_cell wall, accent, trim, glass, rail, base, awning, roof;
    int bay, storey;
} facade_style;

typedef enum facade_pattern {
    FACADE_WINDOW,
    FACADE_CURTAIN,
    FACADE_RIBBON,
    FACADE_BALCONY,
    FACADE_GALLERY,
} facade_pattern;

facade_style facade_style_pick(nut *n, rng *r, bool glazed);
/* Each gives a link to the tile that it adds. */
nut_cell facade_bay(nut *n, rng *r, const facade_style *s, facade_pattern pattern, nut_cell wall);
nut_cell facade_shop(nut *n, const facade_style *s, int height);
/* The pier at a building's south-west corner. */
nut_cell facade_corner(nut *n, nut_cell wall, int height);
/* The top of a wall: a cornice, and a parapet above it. `corner` makes the one at the south-west corner. */
nut_cell facade_cornice(nut *n, const facade_style *s, int height, bool corner);
