/* add_facades.h: gives every building in the spool its generated facades, as further pieces. */
#pragma once
#include "server/builder/spool/spool.h"

/* Sets `*slabs` to how many were made. Sort the spool again afterwards. */
bool add_generated_facades(spool *s, int threads, uint64_t *slabs, error_message *err);
