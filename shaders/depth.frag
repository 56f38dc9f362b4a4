// Replaces the depth of the boxes with that of what the rays hit inside them.
uniform highp usampler2D image;

void main() {
    gl_FragDepth = 1.0 - uintBitsToFloat(texelFetch(image, ivec2(gl_FragCoord.xy), 0).r);
}
