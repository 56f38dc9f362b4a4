/* min_heights.h: makes a coarse grid of the terrain's lowest heights, for the city's header.
 *
 * A viewer uses it to tell when its eye is underground. It then draws geometry alone, because the far field's
 * height-field tiles have no underside. */
#pragma once
#include "protocol/city.h"
#include "server/builder/spool/spool.h"

/* Fills header->min_heights from the terrain, or leaves it empty if there is none. `entries` lists the
 * features in `source`, the builder's temporary file. header->bounds must be set. */
bool min_heights_compute(const spool *source, const spool_entry *entries, size_t count, city_header *header,
                         error_message *err);
