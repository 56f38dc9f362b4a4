// After chunk.glsl
// Put in front of the vertex shaders that draw points.
layout(location = 6) in uint shape; // as vertex.shape of protocol/codec/chunk.h
uniform int size_index;

// A point that stands for less surface than its share is smaller.
float disc_radius() {
    return radius * (1.0 - float(shape >> uint(4 * size_index) & 15u) / 16.0);
}

// Two unit vectors across `n`. The first is level, unless the disc nearly is.
mat2x3 disc_axes(vec3 n) {
    vec3 u = normalize(cross(n, abs(n.z) < 0.9 ? vec3(0, 0, 1) : vec3(1, 0, 0)));
    return mat2x3(u, cross(n, u));
}

// Pixels to the right and down, for a short step from `p`.
vec2 pixels_of(vec3 move, vec3 p) {
    float depth = dot(p, forward);
    vec3 seen = move - p * (dot(move, forward) / depth);
    return vec2(dot(seen, right), -dot(seen, up)) * (focal / depth);
}

// Sizes the sprite for the disc at `p` with these radii. Gives the matrix that takes a place in the sprite, from -1
// to 1, to one in the disc. A pixel is drawn only if its middle is in the disc, as with a triangle, so a disc that is
// smaller than a pixel or seen edge on covers no more on average than it should.
vec4 fit_sprite(vec3 p, mat2x3 radii) {
    vec2 a = pixels_of(radii[0], p), b = pixels_of(radii[1], p), reach = sqrt(a * a + b * b);
    float size = max(2.0 * max(reach.x, reach.y), 1.0), area = max(abs(a.x * b.y - a.y * b.x), 1e-6);
    gl_PointSize = size;
    return vec4(b.y, -b.x, -a.y, a.x) * (0.5 * size / area * (a.x * b.y < a.y * b.x ? -1.0 : 1.0));
}
