/* crs_name.h: reduces the many spellings of a coordinate reference system's name (URNs, URLs, bare numbers
 * and German AdV names) to a form that PROJ reads. */
#pragma once

/* Returns a name such as "EPSG:25832+5783". WKT, PROJJSON, PROJ strings and names that it does not know are
 * passed through. Release the result with free(). */
char *crs_name_normalise(const char *name);
