/* rtree_packer.h: fills the table `places`, an R*Tree, in bulk. One thread at a time.
 * The functions return SQLite's result codes. */
#pragma once
#include "common/vector.h"

#include <sqlite3.h>
#include <stdint.h>

typedef struct rtree_packer rtree_packer;

/* The table must be empty. Destroy the packer whether or not this succeeds, and before the database closes.
 */
int rtree_packer_create(sqlite3 *db, rtree_packer **out);
/* The box is rounded outward to floats. */
int rtree_packer_add(rtree_packer *p, uint32_t number, box3 box);
/* The table cannot be read before this, and nothing may be added after it. */
int rtree_packer_finish(rtree_packer *p);
/* Takes NULL. */
void rtree_packer_destroy(rtree_packer *p);
