// Requires agent.glsl
// Draws distant agents (people and cars) as the first few of their model's points. The high bits of the vertex number
// choose the agent, and the low bits the point.
uniform int point_bits;    // each agent has 2^point_bits points
uniform float point_width; // metres

void main() {
    int agent = gl_VertexID >> point_bits;
    int point = gl_VertexID & ((1 << point_bits) - 1);
    bool is_worn; // always true: optional parts, such as bags, have no points
    gl_Position = project(pose_vertex(agent, point, true, is_worn), 0.0);
    gl_PointSize = max(point_width * focal / gl_Position.w, 1.0);
}
