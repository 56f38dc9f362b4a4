/* Triangulates a polygon by the cheapest method that fits it: a fan for one convex ring, ear clipping for one
 * small simple ring, and GLU's sweep-line tessellator for the rest, such as polygons with holes or with rings
 * that cross. GLU needs no OpenGL context for this. */
#include "server/builder/import/core/polygon.h"

#include "common/arena.h"
#include "server/builder/import/core/ear_clip.h"

#include <GL/glu.h>
#include <assert.h>

/* Triangles of no more than this many square metres are dropped. It is far below a cell of the millimetre
 * grid that small models are rounded to. */
#define MIN_AREA 1e-9

void polygon_free(polygon *p) {
    array_free(&p->points);
    array_free(&p->uvs);
    array_free(&p->ring_ends);
}

v3 polygon_normal(const polygon *p) {
    v3 sum = {0};
    for (uint32_t i = 2; p->ring_ends.count && i < p->ring_ends.items[0]; i++)
        sum = v3_add(sum, v3_face_normal(p->points.items[0], p->points.items[i - 1], p->points.items[i]));
    return sum;
}

/* Appends a triangle unless it is degenerate. The length of its normal is twice its area. */
static void add_triangle(const triangle *t, triangle_array *out) {
    v3 normal = triangle_normal(t);
    if (v3_dot(normal, normal) > 4 * MIN_AREA * MIN_AREA) array_push(out, *t);
}

/* Whether every corner turns in the direction of the normal, and so does every triangle of the fan from the
 * first point. The second test rejects a star that winds round more than once. */
static bool is_convex(const v3 *points, size_t count, v3 normal) {
    v3 before = points[count - 2];
    v3 here = points[count - 1];
    for (size_t i = 0; i < count; i++) {
        if (v3_dot(v3_face_normal(before, here, points[i]), normal) <= 0) return false;
        if (i >= 2 && v3_dot(v3_face_normal(points[0], points[i - 1], points[i]), normal) <= 0) return false;
        before = here;
        here = points[i];
    }
    return true;
}

typedef struct corner {
    v3 point;
    uv_point uv;
} corner;

static corner corner_at(const polygon *p, size_t index) {
    return (corner){p->points.items[index], p->uvs.count ? p->uvs.items[index] : (uv_point){0}};
}

static void set_corner(triangle *t, int index, corner c) {
    t->corners[index] = c.point;
    t->uv[index][0] = (float)c.uv.u;
    t->uv[index][1] = (float)c.uv.v;
}

/* The state that GLU passes to its callbacks. */
typedef struct tessellation {
    arena memory;     /* holds the corners that GLU has pointers to */
    triangle next;    /* the triangle that GLU is reporting */
    int corner_count; /* how many of its corners have come */
    triangle_array *out;
} tessellation;

static void on_vertex(void *vertex, void *user) {
    tessellation *state = user;
    set_corner(&state->next, state->corner_count++, *(const corner *)vertex);
    if (state->corner_count < 3) return;
    add_triangle(&state->next, state->out);
    state->corner_count = 0;
}

/* Having this callback makes GLU report separate triangles, and no fans or strips. */
static void on_edge_flag(GLboolean flag) {
    (void)flag;
}

/* Makes a new corner where edges cross, as a weighted mean of up to four others. GLU's weights are only
 * floats, so they are applied to offsets from the first corner, not to large map coordinates. */
static void on_crossing(const GLdouble position[3], void *const sources[4], const GLfloat weights[4],
                        void **result, void *user) {
    (void)position;
    tessellation *state = user;
    corner first = *(const corner *)sources[0];
    corner mixed = first;
    for (int i = 1; i < 4; i++) {
        const corner *other = sources[i] ? sources[i] : &first;
        mixed.point = v3_add_scaled(mixed.point, v3_sub(other->point, first.point), weights[i]);
        mixed.uv.u += (other->uv.u - first.uv.u) * weights[i];
        mixed.uv.v += (other->uv.v - first.uv.v) * weights[i];
    }
    *result = arena_copy(&state->memory, &mixed, sizeof mixed);
}

