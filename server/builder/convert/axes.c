#include "server/builder/convert/axes.h"

/* Coordinates are sorted into this many ticks to a unit, and those within CLUSTER ticks become one. */
enum { TICKS = 40, CLUSTER = 12, ANGLE_BINS = 180 };

/* Of an untextured wall, within a quarter turn; NAN for anything else. */
static double wall_angle(const triangle *t, double *width) {
    v3 normal = v3_normalise(triangle_normal(t));
    v3 size = box3_size(triangle_box(t));
    *width = hypot(size.x, size.y);
    if (t->image || fabs(normal.z) > 0.02 || v3_length(normal) == 0) return NAN;
    return fmod(atan2(normal.y, normal.x) + 2 * M_PI, M_PI_2);
}

static double main_angle(const triangle *triangles, size_t count) {
    double bins[ANGLE_BINS] = {0};
    double width;
    int best = 0;
    for (size_t i = 0; i < count; i++) {
        double angle = wall_angle(&triangles[i], &width);
        if (isnan(angle)) continue;
        int bin = (int)lrint(angle / M_PI_2 * ANGLE_BINS) % ANGLE_BINS;
        bins[bin] += width;
        if (bins[bin] > bins[best]) best = bin;
    }
    double angle = bins[best] > 0 ? best * M_PI_2 / ANGLE_BINS : NAN;
    /* The wider a wall, the less the rounding of its corners turns it. */
    for (int round = 0; round < 3 && !isnan(angle); round++) {
        double sum = 0;
        double weight = 0;
        double within = M_PI_2 / ANGLE_BINS / (1 << 2 * round);
        for (size_t i = 0; i < count; i++) {
            double off = remainder(wall_angle(&triangles[i], &width) - angle, M_PI_2);
            if (fabs(off) < within) sum += off * width * width, weight += width * width;
        }
        if (weight > 0) angle += sum / weight;
    }
    return angle;
}

typedef struct tick {
    uint32_t place, uses;
} tick;

static int max_used_first(const void *left, const void *right) {
    const tick *a = left;
    const tick *b = right;
    return a->uses != b->uses ? COMPARE(b->uses, a->uses) : COMPARE(a->place, b->place);
}

/* The tick that the lattice should go through, so that few coordinates are near to rounding either way. */
static int best_phase(const tick *ticks, size_t count) {
    double uses[TICKS] = {0};
    double least = INFINITY;
    int best = 0;
    for (size_t i = 0; i < count; i++) uses[ticks[i].place % TICKS] += ticks[i].uses;
    for (int phase = 0; phase < TICKS; phase++) {
        double cost = 0;
        for (int i = 0; i < TICKS; i++) cost += uses[i] * pow(remainder(i - phase, TICKS), 8);
        if (cost < least) best = phase;
        least = fmin(least, cost);
    }
    return best;
}

/* Sets one coordinate of every corner, and gives where the lattice starts along `way`; or NAN. */
static double snap_axis(snapped_mesh *m, v3 from, v3 way, int axis) {
    double low = INFINITY;
    double high = -INFINITY;
    double step = HNI_UNIT / TICKS;
    for (size_t i = 0; i < 3 * m->count; i++) {
        double at = v3_dot(v3_sub(m->triangles[i / 3].corners[i % 3], from), way);
        low = fmin(low, at);
        high = fmax(high, at);
    }
    if (high - low > (NUT_MAX_SIZE - 8) * HNI_UNIT) return NAN;
    /* Room for a skin behind the lowest face. */
    low -= 3 * HNI_UNIT;
    uint32_t *clusters = allocate((size_t)((high - low) / step) + CLUSTER + 2, sizeof *clusters);
    ARRAY(tick) ticks = {0};
    for (size_t i = 0; i < 3 * m->count; i++) {
        int at = m->corners[i][axis] =
            (int)lrint((v3_dot(v3_sub(m->triangles[i / 3].corners[i % 3], from), way) - low) / step);
        if (!clusters[at]++) array_push(&ticks, (tick){(uint32_t)at, 0});
    }
    for (size_t i = 0; i < ticks.count; i++) {
        ticks.items[i].uses = clusters[ticks.items[i].place];
        clusters[ticks.items[i].place] = 0;
    }
    array_sort(&ticks, max_used_first);
    int phase = best_phase(ticks.items, ticks.count);
    for (size_t i = 0; i < ticks.count; i++) {
        uint32_t middle = ticks.items[i].place;
        uint32_t unit = (middle - (uint32_t)phase + TICKS / 2) / TICKS;
        if (clusters[middle]) continue;
        for (uint32_t at = middle - CLUSTER; at <= middle + CLUSTER; at++)
            if (!clusters[at]) clusters[at] = unit;
    }
    for (size_t i = 0; i < 3 * m->count; i++) m->corners[i][axis] = (int)clusters[m->corners[i][axis]];
    free(clusters);
    array_free(&ticks);
    return low + phase * step;
}

bool axes_find(const triangle *triangles, size_t count, snapped_mesh *out) {
    double angle = main_angle(triangles, count);
    if (isnan(angle)) return false;
    const v3 from = triangles->corners[0];
    const v3 ways[3] = {v3_make(cos(angle), sin(angle), 0), v3_make(-sin(angle), cos(angle), 0),
                        v3_make(0, 0, 1)};
    *out = (snapped_mesh){triangles,
                          count,
                          {from, (uint16_t)lrint(angle * (65536 / (2 * M_PI))), 0},
                          allocate(3 * count, sizeof *out->corners)};
    for (int axis = 0; axis < 3; axis++)
        out->block.corner =
            v3_add_scaled(out->block.corner, ways[axis], snap_axis(out, from, ways[axis], axis));
    if (!v3_finite(out->block.corner)) free(out->corners);
    return v3_finite(out->block.corner);
}
