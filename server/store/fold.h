/* fold.h: spells text as it is searched for, where SQLite's tokenizer would not: Straße as Strasse. */
#pragma once
#include <sqlite3.h>

/* Release with free(). */
char *fold_text(const char *text);
/* Adds fold(TEXT) to a connection, and gives an SQLite result code. */
int fold_register(sqlite3 *db);
