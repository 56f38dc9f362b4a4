/* records.h: copies a record of a GIS layer, which GDAL calls a feature, into a footprint. A footprint holds
 * nothing of GDAL's, so any thread can then turn it into one of our features (city objects). */
#pragma once
#include "common/json_writer.h"
#include "server/builder/import/ground/gdal_library.h"
#include "server/builder/import/ground/polygon2d.h"

/* The fields of a layer that matter to a build. Each is an index among the layer's fields, or -1 for none. */
typedef struct field_choice {
    int height, levels, base, id;
    double metres_per_unit; /* of the height and the base */
} field_choice;

typedef struct footprint {
    char *id;
    json_writer attributes; /* a JSON object that is still open, so that more can be added */
    /* For a building, its polygons. For a street, its lines, each held as a polygon of one ring. */
    polygon_array polygons;
    double height, base; /* of the top and the floor, in metres above the ground; NAN where unknown */
} footprint;

/* Sets `polygons`, `height` and `base` of a zero-initialised footprint. The points stay in the layer's
 * coordinates. With `wants_lines` it takes the record's lines, and otherwise its polygons. */
void footprint_read_geometry(OGRFeatureH record, const field_choice *fields, bool wants_lines,
                             footprint *out);
/* Sets `id` and `attributes`. A record with no id gets one from `layer_name` and its number in the layer. */
void footprint_read_attributes(OGRFeatureH record, const field_choice *fields, const char *layer_name,
                               footprint *out);
/* Frees the footprint's contents and zeroes it. */
void footprint_free(footprint *item);
