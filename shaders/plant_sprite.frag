// Requires fade.glsl
// Shades the point sprite of a distant plant (tree) as a ball. plant_sprite.vert describes the inputs.
flat in vec4 crown_material;
flat in vec4 sprite_to_disc;
flat in vec4 centre_and_alpha;
flat in vec3 disc_x_axis;

void main() {
    vec2 in_sprite = 2.0 * gl_PointCoord - 1.0;
    vec2 in_disc = vec2(dot(sprite_to_disc.xy, in_sprite), dot(sprite_to_disc.zw, in_sprite));
    float height_squared = 1.0 - dot(in_disc, in_disc); // of the unit ball over its disc
    if (height_squared < 0.0) discard;

    vec3 centre = centre_and_alpha.xyz;
    vec3 ray = normalize(centre);
    vec3 normal = disc_x_axis * in_disc.x + cross(ray, disc_x_axis) * in_disc.y - ray * sqrt(height_squared);
    float alpha = centre_and_alpha.w;
    write_pixel(TINT == TINT_FEATURE ? crown_material : vec4(shade(crown_material, normal, centre), alpha));
}
