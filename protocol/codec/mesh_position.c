/* Predicts and codes new coordinates for the mesh codec. In x and y it relies on buildings having right
 * angles: most edges run along one dominant direction or across it. Terrain is served by parallelogram
 * prediction. A height is predicted by the plane of a sloped face, or else is likely to be one that was used
 * lately.
 *
 * The gate is the edge across which the codec reached the current face. The face behind it is coded already.
 *
 * The constants and the order of the floating-point operations are part of the format: see
 * docs/mesh-bitstream.md#positions. */
#include "protocol/codec/mesh_position.h"

#include "protocol/codec/payload.h"

#include <assert.h>

#define MAX_STEPS ((double)POSITION_MAX_STEPS)

static double dot_xy(v3 a, v3 b) {
    return a.x * b.x + a.y * b.y;
}

static double cross_xy(v3 a, v3 b) {
    return a.x * b.y - a.y * b.x;
}

/* Returns the horizontal length by the maximum norm. */
static double size_xy(v3 a) {
    return MAX_OF(fabs(a.x), fabs(a.y));
}

/* Returns 0 if the vectors are parallel or perpendicular in x and y, and more the further they are
 * from both. */
static double skew(v3 a, v3 b) {
    return MIN_OF(fabs(dot_xy(a, b)), fabs(cross_xy(a, b)));
}

static bool is_nearer_perpendicular(v3 a, v3 b) {
    return fabs(cross_xy(a, b)) > fabs(dot_xy(a, b));
}

static v3 rotate_left(v3 a) {
    return v3_make(-a.y, a.x, 0);
}

static int64_t nearest_integer(double value) {
    return (int64_t)rint(clamp(value, -MAX_STEPS, MAX_STEPS));
}

static int magnitude_context(double value) {
    return MIN_OF(bit_length((uint64_t)nearest_integer(fabs(value))), POSITION_MAGNITUDES - 1);
}

void partial_face_add_corner(partial_face *partial, position_coder *positions) {
    const v3 *corners = partial->face->corners;
    int i = partial->count++;
    if (i == 0) {
        if (!partial->has_gate) positions->start = corners[0];
        return;
    }

    v3 normal = v3_face_normal(corners[0], corners[i - 1], corners[i]);
    partial->normal = v3_add(partial->normal, normal);
    partial->plane = v3_add_scaled(partial->plane, normal, normal.z < 0 ? -1 : 1);
    partial->extent = MAX_OF(partial->extent, size_xy(v3_sub(corners[i], corners[0])));

    /* An edge is aligned if rounding to the unit can explain its skew. It replaces the dominant direction if
     * it is not aligned, or if it is longer and so gives that direction more precisely. */
    v3 edge = v3_sub(corners[i], corners[i - 1]);
    if (size_xy(edge) == 0) return;
    v3 direction = positions->direction;
    positions->was_aligned =
        skew(edge, direction) <= positions->unit_xy * (size_xy(edge) + size_xy(direction));
    if (!positions->was_aligned || size_xy(edge) > size_xy(direction)) positions->direction = edge;
}

/* Returns the height, at the x and y of `at`, of the plane through `origin` with this normal. */
static double height_on_plane(v3 normal, v3 origin, v3 at) {
    assert(normal.z != 0);
    return origin.z - dot_xy(normal, v3_sub(at, origin)) / normal.z;
}

double partial_face_height_at(const partial_face *partial, v3 at) {
    return height_on_plane(partial->plane, partial->face->corners[partial->count - 1], at);
}

bool partial_face_turns_left(const partial_face *partial, v3 at) {
    assert(partial->count >= 2);
    v3 last = partial->face->corners[partial->count - 1];
    v3 before_last = partial->face->corners[partial->count - 2];
    return cross_xy(v3_sub(last, before_last), v3_sub(at, last)) > 0;
}

/* Returns whether two edges are within a few degrees of parallel or perpendicular: the sine of the difference
 * is below about 1/16. */
static bool is_roughly_aligned(v3 a, v3 b) {
    return 16 * skew(a, b) < size_xy(a) * size_xy(b);
}

