// After tile.glsl
// The far sides of the boxes around a tile's canopy, which show whether the eye is inside one or not. Along an axis on
// which the eye is between two sides, both are far.
uniform vec3 corners[2 * 32]; // the least and the most of each
out vec3 leaving;
flat out vec3 low, high;

void main() {
    int box = gl_VertexID / 36, side = gl_VertexID / 6 % 6, axis = side / 2, corner = gl_VertexID % 3 + gl_VertexID / 3 % 2;
    low = corners[2 * box];
    // The tops of columns are soft, and reach a little higher.
    high = corners[2 * box + 1] + vec3(0, 0, 0.5 * min(size.w, 1.0));
    bool is_high = side % 2 == 1;
    vec3 share = vec3(is_high, corner & 1, corner >> 1), eye = -origin.xyz / origin.w;
    leaving = mix(low, high, axis == 0 ? share : axis == 1 ? share.zxy : share.yzx);
    bool is_far = is_high ? eye[axis] < high[axis] : eye[axis] > low[axis];
    gl_Position = is_far ? project(from_eye(leaving), 0.0) : NOWHERE;
}
