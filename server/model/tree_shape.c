#include "server/model/tree_shape.h"

#define BARK MATERIAL(0x5d4a3a, 0)

static v3 around(v3 centre, double radius, double angle, double z) {
    return v3_add(centre, v3_make(radius * cos(angle), radius * sin(angle), z));
}

/* A trunk, and a crown of two staggered rings between a top and a bottom. */
void tree_shape_add(v3 foot, double radius, rng *r, triangle_array *out) {
    enum { TRUNK = 3, RING = 6 };
    static const material leaves[] = {MATERIAL(0x5c8a42, 0), MATERIAL(0x6f9a48, 0), MATERIAL(0x4e7d45, 0),
                                      MATERIAL(0x86a548, 0)};
    material m = leaves[rng_int(r, 0, COUNT_OF(leaves) - 1)];
    double turn = rng_between(r, 0, 2 * M_PI), base = 0.9 * radius, tall = radius * rng_between(r, 1.9, 2.4);
    for (int i = 0; i < TRUNK; i++) {
        double a = turn + 2 * M_PI * i / TRUNK, b = a + 2 * M_PI / TRUNK, girth = radius / 12;
        array_push(out, (triangle){.corners = {around(foot, girth, a, 0), around(foot, girth, b, 0),
                                               around(foot, 0, 0, base + tall / 2)},
                                   .material = BARK});
    }
    array_push(out, (triangle){.corners = {around(foot, radius / 12, turn, 0),
                                           around(foot, radius / 12, turn + 4 * M_PI / TRUNK, 0),
                                           around(foot, radius / 12, turn + 2 * M_PI / TRUNK, 0)},
                               .material = BARK});
    v3 bottom = around(foot, 0, 0, base), top = around(foot, 0, 0, base + tall), low[RING], high[RING];
    for (int i = 0; i < RING; i++) {
        low[i] = around(foot, radius, turn + 2 * M_PI * i / RING, base + 0.28 * tall);
        high[i] = around(foot, 0.82 * radius, turn + 2 * M_PI * (i + 0.5) / RING, base + 0.74 * tall);
    }
    for (int i = 0; i < RING; i++) {
        int next = (i + 1) % RING;
        add_quad(out, (v3[]){low[i], bottom, low[next], high[i]}, m);
        add_quad(out, (v3[]){high[i], low[next], high[next], top}, m);
    }
}
