/* saliency_record.h: the record in which a viewer sends its saliency model. docs/protocol.md gives the
 * layout. */
#pragma once
#include "common/wire.h"
#include "protocol/saliency.h"

/* NULL takes it back. */
void saliency_encode(const saliency_model *saliency, byte_array *out);
bool saliency_decode(wire_reader reader, saliency_model *saliency);
