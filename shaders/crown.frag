// After fade.glsl
flat in vec4 leaves;
flat in vec4 to_disc;
flat in vec4 centre;
flat in vec3 across;

void main() {
    vec2 offset = 2.0 * gl_PointCoord - 1.0, place = vec2(dot(to_disc.xy, offset), dot(to_disc.zw, offset));
    float inside = 1.0 - dot(place, place);
    if (inside < 0.0) discard;
    vec3 ray = normalize(centre.xyz), normal = across * place.x + cross(ray, across) * place.y - ray * sqrt(inside);
    put(TINT == TINT_FEATURE ? leaves : vec4(shade(leaves, normal, centre.xyz), centre.w));
}
