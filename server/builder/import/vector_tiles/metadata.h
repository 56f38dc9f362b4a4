/* metadata.h: reads the optional metadata.json of a folder of vector tiles, to learn how the rows are
 * numbered. The file is TileJSON, or a copy of the metadata table of an MBTiles file. */
#pragma once
#include "server/builder/import/vector_tiles/tile_set.h"

typedef struct tile_metadata {
    bool says_tms; /* its "scheme" is "tms", in which rows count from the south */
    bool has_bounds;
    double south; /* the latitudes of its "bounds", in degrees */
    double north;
} tile_metadata;

/* Reads `folder`/metadata.json. If there is no such file, it succeeds and `out` is all zero. Fails if the
 * file is invalid, or says that the tiles are not in Web Mercator. */
bool tile_metadata_read(const char *folder, tile_metadata *out, error_message *err);
/* Whether the rows in `set`, which are still numbered as in the file names, count from the south. */
bool tile_metadata_rows_from_south(const tile_metadata *metadata, const tile_set *set);
