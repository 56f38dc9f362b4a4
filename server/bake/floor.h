/* floor.h: maps how low a city's terrain gets, so that a viewer can tell when its eye is underground. */
#pragma once
#include "protocol/city.h"
#include "server/bake/spool.h"

/* Sets the header's floor, if there is any terrain. Needs its bounds. */
bool floor_find(const spool *s, const piece *pieces, size_t count, city_header *header, failure *err);
