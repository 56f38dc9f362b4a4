/* search_index.h: builds a city file's indexes for finding features (city objects), by id and by the words of
 * their attributes. */
#pragma once
#include <sqlite3.h>

/* Indexes the ids, and fills the full-text table `words`. Call it once, when the table `features` is
 * complete. Returns SQLite's result code. */
int search_index_write(sqlite3 *db);
