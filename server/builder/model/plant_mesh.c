/* A trunk, and a crown of two staggered rings between a top and a bottom. shaders/plant.vert has the same
 * shape. */
#include "server/builder/model/plant_mesh.h"

#include "protocol/codec/plant_instance.h"

#define BARK MATERIAL(0x5d4a3a, 0)
/* In radii: where the crown begins. */
#define CROWN_BASE 0.9
/* Metres. */
#define MATCH_TOLERANCE 1e-3

enum { TRUNK = 3, RING = 6, FIRST_OF_CROWN = TRUNK + 1 };

static v3 around(v3 centre, double radius, double angle, double z) {
    return v3_add(centre, v3_make(radius * cos(angle), radius * sin(angle), z));
}

static void build(const plant_shape *form, triangle out[PLANT_TRIANGLES]) {
    v3 foot = form->base;
    v3 roots[TRUNK];
    v3 low[RING];
    v3 high[RING];
    double radius = form->radius;
    double turn = form->angle;
    double base = CROWN_BASE * radius;
    double tall = form->crown_height;
    for (int i = 0; i < TRUNK; i++) roots[i] = around(foot, radius / 12, turn + 2 * M_PI * i / TRUNK, 0);
    for (int i = 0; i < TRUNK; i++)
        *out++ = (triangle){.corners = {roots[i], roots[(i + 1) % TRUNK], plant_crown_centre(form)},
                            .material = BARK};
    *out++ = (triangle){.corners = {roots[0], roots[2], roots[1]}, .material = BARK};
    v3 bottom = v3_add(foot, v3_make(0, 0, base));
    v3 top = v3_add(foot, v3_make(0, 0, base + tall));
    for (int i = 0; i < RING; i++) {
        low[i] = around(foot, radius, turn + 2 * M_PI * i / RING, base + 0.28 * tall);
        high[i] = around(foot, 0.82 * radius, turn + 2 * M_PI * (i + 0.5) / RING, base + 0.74 * tall);
    }
    for (int i = 0; i < RING; i++) {
        int next = (i + 1) % RING;
        *out++ = (triangle){.corners = {low[i], bottom, low[next]}, .material = form->leaves};
        *out++ = (triangle){.corners = {low[i], low[next], high[i]}, .material = form->leaves};
        *out++ = (triangle){.corners = {high[i], low[next], high[next]}, .material = form->leaves};
        *out++ = (triangle){.corners = {high[i], high[next], top}, .material = form->leaves};
    }
}

v3 plant_crown_centre(const plant_shape *form) {
    return v3_add(form->base, v3_make(0, 0, CROWN_BASE * form->radius + form->crown_height / 2));
}

void plant_mesh_add(v3 foot, double radius, rng *r, triangle_array *out) {
    static const material leaves[] = {MATERIAL(0x5c8a42, 0), MATERIAL(0x6f9a48, 0), MATERIAL(0x4e7d45, 0),
                                      MATERIAL(0x86a548, 0)};
    plant_shape form = {.base = foot, .radius = radius};
    form.leaves = leaves[rng_int(r, 0, COUNT_OF(leaves) - 1)];
    form.angle = rng_between(r, 0, 2 * M_PI);
    form.crown_height = radius * rng_between(r, PLANT_MIN_STRETCH, PLANT_MAX_STRETCH);
    build(&form, array_extend(out, PLANT_TRIANGLES));
}

/* Reads the form from a few corners, builds it again and compares. */
bool plant_mesh_match(const triangle *triangles, plant_shape *out) {
    const triangle *crown = &triangles[FIRST_OF_CROWN];
    v3 bottom = crown[0].corners[1];
    v3 top = crown[3].corners[2];
    v3 spoke = v3_sub(crown[0].corners[0], bottom);
    *out = (plant_shape){.base = v3_make(bottom.x, bottom.y, triangles[0].corners[0].z),
                         .radius = hypot(spoke.x, spoke.y),
                         .crown_height = top.z - bottom.z,
                         .angle = atan2(spoke.y, spoke.x),
                         .leaves = crown[0].material};
    triangle expected[PLANT_TRIANGLES];
    build(out, expected);
    for (int i = 0; i < PLANT_TRIANGLES; i++) {
        if (triangles[i].image || triangles[i].material != expected[i].material) return false;
        for (int k = 0; k < 3; k++)
            if (v3_distance(triangles[i].corners[k], expected[i].corners[k]) > MATCH_TOLERANCE) return false;
    }
    return true;
}
