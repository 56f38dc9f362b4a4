/* mbtiles.h: vector tiles in an MBTiles file, which is an SQLite database. */
#pragma once
#include "server/builder/import/vector_tiles/tile_set.h"

/* Whether the database has MBTiles' table of tiles. */
bool mbtiles_recognise(const char *path);
/* Takes the deepest zoom level. Close the set whether or not this succeeds. */
bool mbtiles_open(const char *path, tile_set *set, error_message *err);
