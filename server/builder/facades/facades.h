/* facades.h: invents storeys, windows, doors and balconies for the plain walls of imported buildings, for
 * `veduta build --facades generated`. The building's own mesh stays as it is, and thin slabs are stood
 * against its walls. The slabs make up a non-uniform texture (NUT, see nut.h): nested grids of solid cells,
 * which viewers ray cast. spool/add_facades.c calls this once every building has been read. */
#pragma once
#include "server/builder/facades/massing.h"
#include "server/builder/nut/paint.h"

typedef enum building_use {
    BUILDING_HOME,  /* narrow windows, solid doors and perhaps balconies */
    BUILDING_WORK,  /* wide windows and glass doors */
    BUILDING_BLANK, /* a shed, a church or the like, which gets no facades */
} building_use;

/* What the facades need from a building's id and attributes. It is small because every building keeps one in
 * memory. */
typedef struct facade_hints {
    uint8_t seed;    /* a hash of the id */
    uint8_t storeys; /* 0 if unknown */
    uint8_t use;     /* a building_use */
} facade_hints;

/* Reads the hints from a building's id and attributes. */
facade_hints facade_hints_of(const feature *building);
/* Returns a kit, which is a set of grids that many buildings share. It has every window, door and balcony
 * that the slabs are made of. Release it with kit_free(). */
nut_kit facades_kit(void);
/* Adds slabs to `out` for the areas of a building's plain walls that no neighbour covers. `neighbours` is a
 * height map of the city's roofs. The triangles must wind counter-clockwise from outside. The same input
 * always gives the same slabs. Any thread may call it, since it writes only to `out`. */
void facades_design(const triangle *triangles, size_t count, facade_hints hints, const massing *neighbours,
                    nut *out);
