// Letters with a halo, from how many texels each place is outside them.
uniform highp sampler2D image;
uniform bool is_dark;
in vec2 at;
layout(location = 0) out vec4 pixel;

void main() {
    float outside = texture(image, at).r, blur = 0.6 * length(vec2(dFdx(at.y), dFdy(at.y))) * float(textureSize(image, 0).y);
    vec3 ink = is_dark ? vec3(0.9, 0.96, 1.0) : vec3(0.17, 0.16, 0.17), halo = is_dark ? vec3(0.07, 0.23, 0.47) : vec3(1.0, 0.99, 0.96);
    pixel = vec4(mix(ink, halo, smoothstep(-blur, blur, outside - 0.25)), 0.95 * (1.0 - smoothstep(3.0, 5.0, outside)));
}
