/* Makes the streets, pavements, parks and plants (trees) of a generated city, in metres. The markings are set
 * into the road instead of laid on it, so that there is no z-fighting. */
#include "server/builder/generate/ground.h"

#include "server/builder/model/plant_mesh.h"

/* Each material is a colour and a reflectance from 0 to 255. */
#define ASPHALT MATERIAL(0x585b60, 0)
#define ROAD_MARKING MATERIAL(0xe2e0d6, 0)
#define PAVING MATERIAL(0xb9b4aa, 0)
#define KERBSTONE MATERIAL(0x9c988f, 0)
#define GRASS MATERIAL(0x7a9c55, 0)
#define WATER MATERIAL(0x3f7488, 130)

/* No part of a pond is further than this from its centre. */
#define POND_MAX_RADIUS 30.0

/* Adds a level rectangle, whose coordinates are relative to `origin`. */
static void add_rectangle(v3 origin, double x0, double x1, double y0, double y1, material surface,
                          triangle_array *out) {
    const v3 corners[4] = {v3_add(origin, v3_make(x0, y0, 0)), v3_add(origin, v3_make(x1, y0, 0)),
                           v3_add(origin, v3_make(x1, y1, 0)), v3_add(origin, v3_make(x0, y1, 0))};
    add_quad(out, corners, surface);
}

void ground_junction(v3 origin, triangle_array *out) {
    add_rectangle(origin, 0, GROUND_ROAD_WIDTH, 0, GROUND_ROAD_WIDTH, ASPHALT, out);
}

/* Adds a rectangle of a street, where u runs along the street and v from kerb to kerb. */
static void add_road_rectangle(v3 origin, bool runs_north, double u0, double u1, double v0, double v1,
                               material surface, triangle_array *out) {
    if (runs_north)
        add_rectangle(origin, v0, v1, u0, u1, surface, out);
    else
        add_rectangle(origin, u0, u1, v0, v1, surface, out);
}

void ground_street(v3 origin, bool runs_north, triangle_array *out) {
    /* These counts include the gaps between markings. They are odd so that each pattern starts and ends with
     * asphalt. */
    enum { CROSSING_STRIPES = 15, LINE_DASHES = 21 };
    const double crossing_length = 3.5;
    const double lanes_start = crossing_length;
    const double lanes_end = GROUND_BLOCK_WIDTH - crossing_length;
    const double line_half_width = 0.12;
    const double line_from = GROUND_ROAD_WIDTH / 2 - line_half_width;
    const double line_to = GROUND_ROAD_WIDTH / 2 + line_half_width;

    /* Two lanes, with a dashed line between them. */
    add_road_rectangle(origin, runs_north, lanes_start, lanes_end, 0, line_from, ASPHALT, out);
    add_road_rectangle(origin, runs_north, lanes_start, lanes_end, line_to, GROUND_ROAD_WIDTH, ASPHALT, out);
    double dash_length = (lanes_end - lanes_start) / LINE_DASHES;
    for (int i = 0; i < LINE_DASHES; i++)
        add_road_rectangle(origin, runs_north, lanes_start + i * dash_length,
                           lanes_start + (i + 1) * dash_length, line_from, line_to,
                           i % 2 ? ROAD_MARKING : ASPHALT, out);

    /* A zebra crossing at each end. */
    double stripe_width = GROUND_ROAD_WIDTH / CROSSING_STRIPES;
    for (int end = 0; end < 2; end++) {
        double start = end ? lanes_end : 0;
        for (int i = 0; i < CROSSING_STRIPES; i++)
            add_road_rectangle(origin, runs_north, start, start + crossing_length, i * stripe_width,
                               (i + 1) * stripe_width, i % 2 ? ROAD_MARKING : ASPHALT, out);
    }
}

/* Returns a corner of a city block, moved in from the kerb by `inset` in both x and y. Corners are numbered
 * counter-clockwise from the south-west, modulo 4. */
static v3 block_corner(v3 origin, int corner, double inset, double z) {
    corner %= 4;
    double x = corner == 1 || corner == 2 ? GROUND_BLOCK_WIDTH - inset : inset;
    double y = corner >= 2 ? GROUND_BLOCK_WIDTH - inset : inset;
    return v3_add(origin, v3_make(x, y, z));
}

/* Returns a point on top of a city block, a fraction t of the way from block_corner() number `side` to the
 * next corner. */
static v3 point_along_side(v3 origin, int side, double inset, double t) {
    return v3_mix(block_corner(origin, side, inset, GROUND_KERB_HEIGHT),
                  block_corner(origin, side + 1, inset, GROUND_KERB_HEIGHT), t);
}

