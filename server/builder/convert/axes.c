/* Aligns a mesh with a centimetre lattice, as the first step in converting it to nested grids (convert.h).
 *
 * The lattice's angle is the peak of a histogram of wall directions, refined by averaging. Coordinates are
 * not simply rounded, because the corners of one face, which differ by noise, could then round to two planes.
 * Nearly equal coordinates are clustered first, and each cluster is rounded as a whole. */
#include "server/builder/convert/axes.h"

enum {
    ANGLE_BINS = 180, /* over a quarter turn, so half a degree each */
    ANGLE_REFINEMENTS = 3,
    /* A unit is the lattice's spacing, 1 cm. Coordinates are clustered in ticks of 0.25 mm. Along each axis,
     * a corner moves by at most the cluster's radius, 3 mm, plus half a unit, 5 mm. That is within the 1 cm
     * that the converter allows (CONVERT_ERROR). */
    TICKS_PER_UNIT = 40,
    CLUSTER_RADIUS_TICKS = 12,
    /* Units of lattice below the lowest coordinate, so that a face can be thickened backward. */
    LOW_MARGIN = 3,
    /* Of the NUT_MAX_SIZE units that a grid may span, this many are kept for the margins at both ends and for
     * rounding. */
    TOTAL_MARGIN = 8,
};

/* A triangle is a wall if the z of its unit normal is within this, which is about a degree. */
#define MAX_WALL_TILT 0.02

#define TICK_METRES (HNI_UNIT / TICKS_PER_UNIT)

/* Returns the direction of an untextured wall in radians, modulo a quarter turn, or NAN for any other
 * triangle. Sets `width` to the triangle's horizontal extent in metres. */
static double wall_angle(const triangle *t, double *width) {
    v3 normal = v3_normalise(triangle_normal(t));
    v3 size = box3_size(triangle_box(t));
    *width = hypot(size.x, size.y);
    if (t->image || fabs(normal.z) > MAX_WALL_TILT || v3_length(normal) == 0) return NAN;
    return fmod(atan2(normal.y, normal.x) + 2 * M_PI, M_PI_2);
}

/* Returns the commonest direction of the walls, weighted by their width, or NAN if there are no walls. */
static double dominant_wall_angle(const triangle *triangles, size_t count) {
    double bins[ANGLE_BINS] = {0};
    int peak = 0;
    for (size_t i = 0; i < count; i++) {
        double width;
        double angle = wall_angle(&triangles[i], &width);
        if (isnan(angle)) continue;
        int bin = (int)lrint(angle / M_PI_2 * ANGLE_BINS) % ANGLE_BINS;
        bins[bin] += width;
        if (bins[bin] > bins[peak]) peak = bin;
    }
    if (bins[peak] <= 0) return NAN;

    /* Refine by mean shift, in a window that shrinks to a quarter each time. A wall's weight is its width
     * squared, since noise in its corners turns a wide wall less. */
    double angle = peak * M_PI_2 / ANGLE_BINS;
    double window = M_PI_2 / ANGLE_BINS;
    for (int pass = 0; pass < ANGLE_REFINEMENTS; pass++) {
        double sum = 0;
        double weight = 0;
        for (size_t i = 0; i < count; i++) {
            double width;
            double deviation = remainder(wall_angle(&triangles[i], &width) - angle, M_PI_2);
            if (fabs(deviation) < window) {
                sum += deviation * width * width;
                weight += width * width;
            }
        }
        if (weight > 0) angle += sum / weight;
        window /= 4;
    }
    return angle;
}

/* A coordinate that some corners have. */
typedef struct used_tick {
    uint32_t tick;
    uint32_t corner_count;
} used_tick;

static int by_falling_corner_count(const void *left, const void *right) {
    const used_tick *a = left;
    const used_tick *b = right;
    if (a->corner_count != b->corner_count) return COMPARE(b->corner_count, a->corner_count);
    return COMPARE(a->tick, b->tick);
}

/* Returns the lattice's phase: the tick, within one unit, that it should pass through. The cost is the eighth
 * power of the rounding distance, which mainly avoids coordinates that are near halfway and could round
 * either way. */
static int best_lattice_phase(const used_tick *ticks, size_t count) {
    double corner_counts[TICKS_PER_UNIT] = {0};
    for (size_t i = 0; i < count; i++) corner_counts[ticks[i].tick % TICKS_PER_UNIT] += ticks[i].corner_count;

    double min_cost = INFINITY;
    int best = 0;
    for (int phase = 0; phase < TICKS_PER_UNIT; phase++) {
        double cost = 0;
        for (int i = 0; i < TICKS_PER_UNIT; i++)
            cost += corner_counts[i] * pow(remainder(i - phase, TICKS_PER_UNIT), 8);
        if (cost < min_cost) {
            min_cost = cost;
            best = phase;
        }
    }
    return best;
}

