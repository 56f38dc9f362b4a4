// After fade.glsl
flat in vec4 colour;
in vec2 offset;
uniform bool blends;

void main() {
    float inside = 1.0 - dot(offset, offset);
    if (inside < 0.0) discard;
    put(vec4(colour.rgb, blends ? inside * inside : colour.a));
}
