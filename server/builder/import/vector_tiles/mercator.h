/* mercator.h: tile space, in which the reader does its geometry.
 *
 * Tile space is Web Mercator, scaled so that the tile in column X and row Y is the unit square from (X, Y) to
 * (X + 1, Y + 1). So y grows southward, and the edges of tiles are exactly the whole numbers. */
#pragma once
#include "common/vector.h"

/* Longitude and latitude. */
static inline v3 mercator_to_degrees(int zoom, v3 point) {
    double tiles = (double)(1 << zoom);
    double northing = M_PI * (1 - 2 * point.y / tiles);
    return v3_make(360 * point.x / tiles - 180, atan(sinh(northing)) * 180 / M_PI, 0);
}

/* The side of a tile in that row, in metres on the ground, to within a percent. */
static inline double mercator_tile_metres(int zoom, double row) {
    const double equator = 40075016.686;
    double latitude = mercator_to_degrees(zoom, v3_make(0, row + 0.5, 0)).y;
    return equator * cos(latitude * M_PI / 180) / (double)(1 << zoom);
}
