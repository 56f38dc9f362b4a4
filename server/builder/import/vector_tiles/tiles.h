/* tiles.h: the importer's entry points for Mapbox Vector Tiles. They emit buildings, joined again where the
 * edges of tiles cut them, and streets, water and land cover. docs/importing.md gives the rules. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Reads a folder of tiles. in->path is the folder of the zoom level to read. */
bool tiles_read_folder(const input *in, error_message *err);
/* Reads the deepest zoom level of an MBTiles file. */
bool tiles_read_mbtiles(const input *in, error_message *err);
