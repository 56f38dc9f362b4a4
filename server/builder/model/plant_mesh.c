/* Builds and recognises the mesh of a plant (a tree). The trunk is a thin three-sided pyramid. The crown is
 * two staggered rings of six vertices between a bottom and a top vertex. shaders/plant.vert draws instances
 * with the same shape, so change both together. */
#include "server/builder/model/plant_mesh.h"

#include "protocol/codec/plant_instance.h"

#define BARK MATERIAL(0x5d4a3a, 0)
/* The height of the crown's bottom above the ground, in crown radii. */
#define CROWN_BOTTOM_HEIGHT 0.9
/* The crown's radius divided by that of the trunk's foot. */
#define CROWN_TO_TRUNK_RADIUS 12
/* The heights of the two rings, as fractions of the crown's height. */
#define LOW_RING_HEIGHT 0.28
#define HIGH_RING_HEIGHT 0.74
/* The radius of the upper ring, as a fraction of the lower ring's. */
#define HIGH_RING_RADIUS 0.82
/* How far a corner may be from the standard shape, in metres. It allows for rounded coordinates. */
#define MATCH_TOLERANCE 1e-3

enum { TRUNK_SIDES = 3, RING_VERTICES = 6, FIRST_CROWN_TRIANGLE = TRUNK_SIDES + 1 };
_Static_assert(FIRST_CROWN_TRIANGLE + 4 * RING_VERTICES == PLANT_TRIANGLES, "build_mesh() fills its array");

static v3 point_on_ring(v3 centre, double radius, double angle, double z) {
    return v3_add(centre, v3_make(radius * cos(angle), radius * sin(angle), z));
}

static void build_mesh(const plant_shape *shape, triangle out[PLANT_TRIANGLES]) {
    v3 base = shape->base;
    double radius = shape->radius;
    double angle = shape->angle;

    /* The trunk: its sides, which meet in the centre of the crown, and its underside. */
    v3 roots[TRUNK_SIDES];
    for (int i = 0; i < TRUNK_SIDES; i++)
        roots[i] = point_on_ring(base, radius / CROWN_TO_TRUNK_RADIUS, angle + 2 * M_PI * i / TRUNK_SIDES, 0);
    for (int i = 0; i < TRUNK_SIDES; i++)
        *out++ = (triangle){.corners = {roots[i], roots[(i + 1) % TRUNK_SIDES], plant_crown_centre(shape)},
                            .material = BARK};
    *out++ = (triangle){.corners = {roots[0], roots[2], roots[1]}, .material = BARK};

    /* The crown. */
    double bottom_z = CROWN_BOTTOM_HEIGHT * radius;
    double height = shape->crown_height;
    v3 bottom = v3_add(base, v3_make(0, 0, bottom_z));
    v3 top = v3_add(base, v3_make(0, 0, bottom_z + height));
    v3 low[RING_VERTICES];
    v3 high[RING_VERTICES];
    for (int i = 0; i < RING_VERTICES; i++) {
        low[i] = point_on_ring(base, radius, angle + 2 * M_PI * i / RING_VERTICES,
                               bottom_z + LOW_RING_HEIGHT * height);
        high[i] = point_on_ring(base, HIGH_RING_RADIUS * radius, angle + 2 * M_PI * (i + 0.5) / RING_VERTICES,
                                bottom_z + HIGH_RING_HEIGHT * height);
    }
    for (int i = 0; i < RING_VERTICES; i++) {
        int next = (i + 1) % RING_VERTICES;
        *out++ = (triangle){.corners = {low[i], bottom, low[next]}, .material = shape->leaves};
        *out++ = (triangle){.corners = {low[i], low[next], high[i]}, .material = shape->leaves};
        *out++ = (triangle){.corners = {high[i], low[next], high[next]}, .material = shape->leaves};
        *out++ = (triangle){.corners = {high[i], high[next], top}, .material = shape->leaves};
    }
}

v3 plant_crown_centre(const plant_shape *shape) {
    return v3_add(shape->base, v3_make(0, 0, CROWN_BOTTOM_HEIGHT * shape->radius + shape->crown_height / 2));
}

void plant_mesh_add(v3 base, double radius, rng *random, triangle_array *out) {
    static const material leaves[] = {MATERIAL(0x5c8a42, 0), MATERIAL(0x6f9a48, 0), MATERIAL(0x4e7d45, 0),
                                      MATERIAL(0x86a548, 0)};
    plant_shape shape = {.base = base, .radius = radius};
    shape.leaves = leaves[rng_int(random, 0, COUNT_OF(leaves) - 1)];
    shape.angle = rng_between(random, 0, 2 * M_PI);
    /* A crown's stretch is its height divided by its radius. */
    shape.crown_height = radius * rng_between(random, PLANT_MIN_STRETCH, PLANT_MAX_STRETCH);
    build_mesh(&shape, array_extend(out, PLANT_TRIANGLES));
}

/* Reads the parameters from a few corners, builds the mesh again from them, and compares the two. */
bool plant_mesh_match(const triangle *triangles, plant_shape *out) {
    const triangle *crown = &triangles[FIRST_CROWN_TRIANGLE];
    /* build_mesh() starts the crown with {low[0], bottom, low[1]}, and ends its fourth triangle with `top`.
     */
    v3 bottom = crown[0].corners[1];
    v3 top = crown[3].corners[2];
    v3 spoke = v3_sub(crown[0].corners[0], bottom);
    *out = (plant_shape){.base = v3_make(bottom.x, bottom.y, triangles[0].corners[0].z),
                         .radius = hypot(spoke.x, spoke.y),
                         .crown_height = top.z - bottom.z,
                         .angle = atan2(spoke.y, spoke.x),
                         .leaves = crown[0].material};
    triangle expected[PLANT_TRIANGLES];
    build_mesh(out, expected);
    for (int i = 0; i < PLANT_TRIANGLES; i++) {
        if (triangles[i].image || triangles[i].material != expected[i].material) return false;
        for (int k = 0; k < 3; k++)
            if (v3_distance(triangles[i].corners[k], expected[i].corners[k]) > MATCH_TOLERANCE) return false;
    }
    return true;
}
