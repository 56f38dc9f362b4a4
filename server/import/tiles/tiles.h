/* tiles.h: reads a set of vector tiles: buildings, whole again, and the streets, water and green. */
#pragma once
#include "server/import/core/importer.h"

/* in->path is the folder of the zoom level to read. */
bool tiles_read_folder(const input *in, failure *err);
bool tiles_read_mbtiles(const input *in, failure *err);
