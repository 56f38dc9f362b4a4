/* facades.h: invents floors, windows, doors and balconies for plain walls, as slabs that stand against them.
 */
#pragma once
#include "server/builder/facades/massing.h"
#include "server/builder/nut/paint.h"

typedef enum facade_use { USE_HOME, USE_WORK, USE_NONE } facade_use;

/* What a building's id and attributes say. */
typedef struct facade_hints {
    uint8_t seed, levels; /* 0 levels where that is not known */
    uint8_t use;
} facade_hints;

facade_hints facade_hints_of(const feature *f);
/* The tiles that all facades are made of. */
nut_kit facades_kit(void);
/* Adds a block to `out` for each free wall. The same building always gets the same ones. Any thread. */
void facades_design(const triangle *triangles, size_t count, facade_hints hints, const massing *m, nut *out);
