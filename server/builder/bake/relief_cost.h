/* relief_cost.h: the fixed limits that choose between geometry and relief, and between a relief tile and its
 * children. lod/cost.h has those of the geometry tree.
 *
 * Relief is the far field: height-field tiles, whose *canopy* is the layer of buildings, plants and all else
 * that stands on the ground. Distances are given as the width of a pixel on the ground, in metres. Areas are
 * of the ground, in square pixels; a view of a whole city has some 800,000 of them, whatever the city. These
 * values trade image quality against frame time and bytes. docs/level-of-detail.md lists them as rules. */
#pragma once

/* Geometry is drawn where it needs at most this many triangles for each square pixel, and relief elsewhere.
 * The first density holds while the whole city fits in a view. Closer in, most of a view is far away and so
 * is relief anyway, and each halving of the distance allows the next density. */
#define COST_MESH_DENSITIES 0.14, 0.3, 0.5

/* A whole city stays geometry while it has at most COST_CITY_TRIANGLES, of which about a third face away and
 * are never drawn. If it is less than COST_CITY_PIXELS wide on screen, that limit falls with its width to the
 * power 1.5, but never below COST_FEW_TRIANGLES. */
#define COST_CITY_TRIANGLES 170000.0
#define COST_CITY_PIXELS 870.0
#define COST_FEW_TRIANGLES 45000.0

/* In pixels of up to this many metres, geometry draws as fast as relief or faster (measured on llvmpipe). */
#define COST_WIDEST_MESH_PIXEL 5.0
/* A city that has at most this many primitives at that pixel width is drawn as geometry out to that width, or
 * as far as view_budgets allows. */
#define COST_MODEST_CITY 300000.0

/* What a view of the whole city may cost. */
typedef struct view_budget {
    double spans; /* the eye's distance from the city's centre, in widths of the city */
    double primitives;
    double bytes;
} view_budget;

/* The limits of the `far` and `whole` views in docs/performance.md, less a margin for what view_cost.h does
 * not count. */
static const view_budget view_budgets[] = {{.spans = 2, .primitives = 44000, .bytes = 350000},
                                           {.spans = 1, .primitives = 145000, .bytes = 750000}};

/* The width in pixels that a texel may reach before its tile is replaced by its children. Low houses are a
 * mere pattern from afar, which wide texels can hold, but tall ones show their sides. So the width is
 * RELIEF_MAX_PIXELS, less RELIEF_PIXELS_PER_HEIGHT for each texel of the canopy's mean height, and at least
 * RELIEF_MIN_PIXELS. */
#define RELIEF_MIN_PIXELS 1.1
#define RELIEF_MAX_PIXELS 1.75
#define RELIEF_PIXELS_PER_HEIGHT 0.25
/* The width that relief_layout.c assumes, before any tile has been made. */
#define RELIEF_USUAL_PIXELS 1.3
/* The largest width, where a view would otherwise be over its budget of bytes. */
#define RELIEF_OVER_BUDGET_PIXELS 2.2
/* A tile is sparse if less than this fraction of it has any content. Things then stand alone, where blur
 * shows and a finer tile costs little, so the width falls toward the minimum. */
#define RELIEF_DENSE_COVER 0.1

/* The width of the finest texels, in metres. It is also the width of a pixel below which geometry replaces a
 * leaf tile: a narrower pixel shows the shapes of roofs, which a height field's flat columns do not have. */
#define RELIEF_FINEST_TEXEL 2.0
/* Relief has one colour for a wall. So facades that are textured or ray cast become geometry as soon as a
 * storey is one pixel tall, or the facade is RELIEF_MAX_FACADE_PIXELS pixels tall. */
#define RELIEF_STOREY_HEIGHT 3.1 /* metres */
#define RELIEF_MAX_FACADE_PIXELS 7.0

/* A feature that is at least this many texels tall may be a tower, which stays a mesh in its tile. */
#define TOWER_MIN_HEIGHT 5.0
/* The triangles that a tile's towers may have together, for each of its texels. */
#define COST_TOWER_DENSITY 0.15
