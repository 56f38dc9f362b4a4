/* Builds a rod around a line, or an octahedron around a point, one quarter at a time. */
#include "server/builder/mesh/line_bodies.h"

/* Metres from the line or point to the corners of its mesh. Larger ones show from farther, but hide more. */
#define LINE_RADIUS 0.1
#define POINT_RADIUS 0.4
#define DARK_GREY MATERIAL(0x50565c, 0)

void line_segment_triangulate(line_segment segment, triangle_array *out) {
    v3 start = segment.ends[0];
    v3 end = segment.ends[1];
    bool is_point = v3_distance(start, end) == 0;
    double radius = is_point ? POINT_RADIUS : LINE_RADIUS;
    v3 axis = is_point ? v3_make(0, 0, 1) : v3_normalise(v3_sub(end, start));
    /* Any direction will do that is well away from the axis. */
    v3 not_parallel = fabs(axis.z) < 0.9 ? v3_make(0, 0, 1) : v3_make(1, 0, 0);
    v3 side = v3_normalise(v3_cross(axis, not_parallel));

    for (int quarter = 0; quarter < 4; quarter++) {
        v3 next_side = v3_cross(axis, side);
        v3 a = v3_add_scaled(start, side, radius);
        v3 b = v3_add_scaled(start, next_side, radius);
        if (is_point) {
            v3 bottom = v3_add_scaled(start, axis, -radius);
            v3 top = v3_add_scaled(start, axis, radius);
            add_quad(out, (v3[]){a, bottom, b, top}, DARK_GREY);
        } else {
            v3 c = v3_add_scaled(end, next_side, radius);
            v3 d = v3_add_scaled(end, side, radius);
            add_quad(out, (v3[]){a, b, c, d}, DARK_GREY);
        }
        side = next_side;
    }
}
