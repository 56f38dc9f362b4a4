// After chunk.glsl
layout(location = 5) in vec2 texture_place;

out vec2 place;
out vec3 gain, added;
#if STYLING
out vec4 point; // and its alpha
#endif

void main() {
    vec3 p = placed();
    place = texture_place;
#if STYLING
    point = vec4(p, code);
#endif
    light(material.a, facing_normal(p), p, gain, added);
    gain = photo_gain(gain, added);
    added += gain * paint().rgb * paint().rgb * (0.8 * paint().a);
    gain *= 1.0 - paint().a;
    if (TINT != 0) {
        vec3 plain = shade_vertex(MESH_TINT, p).rgb;
        gain = vec3(TINT == TINT_COLOUR);
        added = plain * plain * (1.0 - gain);
    }
    gl_Position = place_surface(p, 0.0);
}
