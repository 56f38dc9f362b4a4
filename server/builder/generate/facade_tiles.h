/* facade_tiles.h: the tiles that the walls of generated buildings are made of. Such a building is a
 * non-uniform texture (NUT, see nut.h): nested grids of solid cells. A tile is a small grid that is repeated
 * over a wall. Most tiles are one bay (one column of windows) wide and one storey high. In a tile, x runs
 * along the wall, y into the building and z up. Lengths are centimetres.
 *
 * highrise.c and terrace.c assemble these tiles. Facades for imported buildings are made in ../facades/. */
#pragma once
#include "common/random.h"
#include "server/builder/nut/paint.h"

/* Every tile is FACADE_DEPTH deep, and the face of its wall is at y = FACADE_OUT. */
enum {
    FACADE_OUT = 130, /* the space in front of the face, for balconies */
    FACADE_IN = 70,   /* the space behind the face, for recesses */
    FACADE_DEPTH = FACADE_OUT + FACADE_IN,
};

/* The materials and the dimensions that all the tiles of one building share. Each material is held as a solid
 * cell of that material, which is the form in which boxes are filled with it. */
typedef struct facade_style {
    nut_cell wall;
    nut_cell accent; /* a second wall colour */
    nut_cell trim;   /* frames, sills and ledges */
    nut_cell glass;
    nut_cell railing;
    nut_cell base; /* the walls of the ground floor */
    nut_cell awning;
    nut_cell roof;
    int bay_width;
    int storey_height;
} facade_style;

typedef enum facade_pattern {
    FACADE_WINDOW,  /* one window, set into the wall */
    FACADE_CURTAIN, /* a glass curtain wall */
    FACADE_RIBBON,  /* a strip of windows that runs on into the next bay */
    FACADE_BALCONY, /* a glass door with a balcony of its own */
    FACADE_GALLERY, /* a balcony that runs on into the next bay */
} facade_pattern;

/* Returns a random style, and adds its materials to the NUT. A glazed building is of metal and reflective
 * glass, and any other of masonry. */
facade_style facade_style_pick(nut *n, rng *random, bool is_glazed);

/* The remaining functions each add a tile to the NUT, and return a cell that refers to it. */

/* One bay of one storey, with random proportions. `wall` is the material around the glass. */
nut_cell facade_bay(nut *n, rng *random, const facade_style *style, facade_pattern pattern, nut_cell wall);
/* One bay of a shop front, with an awning. */
nut_cell facade_shop(nut *n, const facade_style *style, int height);
/* The pier (a column of plain wall) at a building's south-west corner. Rotate it for the other corners. */
nut_cell facade_corner(nut *n, nut_cell wall, int height);
/* The top of a wall: a parapet under a projecting cornice. The tile is one bay wide, or fits the south-west
 * corner if `is_corner`. */
nut_cell facade_cornice(nut *n, const facade_style *style, int height, bool is_corner);
