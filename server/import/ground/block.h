/* block.h: a footprint made into a body with a floor, walls and a roof. */
#pragma once
#include "server/import/core/shape.h"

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

typedef struct block {
    double bottom, top; /* the roof is below `top` */
    roof roof;
    material wall, roofing; /* or MATERIAL_UNSET */
} block;

/* What suits the footprint where the source gives none. `pitch` is in radians, or 0. */
double roof_usual_height(const polygon *footprint, roof r, double pitch);
/* The footprint is tidy. */
void block_add(const polygon *footprint, block b, shape *out);
