/* answer_json.h: answers as the HTTP routes and the JavaScript API give them. */
#pragma once
#include "common/json.h"
#include "protocol/query.h"

void json_point(json_writer *w, const char *key, v3 p);
void json_box(json_writer *w, const char *key, box3 box);
/* The keys of a feature, into an object that is open. */
void json_feature_keys(json_writer *w, const answer_row *feature);
/* The features that a search found, as an array. */
void json_results(json_writer *w, const char *key, const answer *found);
/* What a viewer is told of a city, into an object that is open. */
void json_city_keys(json_writer *w, const city_header *city);
