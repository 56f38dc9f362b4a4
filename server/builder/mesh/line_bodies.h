/* line_bodies.h: gives points and lines of the source a thin body, so that they can be seen. */
#pragma once
#include "server/builder/model/feature.h"

void line_segment_triangulate(line_segment s, triangle_array *out);
