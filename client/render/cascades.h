/* cascades.h: which parts of a city the shadow maps of a view should cover. No GL. */
#pragma once
#include "protocol/city.h"
#include "protocol/view.h"

enum { CASCADES = 2 };

typedef struct sphere {
    v3 centre;
    double radius;
} sphere;

/* As view.shadow has it. Zero when the sun is down. */
v3 shadow_offset_of(v3 sun, const city_header *city);
/* The near one first. */
void cascades_fit(const frustum *f, const city_header *city, sphere out[CASCADES]);
/* Whether a map that was drawn for the first will do for the second. */
bool cascade_covers(sphere drawn, sphere wanted);
