/* overlap.h: finds which non-uniform textures keep apart from all others, where their makers cannot know. */
#pragma once
#include "server/bake/spool.h"

/* Sets `keeps_apart` on each piece whose blocks overlap no other block. */
bool overlap_find(const spool *s, piece *pieces, size_t count, failure *err);
