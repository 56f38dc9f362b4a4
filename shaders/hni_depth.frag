// Runs after hni_plain.frag, which leaves the depths of the blocks' boxes in the depth buffer. Replaces them with the
// depths of what the rays hit inside the boxes.
uniform highp usampler2D ray_inverse_depths; // the bits of floats

void main() {
    gl_FragDepth = 1.0 - uintBitsToFloat(texelFetch(ray_inverse_depths, ivec2(gl_FragCoord.xy), 0).r);
}
