/* search_index.h: makes the indexes by which features are searched for. */
#pragma once
#include <sqlite3.h>

/* Indexes the ids, and fills the table `words`. Call it once, when the table `features` is complete. Returns
 * SQLite's result code. */
int search_index_write(sqlite3 *db);
