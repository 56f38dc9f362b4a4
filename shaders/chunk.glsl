// Put in front of the vertex shaders that draw a chunk's vertices.
layout(location = 0) in vec3 position;
layout(location = 1) in vec4 material;
layout(location = 2) in vec3 normal;
layout(location = 3) in uint type;
layout(location = 4) in uint feature;

uniform vec3 origin;
uniform uvec2 features; // the first that is drawn, and the end
uniform float radius;   // of a splat; for a line, how far it is pulled toward the eye
uniform bool one_sided;
uniform uint node, first_paint, first_stance;
uniform highp sampler2D paints;

const uint TERRAIN = 1u, ROAD = 2u, RAILWAY = 3u, WATER = 4u, GREEN = 5u, LAND_USE = 7u;

vec4 paint() {
#if PAINTS
    uint place = first_paint + feature;
    return texelFetch(paints, ivec2(place & 2047u, place >> 11), 0);
#else
    return vec4(0);
#endif
}

bool is_drawn() {
    return feature >= features.x && feature < features.y && paint().a < 1.0;
}

vec3 turned_normal; // as its feature is drawn. The light stays that of its own
float code = 1.0;   // its alpha

// Call this or placed() first. Gives where a place beside the vertex is drawn.
vec3 placed_beside(vec3 offset) {
    vec3 p = origin + position + offset;
    turned_normal = normal;
#if STYLING
    vec4 stance = stance_at(first_stance + feature);
    code = paint().a > 0.0 || stance.w > 0.0 ? 1.0 : code_of(type, stance.x);
#endif
#if STYLING == 2
    mat3 linear;
    vec3 shift;
    deformation(stance, linear, shift);
    p = linear * p + shift;
    turned_normal = normalize(mat3(cross(linear[1], linear[2]), cross(linear[2], linear[0]), cross(linear[0], linear[1])) * normal + 1e-9);
#endif
    return p;
}

vec3 placed() {
    return placed_beside(vec3(0));
}

// Sources often wind their faces wrongly, so both sides look the same. Terrain is shaded smoothly, and a
// normal of its may face away although its triangle does not.
vec3 facing_normal(vec3 p) {
    return !one_sided && (type == TERRAIN ? normal.z < 0.0 : dot(turned_normal, p) > 0.0) ? -normal : normal;
}

vec4 shade_vertex(vec3 kind, vec3 p) {
    return TINT == TINT_FEATURE ? bytes_of(node << 16 | feature) : vec4(shade(painted(tinted(material, kind, node), paint()), facing_normal(p), p), code);
}

// How far down the layers of the ground a vertex is. Of two of one type, the darker lies on top.
float ground_rank() {
    float rank = type == TERRAIN ? 6.0 : type == LAND_USE ? 4.0 : type == GREEN ? 3.0 : type == WATER ? 2.0 : type == ROAD ? 1.0 : 0.0;
    return rank + (type == RAILWAY || (rank > 0.0 && type != TERRAIN) ? material.g : 0.0);
}

// Layers of the ground share one surface, so the depth test sees each lowered by a part of a pixel more than
// the one above. On terrain that has to cover the error of simplifying them apart.
vec4 place_surface(vec3 p, float nearer) {
    float rank = ground_rank(), depth = dot(p, forward), range = length(p);
    float drop = rank * (terrain > 0.0 ? 0.45 * max(1.0, 2.0 * tolerance * focal) : 0.05) / focal;
    float height = max(abs(dot(normal, p)), max(0.1 * terrain * range, 0.5));
    // A wall that ends in a roof would otherwise show through it as specks.
    // What fades lies over what replaces it, from which it differs by about the tolerance.
    if (FADES == 1) nearer += 6.0 * tolerance;
    vec4 place = project(p, nearer - min(2e-4, 0.2 / focal) * (1.0 - abs(normal.z)) - drop * depth / height);
    place.z += rank * 1e-6 * place.w;
    return is_drawn() ? place : NOWHERE;
}
