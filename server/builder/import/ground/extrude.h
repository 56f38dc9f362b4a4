/* extrude.h: extrudes a building's 2D footprint into a closed solid with a floor, walls and a roof. The
 * readers of OpenStreetMap, GIS footprints and vector tiles use it. Lengths are in metres. Any thread. */
#pragma once
#include "server/builder/import/core/feature_builder.h"

/* The shapes are those of OpenStreetMap's roof:shape tag. */
typedef enum roof_shape {
    ROOF_FLAT,
    ROOF_GABLED,
    ROOF_HIPPED,
    ROOF_HALF_HIPPED,
    ROOF_SKILLION,
    ROOF_GAMBREL,
    ROOF_MANSARD,
    ROOF_ROUND,
    /* The pointed shapes come last, in the order of the table in add_pointed_roof(). */
    ROOF_PYRAMIDAL,
    ROOF_DOME,
    ROOF_ONION,
} roof_shape;

/* Whether the roof rises to a single point. */
static inline bool roof_is_pointed(roof_shape shape) {
    return shape >= ROOF_PYRAMIDAL;
}

typedef struct roof {
    roof_shape shape;
    double height;        /* from the eaves to the top */
    bool is_ridge_across; /* the ridge is parallel to the footprint's shorter side, not to its longer one */
    v3 downhill;          /* the horizontal unit vector down the main face, or zero if that is unknown */
} roof;

/* The vertical extent, the roof and the colours of a building, or of one part of it. */
typedef struct extrusion {
    double bottom; /* the z of the floor */
    double top;    /* the z of the highest point of the roof */
    roof roof;
    material wall_material, roof_material; /* MATERIAL_UNSET asks for the palette's colour */
} extrusion;

/* Returns a roof height that suits the footprint, for a source that states none. `pitch` is the roof's angle
 * in radians, or 0 if that is unknown too. */
double roof_default_height(const polygon *footprint, roof form, double pitch);
/* Appends the solid's triangles to `out`. The footprint must have passed polygon2d_normalise(). */
void extrude_footprint(const polygon *footprint, extrusion solid, feature_builder *out);
