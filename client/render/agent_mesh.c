#include "client/render/agent_mesh.h"

#include "common/random.h"
#include "protocol/codec/payload.h"

/* A level slice: its middle, and how far it reaches forward and sideways. */
typedef struct ring {
    float x, y, z, depth, width;
} ring;

typedef struct limb {
    agent_part part;
    uint8_t bone, sides;
    bool is_paired, is_square;
    ring rings[7]; /* from the bottom; the rest have no depth */
} limb;

// clang-format off
static const limb person[] = {
    {PART_SKIN, BONE_BODY, 10, false, false, {{0, 0, 1.44f, .05f, .05f}, {.005f, 0, 1.52f, .045f, .045f}, {.03f, 0, 1.54f, .07f, .058f}, {.015f, 0, 1.61f, .095f, .076f}, {.01f, 0, 1.68f, .092f, .074f}}},
    {PART_HAIR, BONE_BODY, 10, false, false, {{-.03f, 0, 1.57f, .06f, .068f}, {-.012f, 0, 1.65f, .094f, .085f}, {.006f, 0, 1.69f, .102f, .083f}, {0, 0, 1.735f, .075f, .06f}, {0, 0, 1.752f, .03f, .025f}}},
    {PART_LONG_HAIR, BONE_BODY, 6, false, false, {{-.1f, 0, 1.38f, .025f, .075f}, {-.055f, 0, 1.53f, .06f, .1f}, {-.025f, 0, 1.67f, .085f, .092f}}},
    {PART_TOP, BONE_BODY, 10, false, false, {{0, 0, .93f, .118f, .175f}, {.005f, 0, 1.08f, .108f, .152f}, {.012f, 0, 1.28f, .125f, .178f}, {0, 0, 1.41f, .095f, .195f}, {0, 0, 1.47f, .055f, .07f}}},
    {PART_BOTTOM, BONE_BODY, 10, false, false, {{0, 0, .8f, .085f, .15f}, {-.005f, 0, .88f, .112f, .172f}, {0, 0, .96f, .108f, .165f}}},
    {PART_SKIRT, BONE_BODY, 10, false, false, {{.01f, 0, .56f, .24f, .21f}, {0, 0, .8f, .15f, .195f}, {0, 0, .95f, .116f, .172f}}},
    {PART_BAG, BONE_BODY, 8, false, true, {{-.17f, 0, 1.02f, .07f, .13f}, {-.175f, 0, 1.25f, .08f, .14f}, {-.14f, 0, 1.38f, .05f, .11f}}},
    {PART_BOTTOM, BONE_THIGH, 8, true, false, {{0, .09f, .47f, .058f, .055f}, {.005f, .09f, .68f, .078f, .073f}, {0, .088f, .9f, .09f, .083f}}},
    {PART_LEG, BONE_SHIN, 8, true, false, {{0, .09f, .07f, .038f, .036f}, {-.012f, .09f, .33f, .058f, .052f}, {0, .09f, .52f, .055f, .053f}}},
    {PART_SHOE, BONE_SHIN, 8, true, false, {{.06f, .09f, 0, .13f, .048f}, {.055f, .09f, .045f, .12f, .047f}, {0, .09f, .095f, .045f, .04f}}},
    {PART_TOP, BONE_ARM, 6, true, false, {{0, .228f, 1.12f, .044f, .042f}, {0, .215f, 1.36f, .057f, .053f}, {0, .185f, 1.435f, .04f, .035f}}},
    {PART_SLEEVE, BONE_FOREARM, 6, true, false, {{0, .235f, .89f, .029f, .027f}, {0, .228f, 1.16f, .043f, .041f}}},
    {PART_SKIN, BONE_FOREARM, 6, true, false, {{0, .235f, .76f, .022f, .012f}, {0, .237f, .83f, .042f, .02f}, {0, .235f, .9f, .026f, .022f}}},
};

static const limb car[] = {
    {PART_PAINT, BONE_BODY, 20, false, true, {{0, 0, .22f, 2.05f, .82f}, {0, 0, .5f, 2.15f, .88f}, {0, 0, .78f, 2.1f, .87f}, {-.1f, 0, .92f, 1.9f, .8f}}},
    {PART_GLASS, BONE_BODY, 20, false, true, {{-.35f, 0, .9f, 1.45f, .78f}, {-.45f, 0, 1.36f, .95f, .65f}}},
    {PART_PAINT, BONE_BODY, 20, false, true, {{-.45f, 0, 1.36f, .96f, .66f}, {-.45f, 0, 1.43f, .8f, .55f}}},
    {PART_SHOE, BONE_BODY, 8, true, true, {{1.3f, .79f, 0, .12f, .11f}, {1.3f, .79f, .12f, .27f, .11f}, {1.3f, .79f, .32f, .33f, .11f}, {1.3f, .79f, .52f, .27f, .11f}, {1.3f, .79f, .64f, .12f, .11f}}},
    {PART_SHOE, BONE_BODY, 8, true, true, {{-1.3f, .79f, 0, .12f, .11f}, {-1.3f, .79f, .12f, .27f, .11f}, {-1.3f, .79f, .32f, .33f, .11f}, {-1.3f, .79f, .52f, .27f, .11f}, {-1.3f, .79f, .64f, .12f, .11f}}},
};
// clang-format on

static v3 place_of(const agent_vertex *v) {
    return v3_make(v->position[0], v->position[1], v->position[2]);
}

