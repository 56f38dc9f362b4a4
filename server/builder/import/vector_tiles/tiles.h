/* tiles.h: reads a set of vector tiles: buildings, whole again, and the streets, water and green. */
#pragma once
#include "server/builder/import/core/importer.h"

/* in->path is the folder of the zoom level to read. */
bool tiles_read_folder(const input *in, error_message *err);
bool tiles_read_mbtiles(const input *in, error_message *err);
