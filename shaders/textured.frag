// After fade.glsl
uniform sampler2D image;
in vec2 place;
in vec3 gain, added;

// The level is chosen by the direction in which a wall is foreshortened most, which would blur the other.
const float SHARPER = -0.8;

void main() {
    vec3 colour = texture(image, place, SHARPER).rgb;
    put(vec4(sqrt(colour * colour * gain + added), 1.0));
}
