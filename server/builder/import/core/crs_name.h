/* crs_name.h: the many spellings of a CRS. */
#pragma once

/* Gives a form that PROJ reads, such as "EPSG:25832+5783", or a copy of what it does not know.
 * Release with free(). */
char *crs_name_normalise(const char *name);
