// A label's box, in pixels of the picture.
uniform vec4 place; // its middle, and the way that it runs
uniform vec2 half_size, picture;
out vec2 at;

void main() {
    at = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    vec2 corner = (2.0 * at - 1.0) * half_size * vec2(1, -1);
    gl_Position = vec4(2.0 * (place.xy + corner.x * place.zw + corner.y * vec2(-place.w, place.z)) / picture - 1.0, 0.0, 1.0);
}
