// Runs after hni_plain.frag, which ray casts buildings within boxes, and leaves the depths of those boxes in the depth
// buffer. Replaces them with the depths of what the rays hit inside the boxes.
uniform highp usampler2D ray_inverse_depths; // near / depth of each hit, as the bits of a float

void main() {
    gl_FragDepth = 1.0 - uintBitsToFloat(texelFetch(ray_inverse_depths, ivec2(gl_FragCoord.xy), 0).r);
}
