// The least near / depth in each square of pixels, as the bytes of a float.
uniform highp sampler2D depths;
uniform highp usampler2D image; // what the plain ray caster has written
uniform ivec2 sides;            // of a square in `image` and in `depths`; one of them is 0
uniform ivec4 window;           // the first pixel and the last
layout(location = 0) out vec4 pixel;

void main() {
    float nearness = 1.0;
    ivec2 corner = window.xy + (sides.x + sides.y) * ivec2(gl_FragCoord.xy);
    // Loops, since llvmpipe would run both sides of an `if`.
    for (int y = 0; y < sides.x; y++)
        for (int x = 0; x < 4; x++) nearness = min(nearness, uintBitsToFloat(texelFetch(image, min(corner + ivec2(x, y), window.zw), 0).r));
    for (int y = 0; y < sides.y; y++)
        for (int x = 0; x < 4; x++) nearness = min(nearness, 1.0 - texelFetch(depths, min(corner + ivec2(min(x, sides.y - 1), y), window.zw), 0).r);
    pixel = bytes_of(floatBitsToUint(nearness));
}
