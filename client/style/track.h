/* track.h: a region from the text of a GPX or GeoJSON file. */
#pragma once
#include "common/failure.h"
#include "protocol/city.h"
#include "protocol/interest.h"

/* Degrees are laid on a plane that touches the globe at the city's middle, which is good to about a metre in
 * a kilometre. */
bool track_read(const char *text, const city_header *city, region *out, failure *err);