/* Replaces one coordinate of every corner, which is in ticks under `tick_limit`, with lattice units. Returns
 * the lattice's phase in ticks. */
static int round_ticks_to_units(snapped_mesh *mesh, int axis, size_t tick_limit) {
    size_t corner_count = 3 * mesh->count;
    uint32_t *histogram = allocate(tick_limit, sizeof *histogram);
    ARRAY(used_tick) ticks = {0};
    for (size_t i = 0; i < corner_count; i++) {
        uint32_t tick = (uint32_t)mesh->corners[i][axis];
        assert(tick >= CLUSTER_RADIUS_TICKS && tick + CLUSTER_RADIUS_TICKS < tick_limit);
        if (!histogram[tick]) array_push(&ticks, (used_tick){.tick = tick});
        histogram[tick]++;
    }
    for (size_t i = 0; i < ticks.count; i++) {
        ticks.items[i].corner_count = histogram[ticks.items[i].tick];
        histogram[ticks.items[i].tick] = 0;
    }
    array_sort(&ticks, by_falling_corner_count);
    int phase = best_lattice_phase(ticks.items, ticks.count);

    /* From the most used down, each free tick claims the free ticks around it for its nearest unit. The
     * histogram is all zeros again, so its memory is reused. LOW_MARGIN keeps every unit above 0. */
    uint32_t *unit_of_tick = histogram;
    for (size_t i = 0; i < ticks.count; i++) {
        uint32_t centre = ticks.items[i].tick;
        if (unit_of_tick[centre]) continue;
        uint32_t unit = (centre - (uint32_t)phase + TICKS_PER_UNIT / 2) / TICKS_PER_UNIT;
        assert(unit > 0);
        for (uint32_t tick = centre - CLUSTER_RADIUS_TICKS; tick <= centre + CLUSTER_RADIUS_TICKS; tick++)
            if (!unit_of_tick[tick]) unit_of_tick[tick] = unit;
    }
    for (size_t i = 0; i < corner_count; i++)
        mesh->corners[i][axis] = (int)unit_of_tick[mesh->corners[i][axis]];

    free(histogram);
    array_free(&ticks);
    return phase;
}

static double corner_coordinate(const snapped_mesh *mesh, size_t corner, v3 origin, v3 direction) {
    return v3_dot(v3_sub(mesh->triangles[corner / 3].corners[corner % 3], origin), direction);
}

/* Sets one lattice coordinate of every corner. Returns how many metres from `origin` along `direction` the
 * lattice starts, or NAN if the mesh is too long. */
static double snap_axis(snapped_mesh *mesh, v3 origin, v3 direction, int axis) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < 3 * mesh->count; i++) {
        double coordinate = corner_coordinate(mesh, i, origin, direction);
        low = fmin(low, coordinate);
        high = fmax(high, coordinate);
    }
    if (high - low > (NUT_MAX_SIZE - TOTAL_MARGIN) * HNI_UNIT) return NAN;
    low -= LOW_MARGIN * HNI_UNIT;

    for (size_t i = 0; i < 3 * mesh->count; i++)
        mesh->corners[i][axis] =
            (int)lrint((corner_coordinate(mesh, i, origin, direction) - low) / TICK_METRES);
    /* The 2 allows for a tick that was rounded up, and for the limit being exclusive. */
    size_t tick_limit = (size_t)((high - low) / TICK_METRES) + CLUSTER_RADIUS_TICKS + 2;
    int phase = round_ticks_to_units(mesh, axis, tick_limit);
    return low + phase * TICK_METRES;
}

bool snap_mesh(const triangle *triangles, size_t count, snapped_mesh *out) {
    double angle = dominant_wall_angle(triangles, count);
    if (isnan(angle)) return false;

    const v3 origin = triangles->corners[0];
    const v3 directions[3] = {v3_make(cos(angle), sin(angle), 0), v3_make(-sin(angle), cos(angle), 0),
                              v3_make(0, 0, 1)};
    *out = (snapped_mesh){
        .triangles = triangles,
        .count = count,
        .lattice = {.corner = origin, .angle = (uint16_t)lrint(angle * (NUT_FULL_TURN / (2 * M_PI)))},
        .corners = allocate(3 * count, sizeof *out->corners)};
    for (int axis = 0; axis < 3; axis++) {
        double start = snap_axis(out, origin, directions[axis], axis);
        out->lattice.corner = v3_add_scaled(out->lattice.corner, directions[axis], start);
    }

    /* A NAN from snap_axis has spread to the corner. */
    bool fits = v3_finite(out->lattice.corner);
    if (!fits) free(out->corners);
    return fits;
}
