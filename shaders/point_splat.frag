// Requires fade.glsl
// Cuts a round splat out of the quad from point_splat.vert. In the blending pass, its opacity falls to 0 at the rim.
flat in vec4 colour;
in vec2 in_disc;
uniform bool is_blend_pass;

void main() {
    float inside = 1.0 - dot(in_disc, in_disc);
    if (inside < 0.0) discard;
    write_pixel(vec4(colour.rgb, is_blend_pass ? inside * inside : colour.a));
}
