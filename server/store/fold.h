/* fold.h: character folding for search. SQLite's tokenizer ignores case and Latin accents. This covers
 * letters that it leaves alone, so that "Strasse" finds "Straße". Both the index and the search text are
 * folded. */
#pragma once
#include <sqlite3.h>

/* Returns a folded copy of UTF-8 text. Release it with free(). */
char *fold_text(const char *text);
/* Adds the SQL function fold(TEXT) to a connection, and returns an SQLite result code. */
int fold_register(sqlite3 *db);
