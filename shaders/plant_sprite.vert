// Requires plant.glsl
// Draws a distant plant (tree) as a point sprite of a ball. Its trunk is too thin to show.
flat out vec4 crown_material;   // colour and reflectance, or with TINT_FEATURE the id for picking
flat out vec4 sprite_to_disc;   // from fit_sprite(), for the ball's outline
flat out vec4 centre_and_alpha; // the ball's position, and the alpha for the framebuffer
flat out vec3 disc_x_axis;      // a unit vector across the view ray

// In crown radii: the ball whose outline has the same area as that of the crown.
const float BALL_RADIUS = 0.92;
// In ball radii: how far the visible half lies in front of the centre, on average over the outline.
const float MEAN_HEIGHT = 0.67;

void main() {
    vec3 p = transform_vertex();
    mat2x3 axes = disc_axes(normalize(p));
    float ball_radius = BALL_RADIUS * crown_radius();
    crown_material = TINT == TINT_FEATURE ? shade_vertex(POINT_TINT, p) : recolour(material, POINT_TINT);
    centre_and_alpha = vec4(p, alpha);
    disc_x_axis = axes[0];
    sprite_to_disc = fit_sprite(p, axes * ball_radius);
    // A sprite has only one depth, so it takes the mean.
    gl_Position = project_surface(p, MEAN_HEIGHT * ball_radius / length(p));
}
