/* saliency_record.h: the SALIENCY record, in which a viewer tells the server which parts of the city
 * matter most to it, such as those along a route. That rule is its saliency model. Both sides need it to
 * select the same levels of detail. docs/protocol.md gives the layout. */
#pragma once
#include "common/wire.h"
#include "protocol/saliency.h"

/* Appends a record. With NULL the record is empty, which makes all parts matter equally again. */
void saliency_encode(const saliency_model *model, byte_array *out);
/* Decodes the body of a record that is not empty. Returns false if it is short or holds a value out of
 * range. */
bool saliency_decode(wire_reader reader, saliency_model *model);
