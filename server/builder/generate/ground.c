/* Nothing here overlaps: markings are set into the road, not laid on it, so they cannot flicker. */
#include "server/builder/generate/ground.h"

#include "server/builder/model/plant_mesh.h"

#define ASPHALT MATERIAL(0x585b60, 0)
#define PAINT MATERIAL(0xe2e0d6, 0)
#define PAVING MATERIAL(0xb9b4aa, 0)
#define KERB MATERIAL(0x9c988f, 0)
#define GRASS MATERIAL(0x7a9c55, 0)
#define WATER MATERIAL(0x3f7488, 130)
#define POND_RADIUS 30.0

static void flat(v3 at, double x0, double x1, double y0, double y1, material m, triangle_array *out) {
    add_quad(out,
             (v3[]){v3_add(at, v3_make(x0, y0, 0)), v3_add(at, v3_make(x1, y0, 0)),
                    v3_add(at, v3_make(x1, y1, 0)), v3_add(at, v3_make(x0, y1, 0))},
             m);
}

void ground_junction(v3 at, triangle_array *out) {
    flat(at, 0, GROUND_ROAD, 0, GROUND_ROAD, ASPHALT, out);
}

static void strip(v3 at, bool northward, const double along[2], double from, double to, material m,
                  triangle_array *out) {
    if (northward)
        flat(at, from, to, along[0], along[1], m, out);
    else
        flat(at, along[0], along[1], from, to, m, out);
}

void ground_street(v3 at, bool northward, triangle_array *out) {
    enum { STRIPES = 15, DASHES = 21 };
    const double zebra = 3.5;
    const double half_line = 0.12;
    const double middle = GROUND_ROAD / 2;
    const double lanes[2] = {zebra, GROUND_BLOCK - zebra};
    strip(at, northward, lanes, 0, middle - half_line, ASPHALT, out);
    strip(at, northward, lanes, middle + half_line, GROUND_ROAD, ASPHALT, out);
    double dash = (lanes[1] - lanes[0]) / DASHES;
    double stripe = GROUND_ROAD / STRIPES;
    for (int i = 0; i < DASHES; i++)
        strip(at, northward, (double[]){zebra + i * dash, zebra + (i + 1) * dash}, middle - half_line,
              middle + half_line, i % 2 ? PAINT : ASPHALT, out);
    for (int end = 0; end < 2; end++)
        for (int i = 0; i < STRIPES; i++)
            strip(at, northward, (double[]){end * lanes[1], end * lanes[1] + zebra}, i * stripe,
                  (i + 1) * stripe, i % 2 ? PAINT : ASPHALT, out);
}

/* A corner of a block, counter-clockwise from the south-west, this far in from the kerb. */
static v3 block_corner(v3 at, int corner, double inset, double z) {
    corner %= 4;
    return v3_add(at, v3_make(corner == 1 || corner == 2 ? GROUND_BLOCK - inset : inset,
                              corner >= 2 ? GROUND_BLOCK - inset : inset, z));
}

void ground_pavement(v3 at, triangle_array *out) {
    for (int i = 0; i < 4; i++) {
        v3 from = block_corner(at, i, 0, GROUND_KERB);
        v3 to = block_corner(at, i + 1, 0, GROUND_KERB);
        add_quad(out, (v3[]){block_corner(at, i, 0, 0), block_corner(at, i + 1, 0, 0), to, from}, KERB);
        add_quad(out,
                 (v3[]){from, to, block_corner(at, i + 1, GROUND_PAVEMENT, GROUND_KERB),
                        block_corner(at, i, GROUND_PAVEMENT, GROUND_KERB)},
                 PAVING);
    }
}

void ground_plaza(v3 at, rng *r, triangle_array *out) {
    static const material surfaces[] = {MATERIAL(0xc9c0ae, 0), MATERIAL(0x8aa565, 0), MATERIAL(0xbfb6a8, 0)};
    double far = GROUND_BLOCK - GROUND_PAVEMENT;
    at.z += GROUND_KERB;
    flat(at, GROUND_PAVEMENT, far, GROUND_PAVEMENT, far, surfaces[rng_int(r, 0, COUNT_OF(surfaces) - 1)],
         out);
}

v3 ground_park(v3 at, rng *r, triangle_array *lawn, triangle_array *pond) {
    enum { PER_SIDE = 6, AROUND = 4 * PER_SIDE };
    v3 middle = v3_add(at, v3_make(GROUND_BLOCK / 2, GROUND_BLOCK / 2, GROUND_KERB));
    v3 shore[AROUND];
    v3 edge[AROUND];
    double phase = rng_between(r, 0, 2 * M_PI);
    for (int i = 0; i < AROUND; i++) {
        double angle = 2 * M_PI * i / AROUND - 0.75 * M_PI;
        double radius = POND_RADIUS * (0.72 + 0.18 * sin(2 * angle + phase) + 0.1 * sin(3 * angle - phase));
        shore[i] = v3_add(middle, v3_make(radius * cos(angle), radius * sin(angle), 0));
        edge[i] = v3_mix(block_corner(at, i / PER_SIDE, GROUND_PAVEMENT, GROUND_KERB),
                         block_corner(at, i / PER_SIDE + 1, GROUND_PAVEMENT, GROUND_KERB),
                         (double)(i % PER_SIDE) / PER_SIDE);
    }
    for (int i = 0; i < AROUND; i++) {
        int next = (i + 1) % AROUND;
        add_quad(lawn, (v3[]){edge[i], edge[next], shore[next], shore[i]}, GRASS);
        array_push(pond, (triangle){.corners = {middle, shore[i], shore[next]}, .material = WATER});
    }
    return middle;
}

void ground_street_trees(v3 at, rng *r, triangle_array *out) {
    enum { PER_SIDE = 6 };
    for (int side = 0; side < 4; side++)
        for (int i = 0; i < PER_SIDE; i++)
            plant_mesh_add(v3_mix(block_corner(at, side, 2, GROUND_KERB),
                                  block_corner(at, side + 1, 2, GROUND_KERB), (i + 0.5) / PER_SIDE),
                           rng_between(r, 2.3, 3.2), r, out);
}

void ground_park_trees(v3 at, v3 pond, rng *r, triangle_array *out) {
    for (int i = 0; i < 60; i++) {
        v3 foot = v3_make(0, 0, GROUND_KERB);
        for (int axis = 0; axis < 2; axis++) foot.at[axis] = rng_between(r, 12, GROUND_BLOCK - 12);
        foot = v3_add(at, foot);
        if (v3_distance(foot, pond) > POND_RADIUS) plant_mesh_add(foot, rng_between(r, 3, 5.5), r, out);
    }
}

void ground_courtyard_trees(v3 at, rng *r, triangle_array *out) {
    enum { CLEAR = 28 };
    for (int i = 0; i < 16; i++) {
        v3 foot = v3_make(0, 0, GROUND_KERB);
        for (int axis = 0; axis < 2; axis++) foot.at[axis] = rng_between(r, CLEAR, GROUND_BLOCK - CLEAR);
        plant_mesh_add(v3_add(at, foot), rng_between(r, 3, 5.5), r, out);
    }
}
