// The placement and size of a relief tile, for all its shaders. Relief is the far-field form of a city: square tiles of
// a height field, with a ground and a canopy. The canopy is the buildings and all else that stands on the ground, as
// one column for each texel. Positions in a tile are in texels.
uniform vec4 tile_placement;
uniform vec4 tile_extent;

#define TILE_ORIGIN tile_placement.xyz // the south-west corner at the lowest ground, in metres from the eye
#define TEXEL_METRES tile_placement.w  // the width of a texel
#define TILE_SIZE tile_extent.xy       // texels along x and y
#define CANOPY_TOP tile_extent.z       // texels above the origin, which no column exceeds
#define TALLEST_COLUMN tile_extent.w   // texels above its own ground

#define DEPTH_BIAS (FADING == 1 ? FADING_BIAS : 0.0)

// Converts texels from the tile's origin to metres from the eye.
vec3 tile_to_eye(vec3 in_tile) {
    return TILE_ORIGIN + in_tile * TEXEL_METRES;
}
