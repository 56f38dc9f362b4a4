#include "server/builder/mesh/line_bodies.h"

#define LINE_RADIUS 0.1
#define POINT_RADIUS 0.4
#define INK MATERIAL(0x50565c, 0)

/* A line is a square rod, and a point an octahedron. */
void line_segment_triangulate(line_segment s, triangle_array *out) {
    bool is_point = v3_distance(s.ends[0], s.ends[1]) == 0;
    v3 along = is_point ? v3_make(0, 0, 1) : v3_normalise(v3_sub(s.ends[1], s.ends[0]));
    v3 side = v3_normalise(v3_cross(along, fabs(along.z) < 0.9 ? v3_make(0, 0, 1) : v3_make(1, 0, 0)));
    double radius = is_point ? POINT_RADIUS : LINE_RADIUS;
    for (int i = 0; i < 4; i++) {
        v3 next = v3_cross(along, side);
        v3 a = v3_add_scaled(s.ends[0], side, radius);
        v3 b = v3_add_scaled(s.ends[0], next, radius);
        if (is_point)
            add_quad(out,
                     (v3[]){a, v3_add_scaled(s.ends[0], along, -radius), b,
                            v3_add_scaled(s.ends[0], along, radius)},
                     INK);
        else
            add_quad(
                out,
                (v3[]){a, b, v3_add_scaled(s.ends[1], next, radius), v3_add_scaled(s.ends[1], side, radius)},
                INK);
        side = next;
    }
}
