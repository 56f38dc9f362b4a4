/* Codes the triangulation, the material and the texture coordinates of one face (planar polygon) of a mesh. A
 * group is the faces of one city object, and the gate is the edge across which the codec reached this face.
 *
 * The triangulation is a series of decisions on whether to cut an ear, which are cheap where the source was
 * about Delaunay or repeats a diagonal. A material is predicted by earlier faces. Texture coordinates are
 * shared with earlier faces, or extrapolated from the face's own corners.
 *
 * The order of the floating-point operations is part of the format: see docs/mesh-bitstream.md. */
#include "protocol/codec/mesh_surface.h"

#include <assert.h>

/* Returns the cotangent of the angle at corner b between corners a and c, divided by the length of the face's
 * normal. The wider the angle, the lower the result. A straight or reflex angle returns infinity. */
static double cotangent(const mesh_face *face, int a, int b, int c) {
    v3 u = v3_sub(face->corners[c], face->corners[b]);
    v3 v = v3_sub(face->corners[a], face->corners[b]);
    double sine = v3_dot(v3_cross(u, v), face->normal);
    return sine > 0 ? v3_dot(u, v) / sine : INFINITY;
}

/* The key depends only on the columns of the two corners, which is to say on their x and y, so a floor finds
 * the diagonals of the roof above it. */
static uint64_t diagonal_key(const mesh_graph *graph, const mesh_face *face, int a, int b) {
    uint32_t from = graph->points.items[face->points[a]].column;
    uint32_t to = graph->points.items[face->points[b]].column;
    return hash_map_key_xy(MIN_OF(from, to), MAX_OF(from, to));
}

/* Returns 1 if this group has had the diagonal from a to b before, since a floor is often cut as its roof
 * was. Otherwise returns 2 for a face whose normal points down, and 0 for any other. Walls always return
 * 0. */
static int diagonal_context(const surface_coder *surface, const mesh_graph *graph, const mesh_face *face,
                            int a, int b) {
    if (face->kind == FACE_WALL) return 0;
    if (hash_map_get(&surface->diagonals, diagonal_key(graph, face, a, b)) == graph->group) return 1;
    return face->normal.z < 0 ? 2 : 0;
}

/* Compares the ear over the diagonal from a to c, whose cotangent is `ear`, with the triangle that corner
 * `other` would make over that diagonal. If both triangles lie on one side of it, the result is 0 if the
 * angle at `other` is wider than the ear's, and 1 if not. If they lie on opposite sides, the result is 2 if
 * the diagonal is a Delaunay edge and 3 if not. */
static int compare_ear(const mesh_face *face, int a, int c, int other, double ear) {
    double rival = cotangent(face, c, other, a);
    if (rival == INFINITY) return cotangent(face, a, other, c) < ear ? 0 : 1;
    return rival + ear > 0 ? 2 : 3;
}

/* Returns the model of whether the top two corners of the stack make a triangle with `corner`. */
static bit_model *cut_model(surface_coder *surface, const mesh_graph *graph, const mesh_face *face,
                            const uint8_t *stack, int depth, int corner) {
    int a = stack[depth - 2];
    double ear = cotangent(face, a, stack[depth - 1], corner);
    if (ear == INFINITY) return &surface->cut_reflex[face->kind];

    bool is_quad = face->corner_count == 4;
    if (face->kind == FACE_WALL && is_quad) {
        bool first_falls = face->corners[0].z > face->corners[2].z;
        bool second_falls = face->corners[1].z > face->corners[3].z;
        return &surface->cut_wall[first_falls + 2 * second_falls];
    }

    int known = diagonal_context(surface, graph, face, a, corner);
    int ahead = compare_ear(face, a, corner, corner + 1, ear);
    if (is_quad) return &surface->cut_quad[face->kind][known][ahead];
    int before_a = depth > 2 ? stack[depth - 3] : face->corner_count - 1;
    int behind = compare_ear(face, a, corner, before_a, ear);
    return &surface->cut[face->kind][known][ahead][behind];
}

