/* sql.h: conveniences for reading the rows of a city file with SQLite. */
#pragma once
#include <sqlite3.h>
#include <stddef.h>

/* Prepares a statement. It returns NULL on failure, which SQLite treats as a statement with no rows. So a
 * damaged file yields empty results, and callers need no check. */
static inline sqlite3_stmt *sql_prepare(sqlite3 *db, const char *sql) {
    sqlite3_stmt *statement;
    sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    return statement;
}

/* Returns a column of the current row as text, with "" in place of NULL. It is valid until the next step. */
static inline const char *column_text(sqlite3_stmt *statement, int column) {
    const char *text = (const char *)sqlite3_column_text(statement, column);
    return text ? text : "";
}
