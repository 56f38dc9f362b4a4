/* Writes query results and the city header as JSON, for the HTTP routes and the JavaScript API. */
#include "protocol/records/result_json.h"

#include "protocol/feature_type.h"

/* Writes x, y and z, rounded to millimetres. */
static void write_coordinates(json_writer *writer, v3 p) {
    for (int i = 0; i < 3; i++) json_number(writer, NULL, round(p.at[i] * 1e3) / 1e3);
}

void json_point(json_writer *writer, const char *key, v3 p) {
    json_open(writer, key, '[');
    write_coordinates(writer, p);
    json_close(writer, ']');
}

/* Writes the minimum corner and then the maximum, as one array of six numbers. */
static void write_box(json_writer *writer, const char *key, box3 box) {
    json_open(writer, key, '[');
    write_coordinates(writer, box.min);
    write_coordinates(writer, box.max);
    json_close(writer, ']');
}

void json_feature_keys(json_writer *writer, const result_row *feature) {
    json_string(writer, "id", feature->value);
    json_string(writer, "label", feature->name);
    json_string(writer, "type", feature_type_name((feature_type)feature->number));
    write_box(writer, "bounds", feature->box);
}

void json_results(json_writer *writer, const char *key, const query_result *found) {
    json_open(writer, key, '[');
    for (size_t i = 0; i < found->rows.count; i++) {
        json_open(writer, NULL, '{');
        json_feature_keys(writer, &found->rows.items[i]);
        json_close(writer, '}');
    }
    json_close(writer, ']');
}

void json_city_keys(json_writer *writer, const city_header *city) {
    if (*city->name) json_string(writer, "name", city->name);
    json_string(writer, "attribution", *city->attribution ? city->attribution : NULL);
    json_number(writer, "latitude", city->is_georeferenced ? city->latitude : NAN);
    json_number(writer, "longitude", city->is_georeferenced ? city->longitude : NAN);
}