/* Each corner in turn cuts ears off a stack of the corners before it, and is then pushed. The last corner
 * must cut all that are left, which takes no bits. */
void surface_code_triangles(range_coder *coder, surface_coder *surface, const mesh_graph *graph,
                            mesh_face *face) {
    uint8_t stack[FACE_MAX_CORNERS] = {0, 1};
    int depth = 2;
    int triangle_count = 0;
    for (int corner = 2; corner < face->corner_count; corner++) {
        bool is_last = corner == face->corner_count - 1;
        for (int cuts = 0; depth >= 2; cuts++) {
            uint8_t a = stack[depth - 2];
            uint8_t b = stack[depth - 1];
            if (!is_last) {
                bit_model *model = cut_model(surface, graph, face, stack, depth, corner);
                if (!range_bit(coder, model, cuts < face->cuts[corner])) break;
                if (face->kind != FACE_WALL) {
                    uint64_t key = diagonal_key(graph, face, a, corner);
                    *hash_map_get_or_add(&surface->diagonals, key, 0) = graph->group;
                }
            }
            memcpy(face->triangles[triangle_count++], (uint8_t[3]){a, b, (uint8_t)corner}, 3);
            depth--;
        }
        stack[depth++] = (uint8_t)corner;
    }
    assert(triangle_count == face->corner_count - 2);
}

/* Codes each channel as its difference from that of `similar`, modulo 256. Green goes first, since red and
 * blue tend to change as it does. */
static material code_new_material(range_coder *coder, surface_coder *surface, material similar,
                                  material actual) {
    enum { RED, GREEN, BLUE, REFLECTANCE };
    static const int order[4] = {GREEN, RED, BLUE, REFLECTANCE};
    material result = 0;
    unsigned green_delta = 0;
    for (int i = 0; i < 4; i++) {
        int channel = order[i];
        unsigned prediction = material_channel(similar, channel) + (channel == REFLECTANCE ? 0 : green_delta);
        /* The difference modulo 256, from -128 to 127. */
        int wrapped = (int)((material_channel(actual, channel) - prediction + 128) & 0xff) - 128;
        unsigned delta = (unsigned)range_signed(coder, &surface->channel_delta[channel], wrapped);
        if (channel == GREEN) green_delta = delta;
        result |= ((prediction + delta) & 0xff) << 8 * channel;
    }
    return result;
}

/* The palette lists the materials so far. One that is in it is coded by how many were added after it. Any
 * other is coded against `similar`, and added. */
static material code_palette_material(range_coder *coder, surface_coder *surface, material similar,
                                      material actual) {
    int64_t count = (int64_t)surface->palette.count;
    int64_t index = coder->out ? *hash_map_get_or_add(&surface->palette_index, actual, (uint32_t)count) : 0;
    if (!range_bit(coder, &surface->is_in_palette, index < count)) {
        material added = code_new_material(coder, surface, similar, actual);
        array_push(&surface->palette, added);
        return added;
    }

    int64_t newest = count - 1;
    index = newest - range_number(coder, &surface->palette_age, newest - index);
    if (index >= 0) return surface->palette.items[index];
    coder->in.failed = true;
    return 0;
}

static face_orientation orientation_of(const mesh_face *face) {
    if (face->kind == FACE_WALL) return ORIENTATION_WALL;
    if (face->kind == FACE_FLAT) return face->normal.z > 0 ? ORIENTATION_FLAT_UP : ORIENTATION_FLAT_DOWN;
    return face->normal.z > 0 ? ORIENTATION_SLOPED_UP : ORIENTATION_SLOPED_DOWN;
}

