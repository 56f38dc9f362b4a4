/* street.h: finds a straight walk between buildings, near the middle of a city. */
#pragma once
#include "protocol/city.h"
#include "server/bake/spool.h"

/* Sets the header's street walk. */
bool street_find(const spool *s, const piece *pieces, size_t count, city_header *header, failure *err);
