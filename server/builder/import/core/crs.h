/* crs.h: chooses the city's CRS, and brings each input's coordinates into it. Any thread.
 *
 * The first input that names a CRS decides. A metric projection is kept, and one in feet is kept in metres.
 * Degrees and Mercator go to a transverse Mercator on the nearest whole meridian, so that north is up and a
 * metre is a metre. Heights change their unit and never their datum. */
#pragma once
#include "common/error.h"
#include "common/vector.h"

#include <stddef.h>

typedef struct crs_set crs_set;
typedef struct crs_transform crs_transform;

/* What a format says comes first. The other order is taken where only that lies in the CRS's area of use. */
typedef enum axis_order { AXES_EAST_FIRST, AXES_AS_DEFINED } axis_order;

crs_set *crs_set_create(void);
void crs_set_destroy(crs_set *set);
/* Empty while no input has named one. */
const char *crs_city_name(const crs_set *set);

/* Of a point of the city: longitude and latitude, and the radians that true north lies left of +y. */
bool crs_locate(crs_set *set, v3 point, v3 *place);

/* With no name, coordinates stay as they are. `sample` is a point of the input. The route lives as long as
 * the set. */
const crs_transform *crs_transform_from(crs_set *set, const char *name, axis_order order, v3 sample,
                                        error_message *err);
/* A point that cannot be converted is left not finite. */
void crs_convert(const crs_transform *route, v3 *points, size_t count);
/* From the city to the input, in x and y. */
void crs_convert_back(const crs_transform *route, v3 *points, size_t count);
/* Metres in one unit of the input's heights. */
double crs_height_unit(const crs_transform *route);
