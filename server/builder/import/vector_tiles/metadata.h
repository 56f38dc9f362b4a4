/* metadata.h: the metadata.json (TileJSON, or the table of an MBTiles file) that may lie in a tile folder. */
#pragma once
#include "server/builder/import/vector_tiles/tile_set.h"

typedef struct tile_metadata {
    bool says_tms;
    bool has_bounds;
    double south, north; /* degrees */
} tile_metadata;

/* A folder without the file gives zeroes. Fails if the tiles are not in Web Mercator. */
bool tile_metadata_read(const char *folder, tile_metadata *out, error_message *err);
/* Whether the rows in `set`, which are as the files name them, count from the south. */
bool tile_metadata_rows_from_south(const tile_metadata *metadata, const tile_set *set);