void surface_code_material(range_coder *coder, surface_coder *surface, const mesh_graph *graph,
                           const graph_edge *gate, mesh_face *face) {
    face_orientation orientation = orientation_of(face);
    material last = surface->last_material[orientation];
    material neighbour = gate ? gate->material : last;
    bool is_same_group = surface->last_material_group[orientation] == graph->group;
    bool is_same_kind = gate && gate->kind == face->kind;
    bool agree = neighbour == last;

    if (range_bit(coder, &surface->is_last_material[orientation][is_same_group][agree],
                  face->material == last))
        face->material = last;
    else if (!agree &&
             range_bit(coder, &surface->is_gate_material[is_same_kind], face->material == neighbour))
        face->material = neighbour;
    else
        face->material =
            code_palette_material(coder, surface, is_same_kind ? neighbour : last, face->material);

    surface->last_material[orientation] = face->material;
    surface->last_material_group[orientation] = graph->group;
}

/* Codes one texture coordinate as its difference from a prediction. */
static uint16_t code_texel(range_coder *coder, number_model *model, double prediction, uint16_t actual) {
    int64_t predicted = (int64_t)rint(clamp(prediction, 0, UINT16_MAX));
    return (uint16_t)(predicted + range_signed(coder, model, actual - predicted));
}

/* Returns a context below UV_MAGNITUDES: the bit length of a value that grows with the expected residual. The
 * factor by which each caller scales its value is part of the format. */
static int uv_magnitude_context(double value) {
    return bit_length((uint64_t)clamp(value, 0, (1 << (UV_MAGNITUDES - 1)) - 1));
}

/* Predicts a corner's uv by the affine map of the triangle of corners 0, `base` and `apex`, which has an
 * area. */
static texel_uv code_affine_uv(range_coder *coder, surface_coder *surface, const mesh_face *face, int corner,
                               int base, int apex) {
    assert(0 < base && base < apex && apex < corner);
    const texel_uv *uvs = face->uvs;

    /* Write the edge to the corner as a * to_base + b * to_apex, which are two sides of that triangle. */
    v3 edge = v3_sub(face->corners[corner], face->corners[corner - 1]);
    v3 to_base = v3_sub(face->corners[base], face->corners[0]);
    v3 to_apex = v3_sub(face->corners[apex], face->corners[0]);
    v3 normal = v3_cross(to_base, to_apex);
    double a = v3_dot(v3_cross(edge, to_apex), normal) / v3_dot(normal, normal);
    double b = v3_dot(v3_cross(to_base, edge), normal) / v3_dot(normal, normal);

    /* The rounding errors of the triangle's uvs are multiplied by a and b. */
    int magnitude = uv_magnitude_context(2 * (fabs(a) + fabs(b)));
    number_model *model = &surface->uv_affine_residual[face->kind == FACE_WALL][magnitude];
    texel_uv uv;
    for (int axis = 0; axis < 2; axis++) {
        double delta =
            a * (uvs[base].at[axis] - uvs[0].at[axis]) + b * (uvs[apex].at[axis] - uvs[0].at[axis]);
        uv.at[axis] = code_texel(coder, model, uvs[corner - 1].at[axis] + delta, uvs[corner].at[axis]);
    }
    return uv;
}

/* Predicts the third corner's uv from the first two, taking the texture to be neither stretched
 * nor mirrored. */
static texel_uv code_conformal_uv(range_coder *coder, surface_coder *surface, const mesh_face *face) {
    const texel_uv *uvs = face->uvs;

    /* Measure the second edge along the first and to its side, in lengths of the first. */
    v3 first_edge = v3_sub(face->corners[1], face->corners[0]);
    v3 second_edge = v3_sub(face->corners[2], face->corners[1]);
    v3 normal = v3_cross(first_edge, second_edge);
    double length_squared = fmax(v3_dot(first_edge, first_edge), 1);
    double along = v3_dot(second_edge, first_edge) / length_squared;
    double aside = v3_length(normal) / length_squared;
    if (v3_dot(normal, face->normal) < 0) aside = -aside;

    /* Make the same move in the texture. */
    double du = uvs[1].at[0] - uvs[0].at[0];
    double dv = uvs[1].at[1] - uvs[0].at[1];
    double delta[2] = {along * du + aside * dv, along * dv - aside * du};
    texel_uv uv;
    for (int axis = 0; axis < 2; axis++) {
        int magnitude = uv_magnitude_context(fabs(delta[axis]) / 8);
        number_model *model = &surface->uv_conformal_residual[face->kind == FACE_WALL][magnitude];
        uv.at[axis] = code_texel(coder, model, uvs[1].at[axis] + delta[axis], uvs[2].at[axis]);
    }
    return uv;
}

