// After fade.glsl
uniform sampler2D image;
in vec2 place;
in vec3 gain, added;
#if STYLING
uniform sampler2D abstracted;
in vec4 point;
#endif

// The level is chosen by the direction in which a wall is foreshortened most, which would blur the other.
const float SHARPER = -0.8;

void main() {
    vec3 colour = texture(image, place, SHARPER).rgb;
    float code = 1.0;
#if STYLING
    code = point.w;
    int theme = min(theme_in(code), TERRAINS);
    vec4 weights = level_weights(theme, saliency_in(code, point.xyz, distance_in(region_map, region_place, point.xyz)));
    vec4 drawn = texture(abstracted, place, SHARPER), styles = level_styles[theme];
    float share = dot(weights, vec4(equal(styles, vec4(ABSTRACT)))) / max(dot(weights, vec4(lessThan(styles, vec4(MAP)))), 1e-4);
    colour = mix(colour, drawn.rgb * (0.35 + 0.65 * drawn.a), code > 0.99 ? 0.0 : share);
#endif
    put(vec4(sqrt(colour * colour * gain + added), code));
}
