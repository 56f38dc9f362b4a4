// Draws triangles that cover parts of the viewport, for client/render/antialiasing.c.
layout(location = 0) in vec2 corner; // from -1 to 1

void main() {
    gl_Position = vec4(corner, 1.0, 1.0);
}
