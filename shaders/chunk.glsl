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

const uint TERRAIN = 1u;

bool is_drawn() {
    return feature >= features.x && feature < features.y;
}

// Sources often wind their faces wrongly, so both sides look the same. Terrain is shaded smoothly, and a
// normal of its may face away although its triangle does not.
vec3 facing_normal(vec3 p) {
    return (type == TERRAIN ? normal.z < 0.0 : dot(normal, p) > 0.0) ? -normal : normal;
}
