/* sql.h: a convenience for reading the rows of a city file with SQLite. */
#pragma once
#include <sqlite3.h>

/* Returns a column of the current row as text, with "" in place of NULL. It is valid until the next step. */
static inline const char *column_text(sqlite3_stmt *statement, int column) {
    const char *text = (const char *)sqlite3_column_text(statement, column);
    return text ? text : "";
}
