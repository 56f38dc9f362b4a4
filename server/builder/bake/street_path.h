/* street_path.h: finds a straight walk between buildings, near the centre of a city. It is stored in the
 * city's header, and is where a viewer's `street` camera path goes. */
#pragma once
#include "protocol/city.h"
#include "server/builder/spool/spool.h"

/* Sets header->street_from and header->street_to, at eye height. header->bounds must be set. `entries` lists
 * the features in `source`, the builder's temporary file. */
bool street_path_find(const spool *source, const spool_entry *entries, size_t count, city_header *header,
                      error_message *err);
