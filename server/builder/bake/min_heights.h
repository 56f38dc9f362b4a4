/* min_heights.h: maps how low a city's terrain gets, so that a viewer can tell when its eye is underground.
 */
#pragma once
#include "protocol/city.h"
#include "server/builder/spool/spool.h"

/* Sets the header's floor, if there is any terrain. Needs its bounds. */
bool min_heights_compute(const spool *s, const spool_entry *pieces, size_t count, city_header *header,
                         error_message *err);
