/* schema.h: what the writer and the reader of a city file agree on. docs/city-file.md describes it. */
#pragma once
#include "common/error.h"
#include "server/store/summary.h"

#include <sqlite3.h>

#define STORE_APPLICATION_ID 0x56445441 /* "VDTA" */
#define STORE_FORMAT_VERSION 2

extern const char store_schema[];

/* Reads the first bytes only. Gives the format version, or 0 for what is not a city file. */
int store_version_of(int file);

/* The summary is kept as rows of the table `facts`. Both give an SQLite result code. */
int facts_write(sqlite3 *db, const city_summary *summary);
int facts_read(sqlite3 *db, city_summary *summary);
/* A checksum of the tables, which is written last. */
int checksum_write(sqlite3 *db);
bool checksum_matches(sqlite3 *db);
bool store_is_shard(sqlite3 *db);
