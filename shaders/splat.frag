flat in vec4 colour;
in vec2 offset;
layout(location = 0) out vec4 pixel;

void main() {
    if (dot(offset, offset) > 1.0) discard;
    pixel = colour;
}
