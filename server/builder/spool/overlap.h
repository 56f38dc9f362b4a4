/* overlap.h: finds which non-uniform textures keep apart from all others, where their makers cannot know. */
#pragma once
#include "server/builder/spool/spool.h"

/* Sets `is_disjoint` on each piece whose blocks overlap no other block. */
bool overlap_find(const spool *s, spool_entry *pieces, size_t count, error_message *err);
