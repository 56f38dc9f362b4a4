// Requires chunk.glsl
// Projects a vertex of a textured mesh, and lights it. The colour is not known yet, so the light is passed on as the
// two terms that textured.frag applies to the texture's linear colour: times `gain`, plus `added`.
layout(location = 5) in vec2 vertex_uv;

out vec2 uv;
out vec3 gain, added;
#if STYLING
out vec4 position_and_code; // w is the theme code of saliency.glsl, which says what the pixel shows
#endif

void main() {
    vec3 p = transform_vertex();
    uv = vertex_uv;
#if STYLING
    position_and_code = vec4(p, alpha);
#endif
    light(material.a, facing_normal(p), p, gain, added);
    gain = textured_gain(gain, added);

    // The colour from a selection or a legend replaces part of the texture's colour, by its alpha.
    vec4 overlay = feature_colour();
    added += gain * overlay.rgb * overlay.rgb * (0.8 * overlay.a);
    gain *= 1.0 - overlay.a;

    // TINT_COLOUR shows the texture unlit, and the other tints replace it.
    if (TINT != TINT_NONE) {
        vec3 tinted = shade_vertex(MESH_TINT, p).rgb;
        gain = vec3(TINT == TINT_COLOUR);
        added = tinted * tinted * (1.0 - gain);
    }
    gl_Position = project_surface(p, 0.0);
}
