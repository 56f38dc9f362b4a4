/* gps_track.h: reads a GPX or GeoJSON file as a region of interest, such as a route that the viewer should
 * draw in more detail than its surroundings. */
#pragma once
#include "common/error.h"
#include "protocol/city.h"
#include "protocol/saliency.h"

/* Parses the file's text into a simplified region in the city's coordinates. It fails if the file has no
 * geometry, or lies nowhere near the city.
 *
 * In a georeferenced city, coordinates that can be longitude and latitude are taken as such. They are
 * projected onto the plane that touches the globe at the city's centre, which is good to about a metre in
 * a kilometre. Any others are taken to be in the city's CRS. */
bool gps_track_read(const char *text, const city_header *city, region *out, error_message *err);
