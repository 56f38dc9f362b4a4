// After agent.glsl
uniform int point_bits; // each agent has 2 to this many
uniform float point_width;

void main() {
    bool is_worn;
    gl_Position = project(pose(gl_VertexID >> point_bits, gl_VertexID & ((1 << point_bits) - 1), true, is_worn), 0.0);
    gl_PointSize = max(point_width * focal / gl_Position.w, 1.0);
}
