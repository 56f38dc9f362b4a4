// Put in front of the shaders of a relief tile. Places in it are in texels from its origin.
uniform vec4 origin; // and the metres in a texel
uniform vec4 size;   // its width and height, the top of its canopy, and the height of its tallest column

// What fades lies over what replaces it, as in chunk.glsl.
#define NEARER (FADES == 1 ? 6.0 * tolerance : 0.0)

vec3 from_eye(vec3 place) {
    return origin.xyz + place * origin.w;
}
