/* Builds the person and the car that crowds are drawn with. Each is a few lofts: tubes through horizontal
 * rings, capped at both ends. From afar a model is drawn as points. These are scattered over the lofts at
 * random, and then ordered by farthest-point sampling, so that the first few already resemble the whole. */
#include "client/render/agent_mesh.h"

#include "common/random.h"
#include "protocol/codec/payload.h"

#include <assert.h>

/* A horizontal cross-section, in metres. */
typedef struct ring {
    float x, y, z;            /* its centre */
    float radius_x, radius_y; /* forward and sideways */
} ring;

typedef struct loft {
    agent_part part;
    uint8_t bone;
    uint8_t sides;  /* vertices in each ring */
    bool is_paired; /* it is on the left, and has a mirror image on the right */
    bool is_boxy;   /* its rings are superellipses with nearly square corners, and not ellipses */
    ring rings[7];  /* from the bottom up; unused ones are zero */
} loft;

// clang-format off
/* Columns: part, bone, sides, is_paired, is_boxy, rings. */
static const loft person[] = {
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

static const loft car[] = {
    {PART_CAR_BODY, BONE_BODY, 20, false, true, {{0, 0, .22f, 2.05f, .82f}, {0, 0, .5f, 2.15f, .88f}, {0, 0, .78f, 2.1f, .87f}, {-.1f, 0, .92f, 1.9f, .8f}}},
    {PART_GLASS, BONE_BODY, 20, false, true, {{-.35f, 0, .9f, 1.45f, .78f}, {-.45f, 0, 1.36f, .95f, .65f}}},
    {PART_CAR_BODY, BONE_BODY, 20, false, true, {{-.45f, 0, 1.36f, .96f, .66f}, {-.45f, 0, 1.43f, .8f, .55f}}},
    {PART_SHOE, BONE_BODY, 8, true, true, {{1.3f, .79f, 0, .12f, .11f}, {1.3f, .79f, .12f, .27f, .11f}, {1.3f, .79f, .32f, .33f, .11f}, {1.3f, .79f, .52f, .27f, .11f}, {1.3f, .79f, .64f, .12f, .11f}}},
    {PART_SHOE, BONE_BODY, 8, true, true, {{-1.3f, .79f, 0, .12f, .11f}, {-1.3f, .79f, .12f, .27f, .11f}, {-1.3f, .79f, .32f, .33f, .11f}, {-1.3f, .79f, .52f, .27f, .11f}, {-1.3f, .79f, .64f, .12f, .11f}}},
};
// clang-format on

/* Candidate points per square metre. Each model gets several times AGENT_MESH_POINTS to choose from. */
enum { PERSON_CANDIDATE_DENSITY = 1000, CAR_CANDIDATE_DENSITY = 100 };

/* A face whose unit normal has a smaller z than this faces the ground, and gets no points. */
#define MIN_SAMPLED_NORMAL_Z (-0.9)

typedef ARRAY(agent_vertex) agent_vertex_array;

static v3 vertex_position(const agent_vertex *v) {
    return v3_make(v->position[0], v->position[1], v->position[2]);
}

static void add_triangle(agent_mesh *mesh, size_t a, size_t b, size_t c) {
    assert(a < mesh->vertices.count && b < mesh->vertices.count && c < mesh->vertices.count);
    const uint16_t corners[] = {(uint16_t)a, (uint16_t)b, (uint16_t)c};
    array_append(&mesh->indices, corners, 3);
}

static void add_ring(agent_mesh *mesh, const loft *tube, const ring *section, bool is_right) {
    /* A right bone's number is one more than that of the left bone. */
    int bone = tube->bone != BONE_BODY && is_right ? tube->bone + 1 : tube->bone;
    float centre_y = is_right ? -section->y : section->y;
    for (size_t i = 0; i < tube->sides; i++) {
        double angle = 2 * M_PI * ((double)i + 0.5) / (double)tube->sides;
        double c = cos(angle);
        double s = sin(angle);
        /* The superellipse is x^6 + y^6 = 1. */
        double radius = tube->is_boxy ? pow(pow(c, 6) + pow(s, 6), -1.0 / 6) : 1;
        agent_vertex corner = {.position = {section->x + (float)(radius * c) * section->radius_x,
                                            centre_y + (float)(radius * s) * section->radius_y, section->z},
                               .part_and_bone = (uint8_t)(tube->part << 4 | bone)};
        array_push(&mesh->vertices, corner);
    }
}

static void add_loft(agent_mesh *mesh, const loft *tube, bool is_right) {
    size_t bottom = mesh->vertices.count;
    size_t sides = tube->sides;
    for (size_t i = 0; i < COUNT_OF(tube->rings) && tube->rings[i].radius_x > 0; i++)
        add_ring(mesh, tube, &tube->rings[i], is_right);
    size_t top = mesh->vertices.count - sides;

    /* Join each ring to the one above it. */
    for (size_t first = bottom; first < top; first += sides)
        for (size_t i = 0; i < sides; i++) {
            size_t current = first + i;
            size_t next = first + (i + 1) % sides;
            add_triangle(mesh, current, next, next + sides);
            add_triangle(mesh, current, next + sides, current + sides);
        }
    /* Cap both ends with fans. */
    for (size_t i = 2; i < sides; i++) {
        add_triangle(mesh, bottom, bottom + i, bottom + i - 1);
        add_triangle(mesh, top, top + i - 1, top + i);
    }
}

/* Returns the normal of the triangle that starts at this index. Its length is twice the triangle's area. */
static v3 triangle_normal(const agent_mesh *mesh, size_t first_index) {
    const uint16_t *corners = mesh->indices.items + first_index;
    const agent_vertex *vertices = mesh->vertices.items;
    return v3_face_normal(vertex_position(&vertices[corners[0]]), vertex_position(&vertices[corners[1]]),
                          vertex_position(&vertices[corners[2]]));
}

static void compute_vertex_normals(agent_mesh *mesh) {
    v3 *sums = allocate(mesh->vertices.count, sizeof *sums);
    for (size_t i = 0; i < mesh->indices.count; i++) {
        uint16_t index = mesh->indices.items[i];
        sums[index] = v3_add(sums[index], triangle_normal(mesh, i - i % 3));
    }
    for (size_t i = 0; i < mesh->vertices.count; i++)
        normal_pack(v3_normalise(sums[i]), mesh->vertices.items[i].normal);
    free(sums);
}

/* Returns random points on the mesh, `density` to the square metre, and sets its `sampled_area`. Faces toward
 * the ground get none, and nor do the optional parts, which are those from PART_LONG_HAIR on. */
static agent_vertex_array scatter_candidates(agent_mesh *mesh, double density) {
    agent_vertex_array candidates = {0};
    rng generator = {1}; /* a fixed seed */
    double pending = 0;  /* the fraction of a point that carries over to the next triangle */
    for (size_t i = 0; i < mesh->indices.count; i += 3) {
        const agent_vertex *a = &mesh->vertices.items[mesh->indices.items[i]];
        const agent_vertex *b = &mesh->vertices.items[mesh->indices.items[i + 1]];
        const agent_vertex *c = &mesh->vertices.items[mesh->indices.items[i + 2]];
        v3 normal = triangle_normal(mesh, i);
        bool is_optional = a->part_and_bone >> 4 >= PART_LONG_HAIR;
        if (is_optional || v3_normalise(normal).z < MIN_SAMPLED_NORMAL_Z) continue;

        mesh->sampled_area += v3_length(normal) / 2;
        pending += density * v3_length(normal) / 2;
        while (pending >= 1) {
            double from_a = sqrt(rng_unit(&generator)); /* the root makes it uniform over the triangle */
            v3 on_bc = v3_mix(vertex_position(b), vertex_position(c), rng_unit(&generator));
            v3 p = v3_mix(vertex_position(a), on_bc, from_a);
            agent_vertex point = {.position = {(float)p.x, (float)p.y, (float)p.z},
                                  .part_and_bone = a->part_and_bone};
            normal_pack(v3_normalise(normal), point.normal);
            array_push(&candidates, point);
            pending--;
        }
    }
    return candidates;
}

/* The first four points stay near the waist, at 1 m, within 0.4 m for the first and 0.2 m more for each next
 * one. `rank` counts the points from 0. Farthest-point sampling alone would put them on the extremities,
 * which makes a poor likeness. */
static bool is_allowed_at_rank(const agent_vertex *point, size_t rank) {
    return rank >= 4 || fabsf(point->position[2] - 1) < 0.2f * (float)(rank + 2);
}

/* Chooses each of the mesh's points as the candidate that is farthest from those before it. */
static void choose_points(agent_mesh *mesh, const agent_vertex_array *candidates) {
    assert(candidates->count >= AGENT_MESH_POINTS);
    /* A gap is the metres from a candidate to the nearest chosen point. The gaps start above any real
     * distance, and are largest at the chest, so that the first point is chosen there. */
    const double beyond_any_gap = 9;
    const v3 chest = v3_make(0.1, 0, 1.15);
    double *gaps = allocate(candidates->count, sizeof *gaps);
    for (size_t i = 0; i < candidates->count; i++)
        gaps[i] = beyond_any_gap - v3_distance(vertex_position(&candidates->items[i]), chest);

    for (size_t rank = 0; rank < AGENT_MESH_POINTS; rank++) {
        size_t best = 0;
        for (size_t i = 0; i < candidates->count; i++)
            if (gaps[i] > gaps[best] && is_allowed_at_rank(&candidates->items[i], rank)) best = i;
        mesh->points[rank] = candidates->items[best];
        v3 chosen = vertex_position(&mesh->points[rank]);
        for (size_t i = 0; i < candidates->count; i++)
            gaps[i] = fmin(gaps[i], v3_distance(vertex_position(&candidates->items[i]), chosen));
    }
    free(gaps);
}

void agent_mesh_build(agent_kind kind, agent_mesh *out) {
    bool is_car = kind == AGENT_CAR;
    const loft *lofts = is_car ? car : person;
    size_t loft_count = is_car ? COUNT_OF(car) : COUNT_OF(person);
    *out = (agent_mesh){0};
    for (size_t i = 0; i < loft_count; i++) {
        add_loft(out, &lofts[i], /* is_right = */ false);
        if (lofts[i].is_paired) add_loft(out, &lofts[i], /* is_right = */ true);
    }
    compute_vertex_normals(out);

    agent_vertex_array candidates =
        scatter_candidates(out, is_car ? CAR_CANDIDATE_DENSITY : PERSON_CANDIDATE_DENSITY);
    choose_points(out, &candidates);
    array_free(&candidates);
}

void agent_mesh_free(agent_mesh *mesh) {
    array_free(&mesh->vertices);
    array_free(&mesh->indices);
}
