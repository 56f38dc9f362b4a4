#include "protocol/codec/mesh_surface.h"

/* Of the angle at b, from a to c; the more negative, the wider. */
static double cotangent(const mesh_face *face, int a, int b, int c) {
    v3 u = v3_sub(face->corners[c], face->corners[b]);
    v3 v = v3_sub(face->corners[a], face->corners[b]);
    double sine = v3_dot(v3_cross(u, v), face->normal);
    return sine > 0 ? v3_dot(u, v) / sine : INFINITY;
}

static uint64_t diagonal_key(const mesh_graph *graph, const mesh_face *face, int a, int b) {
    uint32_t from = graph->points.items[face->points[a]].column;
    uint32_t to = graph->points.items[face->points[b]].column;
    return hash_map_key_xy(MIN_OF(from, to), MAX_OF(from, to));
}

/* Compares the ear over the edge from a to c, whose cotangent is `ear`, with the triangle that `other` would
 * make: 0 or 1 if that is on the same side and wider or not, 2 or 3 if the edge is Delaunay or not. */
static int rivalry(const mesh_face *face, int a, int c, int other, double ear) {
    double rival = cotangent(face, c, other, a);
    if (rival == INFINITY) return cotangent(face, a, other, c) < ear ? 0 : 1;
    return rival + ear > 0 ? 2 : 3;
}

/* For whether the top two corners of the stack make a triangle with corner i. */
static bit_model *cut_odds(surface_coder *s, const mesh_graph *graph, const mesh_face *face,
                           const uint8_t *stack, int depth, int i) {
    int a = stack[depth - 2];
    double ear = cotangent(face, a, stack[depth - 1], i);
    if (ear == INFINITY) return &s->cuts_reflex[face->kind];
    if (face->kind == FACE_WALL && face->count == 4)
        return &s->cuts_wall[(face->corners[0].z > face->corners[2].z) +
                             2 * (face->corners[1].z > face->corners[3].z)];
    /* A floor is often cut as its roof was. */
    int known = 0;
    if (face->kind != FACE_WALL)
        known = hash_map_get(&s->diagonals, diagonal_key(graph, face, a, i)) == graph->owner
                    ? 1
                    : 2 * (face->normal.z < 0);
    int ahead = rivalry(face, a, i, i + 1, ear);
    if (face->count == 4) return &s->cuts_quad[face->kind][known][ahead];
    return &s->cuts[face->kind][known][ahead]
                   [rivalry(face, a, i, depth > 2 ? stack[depth - 3] : face->count - 1, ear)];
}

/* Each corner in turn cuts ears off a stack of those before it; the last cuts all that are left. */
void surface_code_triangles(range_coder *coder, surface_coder *s, const mesh_graph *graph, mesh_face *face) {
    uint8_t stack[FACE_MAX_CORNERS] = {0, 1};
    int depth = 2;
    int made = 0;
    for (int i = 2; i < face->count; i++) {
        for (int cuts = 0; depth >= 2; cuts++, depth--) {
            uint8_t a = stack[depth - 2];
            uint8_t b = stack[depth - 1];
            if (i < face->count - 1) {
                if (!range_bit(coder, cut_odds(s, graph, face, stack, depth, i), cuts < face->cuts[i])) break;
                if (face->kind != FACE_WALL)
                    *hash_map_get_or_add(&s->diagonals, diagonal_key(graph, face, a, i), 0) = graph->owner;
            }
            memcpy(face->triangles[made++], (uint8_t[3]){a, b, (uint8_t)i}, 3);
        }
        stack[depth++] = (uint8_t)i;
    }
}

static material code_new_material(range_coder *coder, surface_coder *s, material like, material wanted) {
    static const int order[4] = {1, 0, 2, 3};
    material made = 0;
    unsigned green = 0;
    for (int i = 0; i < 4; i++) {
        int channel = order[i];
        unsigned guess = material_channel(like, channel) + (channel == 3 ? 0 : green);
        int step = (int)((material_channel(wanted, channel) - guess + 128) & 0xff) - 128;
        unsigned coded = (unsigned)range_signed(coder, &s->channels[channel], step);
        if (!i) green = coded;
        made |= ((guess + coded) & 0xff) << 8 * channel;
    }
    return made;
}

static material code_other_material(range_coder *coder, surface_coder *s, material like, material wanted) {
    int64_t count = (int64_t)s->palette.count;
    int64_t index = coder->out ? *hash_map_get_or_add(&s->in_palette, wanted, (uint32_t)count) : 0;
    if (!range_bit(coder, &s->is_listed, index < count))
        return array_push(&s->palette, code_new_material(coder, s, like, wanted));
    index = count - 1 - range_number(coder, &s->age, count - 1 - index);
    if (index >= 0) return s->palette.items[index];
    coder->in.failed = true;
    return 0;
}

void surface_code_material(range_coder *coder, surface_coder *s, const mesh_graph *graph,
                           const graph_edge *gate, mesh_face *face) {
    int side = face->kind == FACE_WALL ? 0 : 2 * (int)face->kind - (face->normal.z > 0);
    material usual = s->usual[side];
    material like = gate ? gate->material : usual;
    bool is_own = s->usual_owner[side] == graph->owner, agree = like == usual;
    if (range_bit(coder, &s->is_usual[side][is_own][agree], face->material == usual))
        face->material = usual;
    else if (!agree && range_bit(coder, &s->is_as_gate[gate->kind == face->kind], face->material == like))
        face->material = like;
    else
        face->material =
            code_other_material(coder, s, gate && gate->kind == face->kind ? like : usual, face->material);
    s->usual[side] = face->material;
    s->usual_owner[side] = graph->owner;
}

