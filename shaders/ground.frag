// Requires relief.glsl
// Textures and lights the ground of a relief tile (a square of the far-field height field).
uniform vec4 window;        // the part of the tile that is drawn, in texels: minimum x and y, then maximum
uniform float ground_layer; // the first of the ground's two layers in the tile's array texture
in vec3 in_tile;            // texels from the tile's origin

// Texels drawn beyond the window. It is more than the overlap in client/render/relief/ground_mesh.c.
const float WINDOW_MARGIN = 0.05;

void main() {
    vec4 premultiplied = sample_layer(in_tile.xy, ground_layer);
    float opacity = premultiplied.a;
    bool is_outside = distance(in_tile.xy, clamp(in_tile.xy, window.xy, window.zw)) > WINDOW_MARGIN;
    if (is_outside || opacity < min_opacity() || has_faded()) discard;

    // The second layer has the normal's x and y, the reflectance, and the fraction that came from textured surfaces.
    vec4 surface = sample_layer(in_tile.xy, ground_layer + 1.0);
    vec3 p = tile_to_eye(in_tile);
    vec3 normal = decode_normal(surface.xy);
    vec4 material = vec4(premultiplied.rgb / opacity, surface.z);
    write_pixel(shade_relief(material, surface.w, normal, max(dot(normal, sun), 0.0), p), opacity, in_tile.xy, p, true);
}
