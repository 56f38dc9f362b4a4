/* rtree_packer.h: bulk-loads the city file's spatial index, the R*Tree `places`, with the bounding boxes of
 * the features (buildings, roads and other objects). One thread at a time may use a packer. The functions
 * return SQLite's result codes. */
#pragma once
#include "common/vector.h"

#include <sqlite3.h>
#include <stdint.h>

typedef struct rtree_packer rtree_packer;

/* The table must be empty. Destroy the packer whether or not this succeeds, and before the database closes.
 */
int rtree_packer_create(sqlite3 *db, rtree_packer **out);
/* Adds the box of the feature with this number. The box is rounded outward to floats. */
int rtree_packer_add(rtree_packer *packer, uint32_t number, box3 box);
/* Writes the rest of the tree. The table cannot be read before this, and nothing may be added after it. */
int rtree_packer_finish(rtree_packer *packer);
/* Accepts NULL. */
void rtree_packer_destroy(rtree_packer *packer);