static void tessellate_with_glu(const polygon *p, v3 normal, material m, triangle_array *out) {
    tessellation state = {.next.material = m, .out = out};
    GLUtesselator *glu = gluNewTess();
    gluTessCallback(glu, GLU_TESS_VERTEX_DATA, (_GLUfuncptr)on_vertex);
    gluTessCallback(glu, GLU_TESS_EDGE_FLAG, (_GLUfuncptr)on_edge_flag);
    gluTessCallback(glu, GLU_TESS_COMBINE_DATA, (_GLUfuncptr)on_crossing);
    gluTessNormal(glu, normal.x, normal.y, normal.z);

    gluTessBeginPolygon(glu, &state);
    uint32_t i = 0;
    for (uint32_t ring = 0; ring < p->ring_ends.count; ring++) {
        gluTessBeginContour(glu);
        for (; i < p->ring_ends.items[ring]; i++) {
            v3 local = v3_sub(p->points.items[i], p->points.items[0]);
            corner c = corner_at(p, i);
            gluTessVertex(glu, local.at, arena_copy(&state.memory, &c, sizeof c));
        }
        gluTessEndContour(glu);
    }
    gluTessEndPolygon(glu);
    gluDeleteTess(glu);
    arena_free(&state.memory);
}

static void add_indexed_triangle(const polygon *p, size_t a, size_t b, size_t c, material m,
                                 triangle_array *out) {
    triangle t = {.material = m};
    set_corner(&t, 0, corner_at(p, a));
    set_corner(&t, 1, corner_at(p, b));
    set_corner(&t, 2, corner_at(p, c));
    add_triangle(&t, out);
}

/* Triangulates the first `count` points as one ring. Returns false, having added nothing, if that
 * needs GLU. */
static bool triangulate_ring(const polygon *p, size_t count, v3 normal, material m, triangle_array *out) {
    if (count <= 3 || is_convex(p->points.items, count, normal)) {
        for (size_t i = 2; i < count; i++) add_indexed_triangle(p, 0, i - 1, i, m, out);
        return true;
    }
    uint8_t ears[EAR_CLIP_MAX_POINTS][3];
    if (!ear_clip(p->points.items, count, normal, ears)) return false;
    for (size_t i = 0; i < count - 2; i++)
        add_indexed_triangle(p, ears[i][0], ears[i][1], ears[i][2], m, out);
    return true;
}

/* Returns a point that is not finite, or is too far away to compute with safely; or NULL. */
static const v3 *find_point_out_of_range(const polygon *p) {
    const double max_distance = 2 * FEATURE_MAX_COORDINATE;
    for (size_t i = 0; i < p->points.count; i++) {
        const v3 *point = &p->points.items[i];
        if (!(v3_dot(*point, *point) < max_distance * max_distance)) return point;
    }
    return NULL;
}

bool polygon_triangulate(const polygon *p, material m, triangle_array *out) {
    size_t count = p->ring_ends.count ? p->ring_ends.items[0] : 0;
    if (count < 3) return false;
    assert(count <= p->points.count);
    assert(p->uvs.count == 0 || p->uvs.count >= p->points.count);

    /* A point that is out of range is passed on as a degenerate triangle. input_emit() then finds it, and
     * skips the whole city object with a warning. */
    const v3 *bad = find_point_out_of_range(p);
    if (bad) {
        array_push(out, (triangle){.corners = {*bad, *bad, *bad}});
        return true;
    }

    size_t count_before = out->count;
    bool repeats_first_point = v3_distance(p->points.items[0], p->points.items[count - 1]) == 0;
    if (repeats_first_point) count--;
    v3 normal = polygon_normal(p);
    bool has_holes = p->ring_ends.count > 1;
    if (has_holes || !triangulate_ring(p, count, normal, m, out)) {
        /* A bow tie may have no normal. Given zero, GLU finds the plane itself. */
        tessellate_with_glu(p, v3_length(normal) > MIN_AREA ? v3_normalise(normal) : (v3){0}, m, out);
    }
    return out->count > count_before;
}
