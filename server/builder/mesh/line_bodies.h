/* line_bodies.h: turns the points and lines of the source data into thin triangle meshes, so that the builder
 * can treat them as any other geometry. */
#pragma once
#include "server/builder/model/feature.h"

/* Appends 8 dark grey triangles: a square rod with open ends for a line, or an octahedron for a point. */
void line_segment_triangulate(line_segment segment, triangle_array *out);
