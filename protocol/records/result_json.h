/* result_json.h: answers as the HTTP routes and the JavaScript API give them. */
#pragma once
#include "common/json_writer.h"
#include "protocol/records/query.h"

void json_point(json_writer *writer, const char *key, v3 p);
void json_box(json_writer *writer, const char *key, box3 box);
/* The keys of a feature, into an object that is open. */
void json_feature_keys(json_writer *writer, const result_row *feature);
/* The features that a search found, as an array. */
void json_results(json_writer *writer, const char *key, const query_result *found);
/* What a viewer is told of a city, into an object that is open. */
void json_city_keys(json_writer *writer, const city_header *city);
