// The output of the fragment shaders for meshes, lines, points and plants (trees). Geometry that has just been replaced
// by another level of detail is drawn with FADING, and dissolves by dithering.
uniform float fade; // the fraction of its pixels that it still has
layout(location = 0) out vec4 pixel;

void write_pixel(vec4 colour) {
#if FADING
    if (!passes_dither(gl_FragCoord.xy, fade)) discard;
#endif
    pixel = colour;
}
