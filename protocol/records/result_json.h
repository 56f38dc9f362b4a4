/* result_json.h: writes query results and the city header as JSON. The server's HTTP routes and the browser's
 * JavaScript API both use it, so that they agree on keys. Coordinates are rounded to millimetres. */
#pragma once
#include "common/json_writer.h"
#include "protocol/records/query.h"

/* Writes [x, y, z]. */
void json_point(json_writer *writer, const char *key, v3 p);
/* Writes the id, label, type and bounds of a feature (a city object) into an object that is open. */
void json_feature_keys(json_writer *writer, const result_row *feature);
/* Writes the features that a search found, as an array of objects. */
void json_results(json_writer *writer, const char *key, const query_result *found);
/* Writes the city's name, attribution, latitude and longitude into an object that is open. */
void json_city_keys(json_writer *writer, const city_header *city);
