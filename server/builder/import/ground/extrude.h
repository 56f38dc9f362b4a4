/* extrude.h: a footprint made into a body with a floor, walls and a roof. */
#pragma once
#include "server/builder/import/core/feature_builder.h"

typedef enum roof_shape {
    ROOF_FLAT,
    ROOF_GABLED,
    ROOF_HIPPED,
    ROOF_HALF_HIPPED,
    ROOF_SKILLION,
    ROOF_GAMBREL,
    ROOF_MANSARD,
    ROOF_ROUND,
    ROOF_PYRAMIDAL,
    ROOF_DOME,
    ROOF_ONION,
} roof_shape;

typedef struct roof {
    roof_shape shape;
    double height;
    bool across; /* the ridge runs along the shorter side */
    v3 downhill; /* the way that the main face looks, or zero */
} roof;

typedef struct extrusion {
    double bottom, top; /* the roof is below `top` */
    roof roof;
    material wall, roofing; /* or MATERIAL_UNSET */
} extrusion;

/* What suits the footprint where the source gives none. `pitch` is in radians, or 0. */
double roof_default_height(const polygon *footprint, roof r, double pitch);
/* The footprint is tidy. */
void extrude_footprint(const polygon *footprint, extrusion b, feature_builder *out);
