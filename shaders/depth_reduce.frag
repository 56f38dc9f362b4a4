// Makes the finest level of the depth pyramid (Hi-Z): the smallest inverse depth (near / depth) in each square tile of
// pixels. WebGL cannot read depths back, so the result is written as the four bytes of a float.
uniform highp sampler2D depths;              // one possible source: the depth buffer
uniform highp usampler2D ray_inverse_depths; // the other: the hits of the ray caster hni_plain.frag
uniform ivec2 tile_sides; // the side of a tile in `ray_inverse_depths` and in `depths`; 0 for the one that is not read
uniform ivec4 window;     // x and y of the first pixel that is read, and of the last that may be
layout(location = 0) out vec4 pixel;

const int MAX_SIDE = 4; // DEPTH_PYRAMID_TILE of client/stream/depth_pyramid.h

void main() {
    float farthest = 1.0;
    ivec2 corner = window.xy + (tile_sides.x + tile_sides.y) * ivec2(gl_FragCoord.xy);
    // One of these two outer loops runs no times, since its tile side is 0. That is cheaper than an `if`, of which
    // llvmpipe, Mesa's software renderer, would run both sides.
    for (int y = 0; y < tile_sides.x; y++)
        for (int x = 0; x < MAX_SIDE; x++) {
            ivec2 xy = min(corner + ivec2(x, y), window.zw);
            farthest = min(farthest, uintBitsToFloat(texelFetch(ray_inverse_depths, xy, 0).r));
        }
    for (int y = 0; y < tile_sides.y; y++)
        for (int x = 0; x < MAX_SIDE; x++) {
            ivec2 xy = min(corner + ivec2(min(x, tile_sides.y - 1), y), window.zw);
            farthest = min(farthest, 1.0 - texelFetch(depths, xy, 0).r);
        }
    pixel = unpack_unorm(floatBitsToUint(farthest));
}
