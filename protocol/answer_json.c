#include "protocol/answer_json.h"

#include "protocol/feature_type.h"

static void put_coordinates(json_writer *w, v3 p) {
    for (int i = 0; i < 3; i++) json_number(w, NULL, round(p.at[i] * 1e3) / 1e3);
}

void json_point(json_writer *w, const char *key, v3 p) {
    json_open(w, key, '[');
    put_coordinates(w, p);
    json_close(w, ']');
}

void json_box(json_writer *w, const char *key, box3 box) {
    json_open(w, key, '[');
    put_coordinates(w, box.min);
    put_coordinates(w, box.max);
    json_close(w, ']');
}

void json_feature_keys(json_writer *w, const answer_row *feature) {
    json_string(w, "id", feature->value);
    json_string(w, "label", feature->name);
    json_string(w, "type", feature_type_name((feature_type)feature->number));
    json_box(w, "bounds", feature->box);
}

void json_results(json_writer *w, const char *key, const answer *found) {
    json_open(w, key, '[');
    for (size_t i = 0; i < found->rows.count; i++) {
        json_open(w, NULL, '{');
        json_feature_keys(w, &found->rows.items[i]);
        json_close(w, '}');
    }
    json_close(w, ']');
}

void json_city_keys(json_writer *w, const city_header *city) {
    if (*city->name) json_string(w, "name", city->name);
    json_string(w, "attribution", *city->credit ? city->credit : NULL);
    json_number(w, "latitude", city->has_place ? city->latitude : NAN);
    json_number(w, "longitude", city->has_place ? city->longitude : NAN);
}
