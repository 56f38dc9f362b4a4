/* attributes.h: converts a CityGML object's properties, generic attributes and addresses to the JSON that a
 * viewer shows when the object is selected. */
#pragma once
#include "common/json_writer.h"
#include "server/builder/import/citygml/element.h"

/* Writes the attributes of `object` as members of a JSON object that the caller has opened. A name that
 * repeats gets a number: "function", "function_2". The key "parts" is left free for the caller to list a
 * building's parts under. */
void attributes_write(json_writer *writer, const element *object);
