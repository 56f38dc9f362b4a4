/* dress.h: gives every building in the spool its generated facades, as further pieces. */
#pragma once
#include "server/bake/spool.h"

/* Sets `*slabs` to how many were made. Sort the spool again afterwards. */
bool dress_buildings(spool *s, int threads, uint64_t *slabs, failure *err);
