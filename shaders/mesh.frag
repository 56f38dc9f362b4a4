// After fade.glsl
in vec4 colour;

void main() {
    put(colour);
}
