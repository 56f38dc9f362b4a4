/* polygonise.h: finds the surface of one top-level grid of a non-uniform texture (NUT: a building as nested
 * grids, see nut.h), as convex polygons. It is the general path of mesh.h, and handles sloped and round
 * cells, rotated grids, bitmaps (2D textures) and glass. Positions are in centimetres, in that grid's own
 * coordinates. */
#pragma once
#include "server/builder/nut/convex.h"
#include "server/builder/nut/transform.h"

/* Maps a bitmap onto a face, by a planar projection or by a cylindrical one about a vertical axis. */
typedef struct uv_projection {
    /* If planar, the bitmap's lower left corner.
     * If cylindrical, the point on the axis that is level with the bitmap's lower edge. */
    v3 origin;
    /* If planar, the direction along the bitmap's width.
     * If cylindrical, the direction from the axis to the face. */
    v3 right;
    v3 up;         /* the direction along the bitmap's height */
    double radius; /* of the cylinder; 0 for a planar projection */
} uv_projection;

typedef struct nut_face {
    uint32_t first_corner;
    uint32_t corner_count;
    plane plane;         /* its normal points out of the solid */
    uint16_t appearance; /* the index, in the NUT, of its material and bitmap */
    bool is_facet; /* it is on the sloped or curved surface of a shape, so is never tested for being hidden */
    uv_projection projection; /* set only if the appearance has a bitmap */
} nut_face;

typedef struct nut_polygons {
    ARRAY(nut_face) faces;
    ARRAY(v3) corners;
} nut_polygons;

/* Returns the surface of every solid cell under this grid. Most sides that lie against an opaque cube of the
 * same grid are left out, but other hidden faces remain. Release the result with nut_polygons_free. */
nut_polygons nut_polygonise(const nut *n, uint16_t grid);
/* Removes the parts of faces that lie against an opaque face, or against one of the same appearance. Facets
 * are neither removed nor counted as covering anything. */
void nut_polygons_remove_hidden(nut_polygons *polygons, const nut *n);
/* Adds a face with the polygon's corners and the other fields of `face`. An empty polygon is ignored. */
void nut_polygons_add(nut_polygons *polygons, nut_face face, const convex *polygon);
/* Returns a copy of a face's corners. */
convex nut_polygons_get(const nut_polygons *polygons, const nut_face *face);
void nut_polygons_free(nut_polygons *polygons);
