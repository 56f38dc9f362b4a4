/* attributes.h: a city object's properties, generic attributes and addresses as JSON. */
#pragma once
#include "common/json_writer.h"
#include "server/builder/import/citygml/element.h"

/* Writes members of an open object. A name that comes again gets a number: "function", "function_2". */
void attributes_write(json_writer *writer, const element *object);
