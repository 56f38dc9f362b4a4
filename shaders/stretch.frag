// After stretch.glsl
void main() {
    pixel = vec4(tap(gl_FragCoord.xy * texel * rendered).rgb, 1.0);
}
