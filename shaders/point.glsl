// Requires chunk.glsl
// What the vertex shaders of points share. A point is drawn as a disc in the plane of the surface that it samples.
layout(location = 6) in uint shape; // vertex.shape of protocol/codec/chunk.h: for a point, four sizes of 4 bits
uniform int size_index;             // which of those sizes suits the density of points that is drawn

// Returns the point's radius in metres. A point that represents less surface than the others is smaller: its size in
// `shape` says by how many 16ths.
float disc_radius() {
    return radius * (1.0 - float(shape >> uint(4 * size_index) & 15u) / 16.0);
}

// Returns two unit vectors perpendicular to `n`. The first is horizontal, unless the whole disc nearly is.
mat2x3 disc_axes(vec3 n) {
    vec3 u = normalize(cross(n, abs(n.z) < 0.9 ? vec3(0, 0, 1) : vec3(1, 0, 0)));
    return mat2x3(u, cross(n, u));
}

// Projects a short offset from `p` onto the screen. Returns pixels to the right and down, as gl_PointCoord runs.
vec2 screen_offset(vec3 offset, vec3 p) {
    float depth = dot(p, forward);
    vec3 at_same_depth = offset - p * (dot(offset, forward) / depth);
    return vec2(dot(at_same_depth, right), -dot(at_same_depth, up)) * (focal / depth);
}

// Sets gl_PointSize to hold the disc at `p` with these two radius vectors. Returns the rows of the 2 by 2 matrix that
// takes a position in the sprite, from -1 to 1, to one in the unit disc. A pixel is drawn only if its centre is in the
// disc, as with a triangle. So a disc that is tiny or seen edge on covers no more on average than it should.
vec4 fit_sprite(vec3 p, mat2x3 radii) {
    vec2 a = screen_offset(radii[0], p);
    vec2 b = screen_offset(radii[1], p);
    vec2 half_extent = sqrt(a * a + b * b);
    float size = max(2.0 * max(half_extent.x, half_extent.y), 1.0);
    gl_PointSize = size;

    // The inverse of the matrix whose columns are a and b, scaled to the sprite.
    float area = max(abs(a.x * b.y - a.y * b.x), 1e-6);
    float determinant_sign = a.x * b.y < a.y * b.x ? -1.0 : 1.0;
    return vec4(b.y, -b.x, -a.y, a.x) * (0.5 * size / area * determinant_sign);
}
