/* records.h: takes what a build needs out of GDAL's features. */
#pragma once
#include "common/json_writer.h"
#include "server/builder/import/ground/gdal_library.h"
#include "server/builder/import/ground/polygon2d.h"

/* Places in the layer's fields, or -1. */
typedef struct field_choice {
    int height, levels, base, id;
    double unit; /* of the height, in metres */
} field_choice;

typedef struct footprint {
    char *id;
    json_writer attributes; /* an object that is still open */
    polygon_array polygons; /* or lines, each as one ring */
    double height, base;    /* NAN where unknown */
} footprint;

/* In the layer's own CRS. */
void footprint_read_form(OGRFeatureH source, const field_choice *fields, bool lines, footprint *out);
void footprint_read_names(OGRFeatureH source, const field_choice *fields, const char *layer, footprint *out);
void footprint_free(footprint *f);
