/* relief_cost.h: the part of the table of costs that chooses relief. Areas are of the ground, in square
 * pixels: a view of a whole city has some 800,000 of them, whatever the city. */
#pragma once

/* Geometry is drawn where it needs at most this many triangles for each square pixel, and relief elsewhere.
 * That holds where the whole city fits in a view. Closer up, most of a view is far away and so is relief
 * anyway, and each halving of the distance allows the next of these. */
#define COST_MESH_DENSITIES 0.14, 0.3, 0.5
/* A whole city stays geometry while it has at most so many triangles and is so many pixels wide. A narrower
 * one may have fewer, by the power 1.5 of its width. About a third of them face away and are never drawn. */
#define COST_CITY_TRIANGLES 170000.0
#define COST_CITY_PIXELS 870.0
/* So many are never too many. */
#define COST_FEW_TRIANGLES 45000.0
/* Up to pixels of so many metres, geometry is as fast as relief or faster. A city whose geometry then has at
 * most so many primitives keeps it as far out as the budgets of its views allow. */
#define COST_WIDEST_MESH_PIXEL 5.0
#define COST_MODEST_CITY 300000.0

/* What a view may take whose eye is so many of the city's spans from its middle. They are the limits of
 * docs/performance.md, less a margin for what server/bake/view_cost_estimate.h does not count. */
typedef struct view_budget {
    double spans, primitives, bytes;
} view_budget;

static const view_budget view_budgets[] = {{2, 44000, 350000}, {1, 145000, 750000}};

/* The width in pixels that a texel reaches before its tile gives way: the least, the usual and the most. Low
 * houses are a mere pattern from afar, which wide texels can hold. Tall ones show their sides, so each texel
 * of a canopy's mean height takes away from the most. */
#define RELIEF_MIN_PIXELS 1.1
#define RELIEF_USUAL_PIXELS 1.3
#define RELIEF_MAX_PIXELS 1.75
#define RELIEF_PIXELS_PER_HEIGHT 0.25
/* The most that it reaches where a view would otherwise be over its budget of bytes. */
#define RELIEF_OVER_BUDGET_PIXELS 2.2
/* The share of a tile that has anything. Below it things stand alone, where blur shows and a finer tile costs
 * little, so the width falls toward the least. */
#define RELIEF_DENSE_COVER 0.1
/* Metres. It is also the least pixel: in a narrower one, the shapes of roofs show, which columns do not have.
 */
#define RELIEF_FINEST_TEXEL 2.0
/* Relief has one colour for a wall. So facades with textures or HNI are geometry as soon as a storey, of so
 * many metres, is a pixel tall, or they are so many pixels tall. */
#define RELIEF_STOREY 3.1
#define RELIEF_TALLEST_FACADE 7.0

/* What is this many texels tall stays a mesh in its tile, the tallest first, for as long as the tile has at
 * most so many triangles for each texel. */
#define TOWER_MIN_HEIGHT 5.0
#define COST_TOWER_DENSITY 0.15
