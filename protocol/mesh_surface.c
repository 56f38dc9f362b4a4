#include "protocol/mesh_surface.h"

/* Of the angle at b, from a to c; the more negative, the wider. */
static double cotangent(const mesh_face *f, int a, int b, int c) {
    v3 u = v3_sub(f->corners[c], f->corners[b]), v = v3_sub(f->corners[a], f->corners[b]);
    double sine = v3_dot(v3_cross(u, v), f->normal);
    return sine > 0 ? v3_dot(u, v) / sine : INFINITY;
}

static uint64_t diagonal_key(const mesh_graph *g, const mesh_face *f, int a, int b) {
    uint32_t from = g->points.items[f->points[a]].column, to = g->points.items[f->points[b]].column;
    return table_key_xy(MIN_OF(from, to), MAX_OF(from, to));
}

/* Compares the ear over the edge from a to c, whose cotangent is `ear`, with the triangle that `other` would
 * make: 0 or 1 if that is on the same side and wider or not, 2 or 3 if the edge is Delaunay or not. */
static int rivalry(const mesh_face *f, int a, int c, int other, double ear) {
    double rival = cotangent(f, c, other, a);
    if (rival == INFINITY) return cotangent(f, a, other, c) < ear ? 0 : 1;
    return rival + ear > 0 ? 2 : 3;
}

/* For whether the top two corners of the stack make a triangle with corner i. */
static bit_odds *cut_odds(surface_coder *s, const mesh_graph *g, const mesh_face *f, const uint8_t *stack,
                          int depth, int i) {
    int a = stack[depth - 2];
    double ear = cotangent(f, a, stack[depth - 1], i);
    if (ear == INFINITY) return &s->cuts_reflex[f->kind];
    if (f->kind == FACE_WALL && f->count == 4)
        return &s->cuts_wall[(f->corners[0].z > f->corners[2].z) + 2 * (f->corners[1].z > f->corners[3].z)];
    /* A floor is often cut as its roof was. */
    int known = 0;
    if (f->kind != FACE_WALL)
        known = table_get(&s->diagonals, diagonal_key(g, f, a, i)) == g->owner ? 1 : 2 * (f->normal.z < 0);
    int ahead = rivalry(f, a, i, i + 1, ear);
    if (f->count == 4) return &s->cuts_quad[f->kind][known][ahead];
    return &s->cuts[f->kind][known][ahead]
                   [rivalry(f, a, i, depth > 2 ? stack[depth - 3] : f->count - 1, ear)];
}

/* Each corner in turn cuts ears off a stack of those before it; the last cuts all that are left. */
void surface_code_triangles(range_coder *c, surface_coder *s, const mesh_graph *g, mesh_face *f) {
    uint8_t stack[FACE_MAX_CORNERS] = {0, 1};
    int depth = 2, made = 0;
    for (int i = 2; i < f->count; i++) {
        for (int cuts = 0; depth >= 2; cuts++, depth--) {
            uint8_t a = stack[depth - 2], b = stack[depth - 1];
            if (i < f->count - 1) {
                if (!range_bit(c, cut_odds(s, g, f, stack, depth, i), cuts < f->cuts[i])) break;
                if (f->kind != FACE_WALL) *table_slot(&s->diagonals, diagonal_key(g, f, a, i), 0) = g->owner;
            }
            memcpy(f->triangles[made++], (uint8_t[3]){a, b, (uint8_t)i}, 3);
        }
        stack[depth++] = (uint8_t)i;
    }
}

static material code_new_material(range_coder *c, surface_coder *s, material like, material wanted) {
    static const int order[4] = {1, 0, 2, 3};
    material made = 0;
    unsigned green = 0;
    for (int i = 0; i < 4; i++) {
        int channel = order[i];
        unsigned guess = material_channel(like, channel) + (channel == 3 ? 0 : green);
        int step = (int)((material_channel(wanted, channel) - guess + 128) & 0xff) - 128;
        unsigned coded = (unsigned)range_signed(c, &s->channels[channel], step);
        if (!i) green = coded;
        made |= ((guess + coded) & 0xff) << 8 * channel;
    }
    return made;
}

static material code_other_material(range_coder *c, surface_coder *s, material like, material wanted) {
    int64_t count = (int64_t)s->palette.count;
    int64_t index = c->out ? *table_slot(&s->in_palette, wanted, (uint32_t)count) : 0;
    if (!range_bit(c, &s->is_listed, index < count))
        return array_push(&s->palette, code_new_material(c, s, like, wanted));
    index = count - 1 - range_number(c, &s->age, count - 1 - index);
    if (index >= 0) return s->palette.items[index];
    c->in.failed = true;
    return 0;
}

void surface_code_material(range_coder *c, surface_coder *s, const mesh_graph *g, const graph_edge *gate,
                           mesh_face *f) {
    int side = f->kind == FACE_WALL ? 0 : 2 * (int)f->kind - (f->normal.z > 0);
    material usual = s->usual[side], like = gate ? gate->material : usual;
    bool is_own = s->usual_owner[side] == g->owner, agree = like == usual;
    if (range_bit(c, &s->is_usual[side][is_own][agree], f->material == usual))
        f->material = usual;
    else if (!agree && range_bit(c, &s->is_as_gate[gate->kind == f->kind], f->material == like))
        f->material = like;
    else
        f->material = code_other_material(c, s, gate && gate->kind == f->kind ? like : usual, f->material);
    s->usual[side] = f->material;
    s->usual_owner[side] = g->owner;
}