int partial_face_closing_alignment(const partial_face *partial) {
    assert(partial->count >= 3);
    const v3 *corners = partial->face->corners;
    v3 closing_edge = v3_sub(corners[0], corners[partial->count - 1]);
    v3 first_edge = v3_sub(corners[1], corners[0]);
    v3 last_edge = v3_sub(corners[partial->count - 1], corners[partial->count - 2]);
    return is_roughly_aligned(closing_edge, first_edge) + is_roughly_aligned(closing_edge, last_edge);
}

/* Codes a multiple of `unit` as its difference from a prediction. */
static double code_coordinate(range_coder *coder, number_model *model, double unit, double prediction,
                              double actual) {
    int64_t predicted = nearest_integer(prediction / unit);
    int64_t residual = range_signed(coder, model, nearest_integer(actual / unit) - predicted);
    double value = (double)(predicted + residual) * unit;
    if (fabs(value) < MAX_STEPS) return value;
    coder->in.failed = true;
    return 0;
}

static v3 code_pair(range_coder *coder, number_model *model, double unit, v3 prediction, v3 actual) {
    v3 at = {0};
    for (int axis = 0; axis < 2; axis++)
        at.at[axis] = code_coordinate(coder, model, unit, prediction.at[axis], actual.at[axis]);
    return at;
}

/* Rotates the dominant direction by right angles until it is nearest to the direction of an edge. */
static v3 orient_along(v3 direction, v3 edge) {
    if (size_xy(direction) == 0) direction = v3_make(1, 0, 0);
    if (is_nearer_perpendicular(direction, edge)) direction = rotate_left(direction);
    if (dot_xy(direction, edge) < 0) direction = v3_scale(direction, -1);
    return direction;
}

/* Codes a corner as the end of an edge that runs about along the dominant direction, or across it. The
 * coordinate that changes most is coded as a run, and the other as its drift from that line. */
static v3 code_edge_end(range_coder *coder, position_coder *positions, const partial_face *partial,
                        v3 actual) {
    const v3 *corners = partial->face->corners;
    int count = partial->count;
    int stage = partial_face_stage(partial);
    bool is_building = positions->is_building;
    double unit = positions->unit_xy;
    v3 from = corners[count - 1];
    v3 edge = v3_sub(actual, from);
    v3 last_edge = count > 1 ? v3_sub(from, corners[count - 2]) : positions->direction;

    /* Does the edge go on straight, or turn by a right angle? */
    v3 direction = orient_along(positions->direction, last_edge);
    bit_model *model = &positions->is_perpendicular[is_building][stage][positions->was_aligned];
    bool is_perpendicular = range_bit(coder, model, is_nearer_perpendicular(direction, edge));
    if (is_perpendicular) direction = rotate_left(direction);
    int major = fabs(direction.y) > fabs(direction.x) ? 1 : 0;
    int minor = 1 - major;

    /* Does it run against that direction? After a right angle, that is a turn to the right. */
    int last_bend = 0; /* 0 if there has been no bend, 2 after one to the left, and otherwise 1 */
    bool is_toward_first = false;
    if (count >= 3) {
        bool bent_left = cross_xy(v3_sub(corners[count - 2], corners[count - 3]), last_edge) > 0;
        last_bend = bent_left ? 2 : 1;
        is_toward_first = dot_xy(v3_sub(corners[0], from), direction) > 0;
    }
    model = &positions->is_backward[is_perpendicular][last_bend][is_toward_first];
    bool is_backward = range_bit(coder, model, edge.at[major] * direction.at[major] < 0);

    /* How far does it run, and how far does it drift? */
    number_model *run_model = &positions->run[is_perpendicular][stage > 0];
    double run = unit * (double)range_number(coder, run_model, nearest_integer(fabs(edge.at[major]) / unit));
    if (is_backward != (direction.at[major] < 0)) run = -run;
    number_model *drift_model = &positions->drift[is_building][magnitude_context(run / unit)];
    double on_line = from.at[minor] + run * direction.at[minor] / direction.at[major];
    v3 at = from;
    at.at[major] += run;
    at.at[minor] = code_coordinate(coder, drift_model, unit, on_line, actual.at[minor]);
    return at;
}

