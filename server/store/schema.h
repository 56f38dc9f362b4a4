/* schema.h: the tables and the version of a city file, which is an SQLite database. The writer and the reader
 * share these definitions, and docs/city-file.md describes them. */
#pragma once
#include "common/error.h"
#include "server/store/summary.h"

#include <sqlite3.h>

/* SQLite keeps these two in the file's header, as its application_id and its user_version. */
#define STORE_APPLICATION_ID 0x56445441 /* "VDTA" */
#define STORE_FORMAT_VERSION 2

/* The SQL that creates the tables. */
extern const char store_schema[];

/* Returns the format version of an open file from its header, or 0 if it is not a city file. */
int store_version_of(int file);

/* Write and read the summary as rows of the table `facts`. Both return an SQLite result code. */
int facts_write(sqlite3 *db, const city_summary *summary);
int facts_read(sqlite3 *db, city_summary *summary);

/* Stores a checksum of the tables among the facts, and returns an SQLite result code. Call it last. */
int checksum_write(sqlite3 *db);
bool checksum_matches(sqlite3 *db);

/* Whether the file is one machine's part of a build (see shard.h), and not a whole city. */
bool store_is_shard(sqlite3 *db);
