uniform sampler2D image;
in vec2 place;
in vec3 gain, added;
layout(location = 0) out vec4 pixel;

void main() {
    vec3 colour = texture(image, place).rgb;
    pixel = vec4(sqrt(colour * colour * gain + added), 1.0);
}
