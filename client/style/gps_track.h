/* gps_track.h: a region from the text of a GPX or GeoJSON file. */
#pragma once
#include "common/error.h"
#include "protocol/city.h"
#include "protocol/saliency.h"

/* Degrees are laid on a plane that touches the globe at the city's middle, which is good to about a metre in
 * a kilometre. */
bool gps_track_read(const char *text, const city_header *city, region *out, error_message *err);
