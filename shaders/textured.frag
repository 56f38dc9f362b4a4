// Requires fade.glsl
// Textures a mesh, and applies the lighting from textured.vert. Under a scenario (a file of drawing styles), it blends
// toward the abstracted (cartoon-like) copy of the texture, by the weight of the abstract style at this pixel.
uniform sampler2D image;
in vec2 uv;
in vec3 gain, added;
#if STYLING
uniform sampler2D abstracted; // a smoothed colour, with an alpha that is 0 on its ink lines
in vec4 position_and_code; // w is the theme code of saliency.glsl, which says what the pixel shows
#endif

// The mip level follows the direction in which a wall is foreshortened most, which would blur the other direction.
const float LOD_BIAS = -0.8;

void main() {
    vec3 colour = texture(image, uv, LOD_BIAS).rgb;
    float alpha = 1.0;
#if STYLING
    vec3 p = position_and_code.xyz;
    alpha = position_and_code.w;
    int theme = min(decode_theme(alpha), THEME_TERRAIN);
    vec4 weights = level_weights(theme, decode_saliency(alpha, p, distance_to_region(p)));
    vec4 cartoon = texture(abstracted, uv, LOD_BIAS);
    vec4 styles = level_styles[theme];
    float abstraction = style_weight(weights, styles, STYLE_ABSTRACT) / max(detailed_weight(weights, styles), 1e-4);
    bool keeps_colour = alpha > 0.99;
    colour = mix(colour, cartoon.rgb * (0.35 + 0.65 * cartoon.a), keeps_colour ? 0.0 : abstraction);
#endif
    write_pixel(vec4(sqrt(colour * colour * gain + added), alpha));
}
