/* street_path.h: finds a straight walk between buildings, near the middle of a city. */
#pragma once
#include "protocol/city.h"
#include "server/builder/spool/spool.h"

/* Sets the header's street walk. */
bool street_path_find(const spool *s, const spool_entry *pieces, size_t count, city_header *header,
                      error_message *err);
