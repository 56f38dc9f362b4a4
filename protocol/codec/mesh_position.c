#include "protocol/codec/mesh_position.h"

#define MAX_STEPS 0x1p44

static double plan_dot(v3 a, v3 b) {
    return a.x * b.x + a.y * b.y;
}

static double plan_cross(v3 a, v3 b) {
    return a.x * b.y - a.y * b.x;
}

static double plan_size(v3 a) {
    return MAX_OF(fabs(a.x), fabs(a.y));
}

static int64_t whole(double value) {
    return (int64_t)rint(clamp(value, -MAX_STEPS, MAX_STEPS));
}

static int size_class(double value) {
    return MIN_OF(bit_length((uint64_t)whole(fabs(value))), POSITION_SIZES - 1);
}

/* 0 if they are parallel or square. */
static double skew(v3 a, v3 b) {
    return MIN_OF(fabs(plan_dot(a, b)), fabs(plan_cross(a, b)));
}

void guide_add_corner(face_guide *guide, position_coder *p) {
    const v3 *corners = guide->face->corners;
    int n = guide->count++;
    if (!n) {
        if (!guide->has_gate) p->start = corners[0];
        return;
    }
    v3 edge = v3_sub(corners[n], corners[n - 1]);
    v3 out = v3_sub(corners[n], corners[0]);
    v3 normal = v3_face_normal(corners[0], corners[n - 1], corners[n]);
    guide->normal = v3_add(guide->normal, normal);
    guide->plane = v3_add_scaled(guide->plane, normal, normal.z < 0 ? -1 : 1);
    guide->reach = MAX_OF(guide->reach, plan_size(out));
    if (plan_size(edge) == 0) return;
    p->was_square = skew(edge, p->frame) <= p->grain[0] * (plan_size(edge) + plan_size(p->frame));
    if (!p->was_square || plan_size(edge) > plan_size(p->frame)) p->frame = edge;
}

static double height_on(v3 plane, v3 from, v3 at) {
    return from.z - plan_dot(plane, v3_sub(at, from)) / plane.z;
}

double guide_height(const face_guide *guide, v3 at) {
    return height_on(guide->plane, guide->face->corners[guide->count - 1], at);
}

int guide_turn(const face_guide *guide, v3 at) {
    const v3 *last = &guide->face->corners[guide->count - 1];
    return plan_cross(v3_sub(last[0], last[-1]), v3_sub(at, last[0])) > 0;
}

int guide_closing(const face_guide *guide) {
    const v3 *c = guide->face->corners;
    v3 gap = v3_sub(c[0], c[guide->count - 1]);
    v3 first = v3_sub(c[1], c[0]);
    v3 last = v3_sub(c[guide->count - 1], c[guide->count - 2]);
    return (16 * skew(gap, first) < plan_size(gap) * plan_size(first)) +
           (16 * skew(gap, last) < plan_size(gap) * plan_size(last));
}

/* Codes a multiple of the grain as its distance from a guess. */
static double code_near(range_coder *coder, number_model *odds, double grain, double guess, double wanted) {
    int64_t base = whole(guess / grain);
    double value = (double)(base + range_signed(coder, odds, whole(wanted / grain) - base)) * grain;
    if (fabs(value) < MAX_STEPS) return value;
    coder->in.failed = true;
    return 0;
}

static v3 quarter_turn(v3 a) {
    return v3_make(-a.y, a.x, 0);
}

/* An edge runs along the frame or across it. Its longer coordinate is coded, and then how far the other
 * drifts from that direction. */
