// Requires relief_tile.glsl
// Projects the ground mesh of a relief tile (a square of the far-field height field).
layout(location = 0) in vec3 position; // texels from the tile's origin
out vec3 in_tile;

void main() {
    in_tile = position;
    gl_Position = project(tile_to_eye(position), DEPTH_BIAS);
}