static void add_triangle(agent_mesh *f, size_t a, size_t b, size_t c) {
    const uint16_t corners[] = {(uint16_t)a, (uint16_t)b, (uint16_t)c};
    array_append(&f->indices, corners, 3);
}

static void add_limb(agent_mesh *f, const limb *l, int right) {
    size_t first = f->vertices.count;
    size_t sides = l->sides;
    size_t rings = 0;
    for (const ring *r = l->rings; rings < COUNT_OF(l->rings) && r->depth > 0; r++, rings++)
        for (size_t i = 0; i < sides; i++) {
            double angle = 2 * M_PI * ((double)i + 0.5) / (double)sides;
            double c = cos(angle);
            double s = sin(angle);
            double bulge = l->is_square ? pow(pow(c, 6) + pow(s, 6), -1.0 / 6) : 1;
            array_push(&f->vertices,
                       (agent_vertex){{r->x + (float)(bulge * c) * r->depth,
                                       (right ? -r->y : r->y) + (float)(bulge * s) * r->width, r->z},
                                      {0},
                                      (uint8_t)(l->part << 4 | (l->bone ? l->bone + right : 0))});
        }
    for (size_t i = 0; i + sides < rings * sides; i++) {
        size_t next = i - i % sides + (i + 1) % sides;
        add_triangle(f, first + i, first + next, first + next + sides);
        add_triangle(f, first + i, first + next + sides, first + i + sides);
    }
    for (size_t i = 2, top = f->vertices.count - sides; i < sides; i++) {
        add_triangle(f, first, first + i, first + i - 1);
        add_triangle(f, top, top + i - 1, top + i);
    }
}

static v3 normal_of(const agent_mesh *f, size_t first) {
    const uint16_t *corners = f->indices.items + first;
    return v3_face_normal(place_of(&f->vertices.items[corners[0]]), place_of(&f->vertices.items[corners[1]]),
                          place_of(&f->vertices.items[corners[2]]));
}

static void smooth(agent_mesh *f) {
    v3 *sums = allocate(f->vertices.count, sizeof *sums);
    for (size_t i = 0; i < f->indices.count; i++)
        sums[f->indices.items[i]] = v3_add(sums[f->indices.items[i]], normal_of(f, i - i % 3));
    for (size_t i = 0; i < f->vertices.count; i++)
        normal_store(v3_normalise(sums[i]), f->vertices.items[i].normal);
    free(sums);
}

typedef ARRAY(agent_vertex) vertex_array;

/* Leaves out what only some have, and what faces the ground. */
static vertex_array scatter(agent_mesh *f, double per_area) {
    vertex_array all = {0};
    rng r = {1};
    double owed = 0;
    for (size_t i = 0; i < f->indices.count; i += 3) {
        const agent_vertex *corners[3] = {&f->vertices.items[f->indices.items[i]],
                                          &f->vertices.items[f->indices.items[i + 1]],
                                          &f->vertices.items[f->indices.items[i + 2]]};
        v3 normal = normal_of(f, i);
        if (corners[0]->part_and_bone >> 4 >= PART_LONG_HAIR || v3_normalise(normal).z < -0.9) continue;
        f->area += v3_length(normal) / 2;
        owed += per_area * v3_length(normal) / 2;
        while (owed >= 1) {
            double along = sqrt(rng_unit(&r));
            v3 p = v3_mix(place_of(corners[0]),
                          v3_mix(place_of(corners[1]), place_of(corners[2]), rng_unit(&r)), along);
            agent_vertex point = {{(float)p.x, (float)p.y, (float)p.z}, {0}, corners[0]->part_and_bone};
            normal_store(v3_normalise(normal), point.normal);
            array_push(&all, point);
            owed--;
        }
    }
    return all;
}

/* Each is the farthest from those before it, starting at the chest. The first few stay away from the feet and
 * the hands, or they would make a poor likeness. */
static void rank(agent_mesh *f, vertex_array all) {
    double *gaps = allocate(all.count, sizeof *gaps);
    for (size_t i = 0; i < all.count; i++)
        gaps[i] = 9 - v3_distance(place_of(&all.items[i]), v3_make(0.1, 0, 1.15));
    for (size_t n = 0; n < AGENT_MESH_POINTS; n++) {
        size_t best = 0;
        for (size_t i = 0; i < all.count; i++)
            if (gaps[i] > gaps[best] &&
                (n >= 4 || fabsf(all.items[i].position[2] - 1) < 0.2f * (float)(n + 2)))
                best = i;
        f->points[n] = all.items[best];
        for (size_t i = 0; i < all.count; i++)
            gaps[i] = fmin(gaps[i], v3_distance(place_of(&all.items[i]), place_of(&f->points[n])));
    }
    free(gaps);
    array_free(&all);
}

void agent_mesh_build(agent_kind kind, agent_mesh *out) {
    *out = (agent_mesh){0};
    const limb *limbs = kind == AGENT_CAR ? car : person;
    for (size_t i = 0; i < (kind == AGENT_CAR ? COUNT_OF(car) : COUNT_OF(person)); i++)
        for (int right = 0; right <= limbs[i].is_paired; right++) add_limb(out, &limbs[i], right);
    smooth(out);
    rank(out, scatter(out, kind == AGENT_CAR ? 100 : 1000));
}

void agent_mesh_free(agent_mesh *f) {
    array_free(&f->vertices);
    array_free(&f->indices);
}
