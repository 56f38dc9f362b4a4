// After plant.glsl
// A distant tree, as a sprite of a ball. Its trunk is too thin to show.
flat out vec4 leaves; // with TINT_FEATURE, the pixel itself
flat out vec4 to_disc;
flat out vec4 centre; // and its alpha
flat out vec3 across;

// In radii: the ball whose outline has the same area as that of the crown.
const float BALL = 0.92;

void main() {
    vec3 p = placed();
    mat2x3 axes = disc_axes(normalize(p));
    float size = BALL * crown_radius();
    leaves = TINT == TINT_FEATURE ? shade_vertex(POINT_TINT, p) : painted(tinted(material, POINT_TINT, node), paint());
    centre = vec4(p, code);
    across = axes[0];
    to_disc = fit_sprite(p, axes * size);
    // A sprite has one depth: the mean of the half that is seen.
    gl_Position = place_surface(p, 0.67 * size / length(p));
}
