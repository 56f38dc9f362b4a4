// After grid.glsl
// The sides of a block's box that face the eye. A box that the near plane may cut covers the viewport instead.
layout(location = 0) in vec3 eye;  // in the block's own units
layout(location = 1) in vec2 turn; // cosine and sine
layout(location = 2) in ivec4 parts;  // of the image, within the atlas
layout(location = 3) in ivec2 places; // the head and the palette, within part 0
layout(location = 4) in float fade;
layout(location = 5) in vec4 paint;
layout(location = 6) in uvec2 feature; // its stance and its type

flat out float block_fade;
flat out vec3 block_eye;
flat out vec2 block_turn;
flat out vec4 block_paint;
flat out ivec4 block_parts, block_places;
flat out uvec4 block_xs, block_ys, block_zs;
#if STYLING
flat out float block_code;
#endif
#if STYLING == 2
flat out mat3 block_undo; // its deformation
#endif

void main() {
    uvec4 head = texel_at(parts.x + places.x);
    Grid g = body_of(head, parts.x);
    vec3 size = size_of(g);
    block_fade = fade;
    block_paint = paint;
    block_eye = eye;
    block_turn = turn;
    block_parts = parts;
    block_places = ivec4(head.x & 0xfffu, g.cells, g.links, 4 * parts.x + places.y);
    block_xs = g.xs;
    block_ys = g.ys;
    block_zs = g.zs;
    mat3 linear = mat3(1);
    vec3 shift = vec3(0);
#if STYLING
    vec4 stance = stance_at(feature.x);
    block_code = (TINT != TINT_FEATURE && paint.a > 0.0) || stance.w > 0.0 ? 1.0 : code_of(feature.y, stance.x);
#endif
#if STYLING == 2
    deformation(stance, linear, shift);
    block_undo = inverse(linear);
    vec3 moved = block_undo * shift / -UNIT;
    block_eye += vec3(dot(turn, moved.xy), turn.x * moved.y - turn.y * moved.x, moved.z);
#endif
    float reach = near * length(vec3(tan_x, tan_y, 1.0)), gap = UNIT * distance(block_eye, clamp(block_eye, vec3(0), size));
    if (gap < reach) {
        gl_Position = gl_VertexID < 3 ? vec4(screen_corner(gl_VertexID), 1e-3 * gap / reach - 1.0, 1.0) : NOWHERE;
        return;
    }
    int axis = gl_VertexID / 6, corner = gl_VertexID % 3 + gl_VertexID / 3 % 2;
    vec3 share = vec3(block_eye[axis] > 0.0, corner & 1, corner >> 1);
    share = axis == 0 ? share : axis == 1 ? share.zxy : share.yzx;
    vec3 p = UNIT * (share * size - eye);
    bool faces_eye = block_eye[axis] < 0.0 || block_eye[axis] > size[axis];
    gl_Position = faces_eye ? project(linear * vec3(turn.x * p.x - turn.y * p.y, turn.y * p.x + turn.x * p.y, p.z) + shift, 0.0) : NOWHERE;
}
