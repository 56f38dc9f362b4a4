// After fade.glsl
flat in vec4 colour;
flat in vec2 slope;

void main() {
    vec2 offset = 2.0 * gl_PointCoord - 1.0;
    float depth = dot(offset, slope);
    if (dot(offset, offset) + depth * depth > 1.0) discard;
    put(colour);
}