static v3 code_edge(range_coder *coder, position_coder *p, const face_guide *guide, v3 wanted) {
    const v3 *corners = guide->face->corners;
    int n = guide->count;
    int stage = MIN_OF(MAX_OF(n, 2) - 2, 2);
    int building = p->is_building;
    double grain = p->grain[0];
    v3 from = corners[n - 1];
    v3 edge = v3_sub(wanted, from);
    v3 way = p->frame;
    v3 last = n > 1 ? v3_sub(from, corners[n - 2]) : way;
    if (plan_size(way) == 0) way = v3_make(1, 0, 0);
    /* The frame is turned to follow the last edge. */
    if (fabs(plan_cross(way, last)) > fabs(plan_dot(way, last))) way = quarter_turn(way);
    if (plan_dot(way, last) < 0) way = v3_scale(way, -1);
    int turned = n < 3 ? 0 : 1 + (plan_cross(v3_sub(corners[n - 2], corners[n - 3]), last) > 0);
    bool crosses = range_bit(coder, &p->crosses[building][stage][p->was_square],
                             fabs(plan_cross(way, edge)) > fabs(plan_dot(way, edge)));
    if (crosses) way = quarter_turn(way);
    int major = fabs(way.y) > fabs(way.x);
    int minor = !major;
    bool homeward = n > 2 && plan_dot(v3_sub(corners[0], from), way) > 0;
    bool backward =
        range_bit(coder, &p->backward[crosses][turned][homeward], edge.at[major] * way.at[major] < 0);
    double run =
        grain * (double)range_number(coder, &p->run[crosses][stage > 0], whole(fabs(edge.at[major]) / grain));
    v3 at = from;
    if (backward != (way.at[major] < 0)) run = -run;
    at.at[major] += run;
    at.at[minor] = code_near(coder, &p->drift[building][size_class(run / grain)], grain,
                             from.at[minor] + run * way.at[minor] / way.at[major], wanted.at[minor]);
    return at;
}

static v3 code_plan_near(range_coder *coder, number_model *odds, double grain, v3 guess, v3 wanted) {
    v3 at = {0};
    for (int axis = 0; axis < 2; axis++)
        at.at[axis] = code_near(coder, odds, grain, guess.at[axis], wanted.at[axis]);
    return at;
}

v3 position_code_plan(range_coder *coder, position_coder *p, const face_guide *guide, v3 wanted) {
    double grain = p->grain[0];
    if (!guide->count) return code_plan_near(coder, &p->jump[0], grain, p->start, wanted);
    if (guide->has_gate &&
        guide->count == 2) { /* it may make a parallelogram with the face across the gate */
        v3 guess = v3_sub(v3_add(guide->face->corners[1], guide->face->corners[0]), guide->behind);
        p->was_parallel = range_bit(coder, &p->is_parallel[p->is_building][p->was_parallel],
                                    plan_size(v3_sub(guess, wanted)) <= 2 * grain);
        if (p->was_parallel) return code_plan_near(coder, &p->off_parallel, grain, guess, wanted);
    }
    v3 at = code_edge(coder, p, guide, wanted);
    if (plan_size(at) < MAX_STEPS) return at;
    coder->in.failed = true;
    return (v3){0};
}

static double remember(position_coder *p, int rank, double z) {
    memmove(p->heights + 1, p->heights, (size_t)rank * sizeof z);
    return p->heights[0] = z;
}

double position_code_height(range_coder *coder, position_coder *p, const face_guide *guide, int heading,
                            v3 wanted) {
    double grain = p->grain[1];
    face_kind kind = guide->face->kind;
    v3 from = guide->count ? guide->face->corners[guide->count - 1] : p->start;
    double run = plan_size(v3_sub(wanted, from));
    if (kind == FACE_SLOPED && guide->plane.z > 0) {
        int doubt = size_class(run * (2 * plan_size(guide->plane) / guide->plane.z + 1) * guide->reach /
                               guide->plane.z);
        return code_near(coder, &p->off_plane[0][doubt], grain, guide_height(guide, wanted), wanted.z);
    }
    if (kind == FACE_SLOPED && !p->is_building && fabs(guide->gate_normal.z) > plan_size(guide->gate_normal))
        return code_near(coder, &p->off_plane[1][size_class(run / 16)], grain,
                         (height_on(guide->gate_normal, from, wanted) + from.z) / 2, wanted.z);
    bit_model *is_level = p->is_level[kind][MIN_OF(guide->count, 3)];
    double first = guide->count ? guide->face->corners[0].z : from.z;
    if (!heading && range_bit(coder, &is_level[0], wanted.z == from.z)) return from.z;
    if (!heading && first != from.z && range_bit(coder, &is_level[1], wanted.z == first)) return first;
    for (int i = 0; i < POSITION_RECENT; i++) {
        double z = p->heights[i];
        if (z == from.z) continue;
        int way = !heading ? 0 : heading == 1 ? 1 : 2 + ((heading == 2) == (z > from.z));
        if (range_bit(coder, &p->is_recent[kind][way][i], z == wanted.z)) return remember(p, i, z);
    }
    double z =
        code_near(coder, guide->count ? &p->rise[kind][heading] : &p->jump[1], grain, from.z, wanted.z);
    return remember(p, POSITION_RECENT - 1, z);
}
