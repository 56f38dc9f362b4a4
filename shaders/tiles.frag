// The least 1 / depth in each square of four pixels, as the bits of a float.
uniform highp sampler2D depths;
uniform highp usampler2D image; // what the plain ray caster has written
uniform bool from_rays;
layout(location = 0) out uint least;

void main() {
    float nearness = 1.0;
    ivec2 corner = 4 * ivec2(gl_FragCoord.xy), last = ivec2(viewport) - 1;
    // Loops, since llvmpipe would run both sides of an `if`.
    for (int y = 0; y < (from_rays ? 4 : 0); y++)
        for (int x = 0; x < 4; x++) nearness = min(nearness, uintBitsToFloat(texelFetch(image, min(corner + ivec2(x, y), last), 0).r));
    for (int y = 0; y < (from_rays ? 0 : 4); y++)
        for (int x = 0; x < 4; x++) nearness = min(nearness, 1.0 - texelFetch(depths, min(corner + ivec2(x, y), last), 0).r);
    // Less two steps of the depth buffer.
    least = floatBitsToUint(max(nearness - 1.2e-7, 0.0) / near);
}
