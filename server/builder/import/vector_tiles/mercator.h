/* mercator.h: tile space, the coordinate system in which the vector tile reader does its geometry.
 *
 * Tile space is Web Mercator, scaled so that the tile in column X and row Y is the unit square from (X, Y) to
 * (X + 1, Y + 1). So y grows southward, and the edges of tiles lie exactly on the integers. */
#pragma once
#include "common/vector.h"

/* Converts a point in tile space to longitude (x) and latitude (y), in degrees. */
static inline v3 mercator_to_degrees(int zoom, v3 point) {
    double tiles_per_side = (double)(1 << zoom);
    double northing = M_PI * (1 - 2 * point.y / tiles_per_side); /* in radii of the Earth */
    return v3_make(360 * point.x / tiles_per_side - 180, atan(sinh(northing)) * 180 / M_PI, 0);
}

/* Returns the side of a tile in that row, in metres on the ground, to within a percent. */
static inline double mercator_tile_metres(int zoom, double row) {
    const double equator = 40075016.686; /* metres: the circumference of WGS 84 */
    double latitude = mercator_to_degrees(zoom, v3_make(0, row + 0.5, 0)).y;
    return equator * cos(latitude * M_PI / 180) / (double)(1 << zoom);
}
