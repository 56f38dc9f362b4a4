// After relief.glsl
uniform vec4 window; // the part that is drawn: its least x and y, and its most
uniform float ground_layer;
in vec3 place;

void main() {
    vec4 colour = layer_at(place.xy, ground_layer);
    bool is_outside = distance(place.xy, clamp(place.xy, window.xy, window.zw)) > 0.05;
    if (is_outside || colour.a < min_cover() || has_faded()) discard;
    vec4 surface = layer_at(place.xy, ground_layer + 1.0);
    vec3 p = from_eye(place), normal = normal_of(surface.xy);
    put(shade_relief(vec4(colour.rgb / colour.a, surface.z), surface.w, normal, max(dot(normal, sun), 0.0), p), colour.a, place.xy, p, true);
}
