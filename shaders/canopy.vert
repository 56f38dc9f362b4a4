// After tile.glsl
// The far sides of the box around a tile's canopy, which show whether the eye is inside it or not. Along an axis on
// which the eye is between two sides, both are far.
out vec3 leaving;

void main() {
    vec3 low = vec3(window.xy, 0.0), high = vec3(window.zw, size.z), eye = -origin.xyz / origin.w;
    int side = gl_VertexID / 6, axis = side / 2, corner = gl_VertexID % 3 + gl_VertexID / 3 % 2;
    bool is_high = side % 2 == 1;
    vec3 share = vec3(is_high, corner & 1, corner >> 1);
    leaving = mix(low, high, axis == 0 ? share : axis == 1 ? share.zxy : share.yzx);
    bool is_far = is_high ? eye[axis] < high[axis] : eye[axis] > low[axis];
    gl_Position = is_far ? project(from_eye(leaving), 0.0) : NOWHERE;
}
