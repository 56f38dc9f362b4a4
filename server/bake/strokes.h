/* strokes.h: gives points and lines of the source a thin body, so that they can be seen. */
#pragma once
#include "server/model/feature.h"

void stroke_triangulate(stroke s, triangle_array *out);