v3 position_code_xy(range_coder *coder, position_coder *positions, const partial_face *partial, v3 actual) {
    double unit = positions->unit_xy;
    if (!partial->count) return code_pair(coder, &positions->start_xy, unit, positions->start, actual);

    /* The first corner beyond a gate may complete a parallelogram with the face behind the gate. The encoder
     * says that it does if the prediction is within two units. */
    if (partial->has_gate && partial->count == 2) {
        const v3 *corners = partial->face->corners;
        v3 prediction = v3_sub(v3_add(corners[1], corners[0]), partial->behind_gate);
        bit_model *model = &positions->is_parallelogram[positions->is_building][positions->was_parallelogram];
        positions->was_parallelogram =
            range_bit(coder, model, size_xy(v3_sub(prediction, actual)) <= 2 * unit);
        if (positions->was_parallelogram)
            return code_pair(coder, &positions->parallelogram_residual, unit, prediction, actual);
    }

    v3 at = code_edge_end(coder, positions, partial, actual);
    if (size_xy(at) < MAX_STEPS) return at;
    coder->in.failed = true;
    return (v3){0};
}

/* Removes the recent height at `index`, and puts `z` first. */
static void move_to_front(position_coder *positions, int index, double z) {
    memmove(positions->recent_heights + 1, positions->recent_heights, (size_t)index * sizeof z);
    positions->recent_heights[0] = z;
}

/* Where a direction is expected, the context says whether a candidate height lies in that direction (3) or
 * not (2). Otherwise it says whether the edge is vertical (1) or not (0). */
static int agreement_context(vertical_hint hint, bool is_above) {
    if (hint == NOT_VERTICAL) return 0;
    if (hint == VERTICAL_EITHER) return 1;
    return (hint == VERTICAL_UP) == is_above ? 3 : 2;
}

/* Codes a height that no plane predicts. It codes one bit for each candidate until one is right: the heights
 * of the face's last and first corners, and then the recent heights. If none is, it codes the difference from
 * `last_z`. */
static double code_height_without_plane(range_coder *coder, position_coder *positions,
                                        const partial_face *partial, vertical_hint hint, double last_z,
                                        double actual) {
    face_kind kind = partial->face->kind;
    if (hint == NOT_VERTICAL) {
        int count = MIN_OF(partial->count, 3);
        if (range_bit(coder, &positions->is_last_height[kind][count], actual == last_z)) return last_z;
        double first_z = count ? partial->face->corners[0].z : last_z;
        if (first_z != last_z &&
            range_bit(coder, &positions->is_first_height[kind][count], actual == first_z))
            return first_z;
    }

    for (int i = 0; i < RECENT_HEIGHTS; i++) {
        double z = positions->recent_heights[i];
        if (z == last_z) continue;
        int agreement = agreement_context(hint, z > last_z);
        if (range_bit(coder, &positions->is_recent_height[kind][agreement][i], z == actual)) {
            move_to_front(positions, i, z);
            return z;
        }
    }

    number_model *model = partial->count ? &positions->height_delta[kind][hint] : &positions->start_z;
    double z = code_coordinate(coder, model, positions->unit_z, last_z, actual);
    move_to_front(positions, RECENT_HEIGHTS - 1, z);
    return z;
}

double position_code_z(range_coder *coder, position_coder *positions, const partial_face *partial,
                       vertical_hint hint, v3 actual) {
    bool is_sloped = partial->face->kind == FACE_SLOPED;
    v3 from = partial->count ? partial->face->corners[partial->count - 1] : positions->start;
    double run = size_xy(v3_sub(actual, from));

    /* The error of extending the face's own plane grows with the run and the slope, and with how thin the
     * face is so far: `plane.z` is twice its horizontal area. */
    v3 plane = partial->plane;
    if (is_sloped && plane.z > 0) {
        int doubt = magnitude_context(run * (2 * size_xy(plane) / plane.z + 1) * partial->extent / plane.z);
        return code_coordinate(coder, &positions->plane_residual[doubt], positions->unit_z,
                               partial_face_height_at(partial, actual), actual.z);
    }

    /* Gentle terrain is predicted to go on at half the slope of the face behind the gate. The context is the
     * bit length of the run, in units of 16 steps. */
    v3 gate_normal = partial->gate_normal;
    if (is_sloped && !positions->is_building && fabs(gate_normal.z) > size_xy(gate_normal)) {
        double prediction = (height_on_plane(gate_normal, from, actual) + from.z) / 2;
        return code_coordinate(coder, &positions->gate_plane_residual[magnitude_context(run / 16)],
                               positions->unit_z, prediction, actual.z);
    }

    return code_height_without_plane(coder, positions, partial, hint, from.z, actual.z);
}