void ground_pavement(v3 origin, triangle_array *out) {
    for (int side = 0; side < 4; side++) {
        v3 road_from = block_corner(origin, side, 0, 0);
        v3 road_to = block_corner(origin, side + 1, 0, 0);
        v3 kerb_from = block_corner(origin, side, 0, GROUND_KERB_HEIGHT);
        v3 kerb_to = block_corner(origin, side + 1, 0, GROUND_KERB_HEIGHT);
        v3 inner_from = block_corner(origin, side, GROUND_PAVEMENT_WIDTH, GROUND_KERB_HEIGHT);
        v3 inner_to = block_corner(origin, side + 1, GROUND_PAVEMENT_WIDTH, GROUND_KERB_HEIGHT);
        add_quad(out, (v3[]){road_from, road_to, kerb_to, kerb_from}, KERBSTONE);
        add_quad(out, (v3[]){kerb_from, kerb_to, inner_to, inner_from}, PAVING);
    }
}

void ground_plaza(v3 origin, rng *random, triangle_array *out) {
    static const material surfaces[] = {MATERIAL(0xc9c0ae, 0), MATERIAL(0x8aa565, 0), MATERIAL(0xbfb6a8, 0)};
    material surface = surfaces[rng_int(random, 0, COUNT_OF(surfaces) - 1)];
    double end = GROUND_BLOCK_WIDTH - GROUND_PAVEMENT_WIDTH;
    origin.z += GROUND_KERB_HEIGHT;
    add_rectangle(origin, GROUND_PAVEMENT_WIDTH, end, GROUND_PAVEMENT_WIDTH, end, surface, out);
}

v3 ground_park(v3 origin, rng *random, triangle_array *lawn, triangle_array *pond) {
    enum { POINTS_PER_SIDE = 6, POINTS = 4 * POINTS_PER_SIDE };
    v3 centre = v3_add(origin, v3_make(GROUND_BLOCK_WIDTH / 2, GROUND_BLOCK_WIDTH / 2, GROUND_KERB_HEIGHT));

    /* The shore is a circle that two sine waves distort. The three weights of its radius add up to 1, so it
     * stays within POND_MAX_RADIUS. Each of its points has a partner on the lawn's outer edge. Both rings
     * start in the south-west, at an angle of -0.75 pi. */
    v3 shore[POINTS];
    v3 edge[POINTS];
    double phase = rng_between(random, 0, 2 * M_PI);
    for (int i = 0; i < POINTS; i++) {
        double angle = 2 * M_PI * i / POINTS - 0.75 * M_PI;
        double radius =
            POND_MAX_RADIUS * (0.72 + 0.18 * sin(2 * angle + phase) + 0.1 * sin(3 * angle - phase));
        shore[i] = v3_add(centre, v3_make(radius * cos(angle), radius * sin(angle), 0));
        double t = (double)(i % POINTS_PER_SIDE) / POINTS_PER_SIDE;
        edge[i] = point_along_side(origin, i / POINTS_PER_SIDE, GROUND_PAVEMENT_WIDTH, t);
    }

    for (int i = 0; i < POINTS; i++) {
        int next = (i + 1) % POINTS;
        add_quad(lawn, (v3[]){edge[i], edge[next], shore[next], shore[i]}, GRASS);
        array_push(pond, (triangle){.corners = {centre, shore[i], shore[next]}, .material = WATER});
    }
    return centre;
}

void ground_street_plants(v3 origin, rng *random, triangle_array *out) {
    enum { PLANTS_PER_SIDE = 6, KERB_DISTANCE = 2 };
    for (int side = 0; side < 4; side++)
        for (int i = 0; i < PLANTS_PER_SIDE; i++) {
            v3 base = point_along_side(origin, side, KERB_DISTANCE, (i + 0.5) / PLANTS_PER_SIDE);
            double crown_radius = rng_between(random, 2.3, 3.2);
            plant_mesh_add(base, crown_radius, random, out);
        }
}

/* Returns a random point on top of a city block, at least `margin` from the kerb. */
static v3 random_point(v3 origin, double margin, rng *random) {
    double x = rng_between(random, margin, GROUND_BLOCK_WIDTH - margin);
    double y = rng_between(random, margin, GROUND_BLOCK_WIDTH - margin);
    return v3_add(origin, v3_make(x, y, GROUND_KERB_HEIGHT));
}

static void add_large_plant(v3 base, rng *random, triangle_array *out) {
    double crown_radius = rng_between(random, 3, 5.5);
    plant_mesh_add(base, crown_radius, random, out);
}

void ground_park_plants(v3 origin, v3 pond_centre, rng *random, triangle_array *out) {
    enum { ATTEMPTS = 60, MARGIN = 12 };
    for (int i = 0; i < ATTEMPTS; i++) {
        v3 base = random_point(origin, MARGIN, random);
        if (v3_distance(base, pond_centre) > POND_MAX_RADIUS) add_large_plant(base, random, out);
    }
}

void ground_courtyard_plants(v3 origin, rng *random, triangle_array *out) {
    /* The margin keeps the crowns clear of the houses, which end 20.5 m from the kerb. */
    enum { PLANTS = 16, MARGIN = 28 };
    for (int i = 0; i < PLANTS; i++) {
        v3 base = random_point(origin, MARGIN, random);
        add_large_plant(base, random, out);
    }
}