/* Predicts a corner's uv by that of the corner before. The first corner is predicted by the first corner of
 * the face before. */
static texel_uv code_delta_uv(range_coder *coder, surface_coder *surface, const mesh_face *face, int corner) {
    const texel_uv *uvs = face->uvs;
    texel_uv uv;
    if (corner == 0) {
        for (int axis = 0; axis < 2; axis++)
            uv.at[axis] =
                code_texel(coder, &surface->uv_start[axis], surface->first_uv.at[axis], uvs[0].at[axis]);
        return uv;
    }

    v3 edge = v3_sub(face->corners[corner], face->corners[corner - 1]);
    int magnitude = uv_magnitude_context(v3_length(edge) / 8);
    bool is_wall = face->kind == FACE_WALL;
    /* If a wall stands upright in the texture, its vertical edges change only v and its level edges
     * only u. */
    int changing_axis = edge.x == 0 && edge.y == 0 ? 1 : 0;
    for (int axis = 0; axis < 2; axis++) {
        number_model *model = &surface->uv_delta[is_wall][is_wall && axis != changing_axis][magnitude];
        uv.at[axis] = code_texel(coder, model, uvs[corner - 1].at[axis], uvs[corner].at[axis]);
    }
    return uv;
}

void surface_code_uvs(range_coder *coder, surface_coder *surface, mesh_graph *graph, const graph_edge *gate,
                      mesh_face *face) {
    enum { NOT_YET_OFFERED, WAS_NOT_SHARED, WAS_SHARED };
    int sharing = NOT_YET_OFFERED;
    bool is_same_kind = gate && gate->kind == face->kind;
    /* The largest triangle so far of a fan from corner 0 has the corners `base` and `apex`, or both are 0. */
    int base = 0;
    int apex = 0;
    double largest = 0;

    for (int corner = 0; corner < face->corner_count; corner++) {
        graph_point *point = &graph->points.items[face->points[corner]];
        /* The first two corners are the gate's ends in reverse. */
        texel_uv known = gate && corner < 2 ? gate->uvs[1 - corner] : point->uv;
        bool is_shared = false;
        if (point->has_uv) {
            bit_model *model = &surface->is_shared_uv[MIN_OF(corner, 2)][sharing][is_same_kind];
            is_shared = range_bit(coder, model, memcmp(&known, &face->uvs[corner], sizeof known) == 0);
            sharing = is_shared ? WAS_SHARED : WAS_NOT_SHARED;
        }

        if (is_shared)
            face->uvs[corner] = known;
        else if (apex)
            face->uvs[corner] = code_affine_uv(coder, surface, face, corner, base, apex);
        else if (corner == 2)
            face->uvs[corner] = code_conformal_uv(coder, surface, face);
        else
            face->uvs[corner] = code_delta_uv(coder, surface, face, corner);
        point->uv = face->uvs[corner];
        point->has_uv = true;

        if (corner < 2) continue;
        v3 normal = v3_face_normal(face->corners[0], face->corners[corner - 1], face->corners[corner]);
        if (v3_dot(normal, normal) <= largest) continue;
        largest = v3_dot(normal, normal);
        base = corner - 1;
        apex = corner;
    }
    surface->first_uv = face->uvs[0];
}

void surface_free(surface_coder *surface) {
    hash_map_free(&surface->diagonals);
    hash_map_free(&surface->palette_index);
    array_free(&surface->palette);
}
