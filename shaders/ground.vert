// After tile.glsl
// The ground of a relief tile.
layout(location = 0) in vec3 position;
out vec3 place;

void main() {
    place = position;
    gl_Position = project(from_eye(position), NEARER);
}