static uint16_t code_texel(range_coder *c, number_odds *odds, double guess, uint16_t wanted) {
    int64_t base = (int64_t)rint(clamp(guess, 0, UINT16_MAX));
    return (uint16_t)(base + range_signed(c, odds, wanted - base));
}

static int size_class(double value) {
    return bit_length((uint64_t)clamp(value, 0, (1 << (SURFACE_SIZES - 1)) - 1));
}

/* The texture is taken to be mapped as it is on the triangle of corners 0, `base` and `apex`. */
static texel_place code_mapped_place(range_coder *c, surface_coder *s, const mesh_face *f, int i, int base,
                                     int apex) {
    const texel_place *p = f->places;
    v3 e = v3_sub(f->corners[i], f->corners[i - 1]);
    v3 u = v3_sub(f->corners[base], f->corners[0]), v = v3_sub(f->corners[apex], f->corners[0]),
       n = v3_cross(u, v);
    double a = v3_dot(v3_cross(e, v), n) / v3_dot(n, n), b = v3_dot(v3_cross(u, e), n) / v3_dot(n, n);
    number_odds *odds = &s->off_map[f->kind == FACE_WALL][size_class(2 * (fabs(a) + fabs(b)))];
    texel_place made;
    for (int axis = 0; axis < 2; axis++) {
        double step = a * (p[base].at[axis] - p[0].at[axis]) + b * (p[apex].at[axis] - p[0].at[axis]);
        made.at[axis] = code_texel(c, odds, p[i - 1].at[axis] + step, p[i].at[axis]);
    }
    return made;
}

/* The third corner: the texture is taken to be neither stretched nor mirrored. */
static texel_place code_turned_place(range_coder *c, surface_coder *s, const mesh_face *f) {
    const texel_place *p = f->places;
    v3 u = v3_sub(f->corners[1], f->corners[0]), e = v3_sub(f->corners[2], f->corners[1]), n = v3_cross(u, e);
    double square = fmax(v3_dot(u, u), 1), along = v3_dot(e, u) / square, across = v3_length(n) / square;
    if (v3_dot(n, f->normal) < 0) across = -across;
    double x = p[1].at[0] - p[0].at[0], y = p[1].at[1] - p[0].at[1];
    double step[2] = {along * x + across * y, along * y - across * x};
    texel_place made;
    for (int axis = 0; axis < 2; axis++)
        made.at[axis] = code_texel(c, &s->off_turn[f->kind == FACE_WALL][size_class(fabs(step[axis]) / 8)],
                                   p[1].at[axis] + step[axis], p[2].at[axis]);
    return made;
}

static texel_place code_place(range_coder *c, surface_coder *s, const mesh_face *f, int i, int base,
                              int apex) {
    if (apex) return code_mapped_place(c, s, f, i, base, apex);
    if (i == 2) return code_turned_place(c, s, f);
    texel_place from = i ? f->places[i - 1] : s->place, made;
    v3 e = v3_sub(f->corners[i], f->corners[i ? i - 1 : 0]);
    bool is_wall = f->kind == FACE_WALL, upright = e.x == 0 && e.y == 0;
    for (int axis = 0; axis < 2; axis++) {
        number_odds *stride = &s->stride[is_wall][is_wall && upright != axis][size_class(v3_length(e) / 8)];
        made.at[axis] = code_texel(c, i ? stride : &s->jump[axis], from.at[axis], f->places[i].at[axis]);
    }
    return made;
}

void surface_code_places(range_coder *c, surface_coder *s, mesh_graph *g, const graph_edge *gate,
                         mesh_face *f) {
    int apex = 0, base = 0, was_shared = 0;
    double widest = 0;
    for (int i = 0; i < f->count; i++) {
        graph_point *p = &g->points.items[f->points[i]];
        texel_place known = gate && i < 2 ? gate->places[1 - i] : p->place;
        bool alike = gate && gate->kind == f->kind;
        bool is_shared = p->has_place && range_bit(c, &s->is_shared[MIN_OF(i, 2)][was_shared][alike],
                                                   memcmp(&known, &f->places[i], sizeof known) == 0);
        if (p->has_place) was_shared = 1 + is_shared;
        p->place = f->places[i] = is_shared ? known : code_place(c, s, f, i, base, apex);
        p->has_place = true;
        if (i < 2) continue;
        v3 normal = v3_normal(f->corners[0], f->corners[i - 1], f->corners[i]);
        if (v3_dot(normal, normal) <= widest) continue;
        widest = v3_dot(normal, normal);
        base = i - 1;
        apex = i;
    }
    s->place = f->places[0];
}

void surface_free(surface_coder *s) {
    table_free(&s->diagonals);
    table_free(&s->in_palette);
    array_free(&s->palette);
}