static uint16_t code_texel(range_coder *coder, number_model *odds, double guess, uint16_t wanted) {
    int64_t base = (int64_t)rint(clamp(guess, 0, UINT16_MAX));
    return (uint16_t)(base + range_signed(coder, odds, wanted - base));
}

static int size_class(double value) {
    return bit_length((uint64_t)clamp(value, 0, (1 << (SURFACE_SIZES - 1)) - 1));
}

/* The texture is taken to be mapped as it is on the triangle of corners 0, `base` and `apex`. */
static texel_uv code_mapped_place(range_coder *coder, surface_coder *s, const mesh_face *face, int i,
                                  int base, int apex) {
    const texel_uv *p = face->uvs;
    v3 e = v3_sub(face->corners[i], face->corners[i - 1]);
    v3 u = v3_sub(face->corners[base], face->corners[0]);
    v3 v = v3_sub(face->corners[apex], face->corners[0]);
    v3 n = v3_cross(u, v);
    double a = v3_dot(v3_cross(e, v), n) / v3_dot(n, n);
    double b = v3_dot(v3_cross(u, e), n) / v3_dot(n, n);
    number_model *odds = &s->off_map[face->kind == FACE_WALL][size_class(2 * (fabs(a) + fabs(b)))];
    texel_uv made;
    for (int axis = 0; axis < 2; axis++) {
        double step = a * (p[base].at[axis] - p[0].at[axis]) + b * (p[apex].at[axis] - p[0].at[axis]);
        made.at[axis] = code_texel(coder, odds, p[i - 1].at[axis] + step, p[i].at[axis]);
    }
    return made;
}

/* The third corner: the texture is taken to be neither stretched nor mirrored. */
static texel_uv code_turned_place(range_coder *coder, surface_coder *s, const mesh_face *face) {
    const texel_uv *p = face->uvs;
    v3 u = v3_sub(face->corners[1], face->corners[0]);
    v3 e = v3_sub(face->corners[2], face->corners[1]);
    v3 n = v3_cross(u, e);
    double square = fmax(v3_dot(u, u), 1);
    double along = v3_dot(e, u) / square;
    double across = v3_length(n) / square;
    if (v3_dot(n, face->normal) < 0) across = -across;
    double x = p[1].at[0] - p[0].at[0];
    double y = p[1].at[1] - p[0].at[1];
    double step[2] = {along * x + across * y, along * y - across * x};
    texel_uv made;
    for (int axis = 0; axis < 2; axis++)
        made.at[axis] =
            code_texel(coder, &s->off_turn[face->kind == FACE_WALL][size_class(fabs(step[axis]) / 8)],
                       p[1].at[axis] + step[axis], p[2].at[axis]);
    return made;
}

static texel_uv code_place(range_coder *coder, surface_coder *s, const mesh_face *face, int i, int base,
                           int apex) {
    if (apex) return code_mapped_place(coder, s, face, i, base, apex);
    if (i == 2) return code_turned_place(coder, s, face);
    texel_uv from = i ? face->uvs[i - 1] : s->uv;
    texel_uv made;
    v3 e = v3_sub(face->corners[i], face->corners[i ? i - 1 : 0]);
    bool is_wall = face->kind == FACE_WALL, upright = e.x == 0 && e.y == 0;
    for (int axis = 0; axis < 2; axis++) {
        number_model *stride = &s->stride[is_wall][is_wall && upright != axis][size_class(v3_length(e) / 8)];
        made.at[axis] = code_texel(coder, i ? stride : &s->jump[axis], from.at[axis], face->uvs[i].at[axis]);
    }
    return made;
}

void surface_code_uvs(range_coder *coder, surface_coder *s, mesh_graph *graph, const graph_edge *gate,
                      mesh_face *face) {
    int apex = 0;
    int base = 0;
    int was_shared = 0;
    double widest = 0;
    for (int i = 0; i < face->count; i++) {
        graph_point *p = &graph->points.items[face->points[i]];
        texel_uv known = gate && i < 2 ? gate->uvs[1 - i] : p->uv;
        bool alike = gate && gate->kind == face->kind;
        bool is_shared = p->has_uv && range_bit(coder, &s->is_shared[MIN_OF(i, 2)][was_shared][alike],
                                                memcmp(&known, &face->uvs[i], sizeof known) == 0);
        if (p->has_uv) was_shared = 1 + is_shared;
        p->uv = face->uvs[i] = is_shared ? known : code_place(coder, s, face, i, base, apex);
        p->has_uv = true;
        if (i < 2) continue;
        v3 normal = v3_face_normal(face->corners[0], face->corners[i - 1], face->corners[i]);
        if (v3_dot(normal, normal) <= widest) continue;
        widest = v3_dot(normal, normal);
        base = i - 1;
        apex = i;
    }
    s->uv = face->uvs[0];
}

void surface_free(surface_coder *s) {
    hash_map_free(&s->diagonals);
    hash_map_free(&s->in_palette);
    array_free(&s->palette);
}
