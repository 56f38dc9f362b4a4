// Positions the rotated rectangle of one label, as a strip of four vertices. All lengths are pixels of the output.
uniform vec4 placement; // its centre, and then the unit vector along its text
uniform vec2 half_size;
uniform vec2 output_size;
out vec2 uv; // from the top left

void main() {
    uv = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    vec2 corner = (2.0 * uv - 1.0) * half_size * vec2(1, -1);
    vec2 along = placement.zw;
    vec2 xy = placement.xy + corner.x * along + corner.y * vec2(-along.y, along.x);
    gl_Position = vec4(2.0 * xy / output_size - 1.0, 0.0, 1.0);
}
