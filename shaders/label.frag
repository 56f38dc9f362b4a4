// Draws the letters of a label, with a halo, from a signed distance field (Green, 2007).
uniform highp sampler2D distance_field; // texels outside the nearest letter; negative inside one
uniform bool is_dark;                   // the map is dark, so the letters are light
in vec2 uv;
layout(location = 0) out vec4 pixel;

// Texels outside the letters: where their ink ends, and between which the halo fades out.
const float INK_EDGE = 0.25, HALO_START = 3.0, HALO_END = 5.0;

void main() {
    float outside = texture(distance_field, uv).r;
    // The edge is smoothed over 0.6 screen pixels to each side.
    float blur = 0.6 * length(vec2(dFdx(uv.y), dFdy(uv.y))) * float(textureSize(distance_field, 0).y);
    vec3 ink = is_dark ? vec3(0.9, 0.96, 1.0) : vec3(0.17, 0.16, 0.17);
    vec3 halo = is_dark ? vec3(0.07, 0.23, 0.47) : vec3(1.0, 0.99, 0.96);
    vec3 colour = mix(ink, halo, smoothstep(-blur, blur, outside - INK_EDGE));
    pixel = vec4(colour, 0.95 * (1.0 - smoothstep(HALO_START, HALO_END, outside)));
}
