// After cast.glsl
// Casts a ray through any block: shapes, poses, pictures and glass. It stops at what has been drawn already,
// writes the depth of its hit, and gives a colour that is multiplied by its opacity.
uniform highp sampler2D depths;
flat in float block_fade;
layout(location = 0) out vec4 pixel;

const int MAX_STEPS = 256;
const uint LONG_LOOK = 4u, PICTURE = 256u, DECAL = 512u;
const float FAR = 1e30;

// A ray in one grid. Distances along it, and normals, are those of the block.
struct Walk {
    Grid grid;
    vec3 start, way, repeats;
    mat3 to_block;
    float end;
    vec3 end_normal;
    int summaries;
    float tile_size;
};

float t, margin, tiny;
vec3 normal; // where the ray last crossed into something

vec3 axis_of(vec3 values, float chosen) {
    return values.z == chosen ? vec3(0, 0, 1) : values.y == chosen ? vec3(0, 1, 0) : vec3(1, 0, 0);
}

vec3 nearest_axis(vec3 v) {
    return sign(v) * axis_of(abs(v), -least(-abs(v)));
}

// Makes the walk end at the first of these, if that is sooner by more than rounding.
void shorten(inout Walk w, vec3 exits) {
    if (least(exits + margin / abs(w.way)) >= w.end) return;
    w.end = least(exits);
    w.end_normal = w.to_block * (-sign(w.way) * axis_of(exits, w.end));
}

void go_to_end(Walk w) {
    t = max(t, w.end);
    normal = w.end_normal;
}

vec4 summary_of(Walk w) {
    vec3 seen = nearest_axis(normal * w.to_block);
    return colour_at(w.summaries + int(dot(abs(seen), vec3(0, 2, 4)) + max(seen.x + seen.y + seen.z, 0.0)));
}

// `here` ends where the link's cell does. False if the ray misses the grid.
bool follow(Walk here, vec3 low, uint cell, out Walk w) {
    int place = linked(here.grid, cell), turns = int(cell >> 8);
    mat3 axes = transpose(mat3(into_turned(vec3(1, 0, 0), turns), into_turned(vec3(0, 1, 0), turns), vec3(0, 0, 1)));
    w = here;
    w.repeats = vec3(1);
    if ((cell & KIND) == POSED) {
        vec4 x = uintBitsToFloat(texel_at(place)), y = uintBitsToFloat(texel_at(place + 1)), z = uintBitsToFloat(texel_at(place + 2));
        uvec4 last = texel_at(place + 3);
        axes = mat3(x.xyz, y.xyz, z.xyz);
        low += vec3(x.w, y.w, z.w);
        w.repeats = vec3(uvec3(last.y) >> uvec3(0, 1, 2) & 1u);
        place = here.grid.part + int(last.x & 0xffffu);
    }
    uvec4 head = texel_at(place);
    int part = part_of(head);
    w.grid = body_of(head, max(part, 0));
    w.start = (here.start - low) * axes;
    w.way = never_zero(here.way * axes);
    w.to_block = here.to_block * axes;
    w.summaries = summaries_of(here.grid, head);
    w.tile_size = part < 0 ? -1.0 : tile_size_of(head);
    if (part < 0) return true;
    vec3 size = size_of(w.grid), ahead = step(0.0, w.way);
    bvec3 endless = bvec3(w.repeats);
    vec3 entries = mix(((1.0 - ahead) * size - w.start) / w.way, vec3(-FAR), endless);
    shorten(w, mix((ahead * size - w.start) / w.way, vec3(FAR), endless));
    float entry = -least(-entries);
    if (max(entry, t) >= w.end - tiny) return false;
    if (entry > t + tiny) normal = w.to_block * (-sign(w.way) * axis_of(entries, entry));
    t = max(t, entry);
    return true;
}

