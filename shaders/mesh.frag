// After fade.glsl
ACROSS_FACES in vec4 colour;

void main() {
    put(colour);
}
