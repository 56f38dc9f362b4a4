/* crs.h: chooses the one coordinate reference system (CRS) that a city is built in, and converts each input's
 * coordinates to it with PROJ. Any thread may convert points or ask for a transform.
 *
 * The first input that names a CRS decides. A projection in metres is kept, and one in feet is kept with its
 * unit changed to metres. Anything else, such as degrees or Mercator, goes to a transverse Mercator
 * projection on the nearest whole degree of longitude, so that north is up and distances are nearly true.
 * Heights are converted to metres, but never to another vertical datum. */
#pragma once
#include "common/error.h"
#include "common/vector.h"

#include <stddef.h>

/* The city's CRS, and the transforms to it that have been made so far. */
typedef struct crs_set crs_set;
/* The conversion from one input CRS to the city's. */
typedef struct crs_transform crs_transform;

/* The order of coordinates that a format prescribes. It matters only for a CRS that is defined with north
 * first. Files often get it wrong, so the other order is used if only that lies in the CRS's area of use. */
typedef enum axis_order {
    AXES_EAST_FIRST, /* easting or longitude first, whatever the CRS's definition says */
    AXES_AS_DEFINED,
} axis_order;

typedef struct crs_location {
    double longitude, latitude; /* degrees, WGS 84 */
    double north;               /* radians from +y to true north, counter-clockwise */
} crs_location;

crs_set *crs_set_create(void);
void crs_set_destroy(crs_set *set);
/* Returns the city's CRS, usually as an EPSG code or a PROJ string. It is empty until an input has
 * named one. */
const char *crs_city_name(const crs_set *set);
/* Finds where a point of the city lies on the Earth. Returns false if that is unknown, as without a CRS. */
bool crs_locate(crs_set *set, v3 point, crs_location *location);

/* Returns the transform from the named CRS, which lives as long as the set, or NULL on failure. If `name` is
 * NULL or empty, it is the identity. `sample` is any point of the input, and is used to check the axis order
 * and to choose the city's projection. */
const crs_transform *crs_transform_from(crs_set *set, const char *name, axis_order order, v3 sample,
                                        error_message *err);
/* Converts points in place to the city's CRS. One that cannot be converted becomes infinite or NaN. */
void crs_convert(const crs_transform *transform, v3 *points, size_t count);
/* Converts x and y in place from the city's CRS to the input's. */
void crs_convert_back(const crs_transform *transform, v3 *points, size_t count);
/* Returns the metres in one unit of the input's heights. */
double crs_height_unit(const crs_transform *transform);