// Moves the ray on to the shape, and sets how far it stays inside. `low` and `size` are the cell's.
// `centre` is where the shape's u is 0, or far away if the ray meets a side of the cell and not the shape's own.
bool meet(uint shape, Walk here, vec3 low, vec3 size, out float until, out vec3 centre) {
    vec3 used = vec3(uvec3(shape) >> uvec3(0, 1, 2) & 1u), flips = vec3(uvec3(shape) >> uvec3(3, 4, 5) & 1u);
    vec3 scale = used * (1.0 - 2.0 * flips) / size, corner = low + flips * size;
    vec3 u = (here.start + here.way * t - corner) * scale, pace = here.way * scale;
    bool is_round = (shape & 64u) != 0u, is_inverse = (shape & 128u) != 0u;
    // The stretch that is inside the shape before any inverse, counted from t.
    vec2 span = vec2(-FAR, FAR);
    if (is_round) {
        float speed = max(dot(pace, pace), 1e-30), closest = -dot(u, pace) / speed;
        vec3 by = u + pace * closest;
        span = dot(by, by) < 1.0 ? closest + vec2(-1, 1) * sqrt((1.0 - dot(by, by)) / speed) : vec2(FAR);
    } else if (shape != 0u) {
        float rise = dot(pace, vec3(1)), root = (1.0 - dot(u, vec3(1))) / (abs(rise) < 1e-20 ? 1e-20 : rise);
        span = rise > -1e-20 ? vec2(-FAR, root) : vec2(root, FAR);
    }
    if (is_inverse) span = span.x > tiny ? vec2(-FAR, span.x) : vec2(span.y, FAR);
    float from = t + max(span.x, 0.0);
    until = min(t + span.y, here.end);
    centre = vec3(FAR);
    if (from >= until - tiny && shape != 0u) return false;
    if (span.x > tiny) {
        vec3 outward = (is_round ? u + pace * span.x : vec3(1)) * scale;
        normal = here.to_block * normalize(is_inverse ? -outward : outward);
        centre = corner;
    }
    t = from;
    return true;
}

// In units from the picture's lower left corner, as wrapping_of() in server/builder/nut/polygonise.c has it.
vec2 picture_place(vec3 away, vec3 facing, bool is_round) {
    if (is_round) facing = nearest_axis(facing);
    vec3 across = abs(facing.z) > 0.999 ? vec3(1, 0, 0) : normalize(vec3(-facing.y, facing.x, 0));
    return vec2(dot(away, across), dot(away, cross(facing, across)));
}

vec4 picture_texel(int first, ivec2 sides, ivec2 at, bool repeats) {
    at = repeats ? at & (sides - 1) : clamp(at, ivec2(0), sides - 1);
    return colour_at(first + at.y * sides.x + at.x);
}

// `at` and `blur` are in shares of the picture.
vec4 picture_colour(int first, ivec2 sides, vec2 at, vec2 blur, bool repeats) {
    for (int level = 0; level < 10 && any(greaterThan(sides, ivec2(1))) && -least(-(blur * vec2(sides)).xyy) > 1.4; level++) {
        first += sides.x * sides.y;
        sides = max(sides >> 1, 1);
    }
    vec2 p = vec2(at.x, 1.0 - at.y) * vec2(sides) - 0.5, share = fract(p);
    ivec2 low = ivec2(floor(p));
    return mix(mix(picture_texel(first, sides, low, repeats), picture_texel(first, sides, low + ivec2(1, 0), repeats), share.x),
               mix(picture_texel(first, sides, low + ivec2(0, 1), repeats), picture_texel(first, sides, low + 1, repeats), share.x),
               share.y);
}

// What lies over the material of a solid cell. `here` has been moved to the cell's own tile.
vec4 picture_over(uint cell, Ray r, Walk here, vec3 size, vec3 centre) {
    int look = look_of(cell);
    uint flags = pixel_at(look + 1), sizes = pixel_at(look + 3), shape = cell >> 24;
    vec3 anchor = vec3(ivec3(pixel_at(look + 4), pixel_at(look + 5), pixel_at(look + 6))), p = r.start + r.way * t;
    vec3 in_grid = here.start + here.way * t;
    bool is_decal = (flags & DECAL) != 0u, is_round = (shape & 64u) != 0u && centre.x < FAR;
    vec2 at = is_decal ? picture_place(in_grid - anchor, normal * here.to_block, is_round) : picture_place(p - anchor, normal, is_round);
    if (is_round && !is_decal && (shape & 3u) == 3u && here.to_block[2].z > 0.999) {
        vec3 arm = here.to_block * (in_grid - centre);
        at = vec2(atan(arm.y, arm.x) * 0.5 * (size.x + size.y), p.z - anchor.z);
    }
    vec2 shares = 1.0 / vec2(sizes & 0xffffu, sizes >> 16);
    at *= shares;
    if (is_decal && any(notEqual(at, clamp(at, 0.0, 1.0)))) return vec4(0);
    float blur = (r.entry + t) / focal * inversesqrt(max(abs(dot(normalize(r.way), normal)), 0.05));
    return picture_colour(4 * block_parts.w + int(pixel_at(look + 2) & 0xfffffu), ivec2(1) << ivec2(flags >> 16 & 15u, flags >> 24 & 15u),
                          at, blur * shares, !is_decal);
}

