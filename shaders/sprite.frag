// After fade.glsl
flat in vec4 colour;
flat in vec4 to_disc;

void main() {
    vec2 offset = 2.0 * gl_PointCoord - 1.0, place = vec2(dot(to_disc.xy, offset), dot(to_disc.zw, offset));
    if (dot(place, place) > 1.0) discard;
    put(colour);
}
