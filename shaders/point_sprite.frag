// Requires fade.glsl
// Cuts the ellipse of a point's disc out of the square sprite from point_sprite.vert.
flat in vec4 colour;
flat in vec4 sprite_to_disc; // the rows of a 2 by 2 matrix

void main() {
    vec2 in_sprite = 2.0 * gl_PointCoord - 1.0;
    vec2 in_disc = vec2(dot(sprite_to_disc.xy, in_sprite), dot(sprite_to_disc.zw, in_sprite));
    if (dot(in_disc, in_disc) > 1.0) discard;
    write_pixel(colour);
}