void main() {
    if (!is_kept(gl_FragCoord.xy, block_fade)) discard;
    Grid root = block_grid();
    vec3 ray = ray_through(gl_FragCoord.xy), whole = size_of(root);
    Ray r = ray_into(whole, ray);
    // What fades lies over what replaces it.
    float nearer = block_fade < 1.0 ? 1.0 + 6.0 * tolerance : 1.0;
    float drawn = nearer * near / UNIT / max(1.0 - texelFetch(depths, ivec2(gl_FragCoord.xy), 0).r, 1e-20) - r.entry;
    if (drawn <= 0.0) discard;
    margin = 2.0 * NUDGE * -least(-whole);
    float last = 0.0, restarted = -1.0;
    Walk outer = Walk(root, r.start, r.way, vec3(0), mat3(1), drawn, vec3(0), block_places.w, FAR);
    shorten(outer, (step(0.0, r.way) * whole - r.start) / r.way);
    Walk w = outer;
    t = 0.0;
    tiny = 0.5 * margin;
    normal = -sign(r.way) * r.crossed;
    pixel = vec4(0);
    int within = -1; // the look of the glass that the ray is in

    for (int steps = 1; t < outer.end - tiny && pixel.a < 0.996; steps++) {
        if (t >= w.end - tiny) {
            w = outer;
            // Rounding may put a point in a cell for one grid and outside it for the next. Another nudge settles that.
            margin *= t > restarted ? 1.0 : 1.3;
            restarted = t;
        }
        vec3 p = w.start + w.way * t + sign(w.way) * margin, tile_size = size_of(w.grid), ahead = step(0.0, w.way);
        Walk here = w;
        here.start -= w.repeats * floor(p / tile_size) * tile_size;
        ivec3 at;
        uint cell = cell_in(w.grid, max(p + (here.start - w.start), 0.0), at), kind = cell & KIND;
        vec3 low = ends_of(w.grid, at - 1), size = ends_of(w.grid, at) - low, centre;
        bvec3 endless = bvec3(false);
        vec3 ends = kind == EMPTY ? ends_of(w.grid, last_empty(cell, at, w.way, endless)) : low + ahead * size;
        shorten(here, mix((ends - here.start) / w.way, vec3(FAR), endless));
        // A ray that runs out of steps shows the summary of where it is.
        bool summarised = w.tile_size < SUMMARY_BELOW * r.allowed || steps == MAX_STEPS;
        float until = here.end, before = t;
        Walk inner;
        if (!summarised && (kind & LINK) != 0u && follow(here, low, cell, inner)) {
            if (t > before + tiny) within = -1;
            w = inner;
            continue;
        }
        bool hits = summarised || (kind == SOLID && meet(cell >> 24, here, low, size, until, centre));
        if (hits && (summarised || look_of(cell) != within || t > before + tiny)) {
            uint more = !summarised && (cell & LONG_LOOK) != 0u ? pixel_at(look_of(cell) + 1) : 0u;
            vec4 material = colour_at(look_of(cell)), over = vec4(0);
            if ((more & PICTURE) != 0u && block_parts.w >= 0) over = picture_over(cell, r, here, size, centre);
            material.rgb = material.rgb * (1.0 - over.a) + over.rgb;
            material = mix(summary_of(w), material, summarised ? 0.0 : detail_of(w.tile_size, r.allowed));
            float opacity = TINT == TINT_NORMAL || TINT == TINT_FEATURE ? 1.0 : 1.0 - float(more & 255u) / 255.0 * (1.0 - over.a);
            pixel += (1.0 - pixel.a) * opacity * vec4(shade_block(material, normal, ray * ((r.entry + t) * UNIT)), 1.0);
            last = t;
        }
        within = hits && until >= here.end ? look_of(cell) : -1;
        if (hits && until < here.end) t = until;
        else go_to_end(here);
        if (summarised) break;
    }
    if (pixel.a == 0.0) discard;
    // FADES marks the blocks that are blended.
    if (STYLING > 0 && FADES == 0) pixel.a = block_code;
    if (TINT == TINT_FEATURE) pixel = block_paint;
    gl_FragDepth = 1.0 - nearer * near / ((r.entry + last) * UNIT);
}
