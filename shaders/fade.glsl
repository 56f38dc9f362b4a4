// Put in front of the fragment shaders of a chunk's vertices. FADES is defined for what has just been replaced.
uniform float fade;
layout(location = 0) out vec4 pixel;

void put(vec4 colour) {
#if FADES
    if (!is_kept(gl_FragCoord.xy, fade)) discard;
#endif
    pixel = colour;
}
