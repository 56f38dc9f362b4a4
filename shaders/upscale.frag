// Requires upscale.glsl
// Stretches the rendered part of an image over the output, with bilinear filtering and no antialiasing.
void main() {
    pixel = vec4(tap(gl_FragCoord.xy * texel * rendered).rgb, 1.0);
}
