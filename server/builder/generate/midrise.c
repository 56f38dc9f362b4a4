/* The body is one closed mesh with recessed windows. Balconies, rails, plant and masts are boxes set into it,
 * as a modeller would leave them. Places are texels along a side, out from its wall, and up. */
#include "server/builder/generate/midrise.h"

#include "server/builder/generate/midrise_layout.h"

#define RECESS 1.2

typedef struct builder {
    midrise_layout plan;
    midrise made;
    v3 centre, along, outward; /* of the current side, to a texel */
    double half_width, half_depth;
    int side;
} builder;

static void face_side(builder *b, int side) {
    static const double ways[5] = {0, 1, 0, -1, 0};
    b->side = side;
    b->along = v3_make(ways[side + 1] * MIDRISE_TEXEL, ways[side] * MIDRISE_TEXEL, 0);
    b->outward = v3_make(b->along.y, -b->along.x, 0);
    b->half_width = b->plan.bays[side % 2] * b->plan.bay / 2.0;
    b->half_depth = b->plan.bays[1 - side % 2] * b->plan.bay / 2.0;
}

static v3 place(const builder *b, v3 p) {
    v3 at = v3_add_scaled(v3_add_scaled(b->centre, b->along, p.x - b->half_width), b->outward,
                          p.y + b->half_depth);
    at.z += p.z * MIDRISE_TEXEL;
    return at;
}

/* `texels` are counted from the top left of the image. */
static void add_polygon(builder *b, const v3 *corners, const double texels[][2], int count) {
    for (int i = 2; i < count; i++) {
        triangle t = {.material = MATERIAL(0xffffff, 0), .image = b->made.image};
        for (int k = 0; k < 3; k++) {
            int corner = k ? i - 2 + k : 0;
            t.corners[k] = place(b, corners[corner]);
            t.uv[k][0] = (float)(texels[corner][0] / b->made.image->width);
            t.uv[k][1] = (float)(texels[corner][1] / b->made.image->height);
        }
        array_push(&b->made.triangles, t);
    }
}

static void add_wall(builder *b, v3 p, v3 q, v3 r, v3 s) {
    const v3 corners[4] = {p, q, r, s};
    double texels[4][2];
    for (int i = 0; i < 4; i++) {
        texels[i][0] = facade_start(&b->plan, b->side) + corners[i].x;
        texels[i][1] = facade_height(&b->plan) - corners[i].z;
    }
    add_polygon(b, corners, (const double(*)[2])texels, 4);
}

static void add_plain(builder *b, const v3 *corners, int count, swatch s) {
    double u = MIDRISE_ROOF + (s + 0.5) * MIDRISE_SWATCH;
    double v = facade_height(&b->plan) + MIDRISE_SWATCH / 2.0;
    add_polygon(b, corners, (const double[][2]){{u, v}, {u, v}, {u, v}, {u, v}}, count);
}

static void add_roof(builder *b, const v3 *corners, int count) {
    double top = facade_height(&b->plan) + 1;
    double far = MIDRISE_ROOF - 1;
    add_polygon(b, corners,
                (const double[][2]){{1, top}, {far, top}, {far, top + far - 1}, {1, top + far - 1}}, count);
}

/* Along, out and up are a left-handed set. */
static void add_box(builder *b, v3 low, v3 high, swatch s) {
    for (int side = 0; side < 6; side++) {
        int axis = side / 2;
        int u = (axis + 1 + side % 2) % 3;
        int v = 3 - axis - u;
        v3 corners[4];
        for (int i = 0; i < 4; i++) {
            corners[i].at[axis] = (side % 2 ? high : low).at[axis];
            corners[i].at[u] = (i == 1 || i == 2 ? high : low).at[u];
            corners[i].at[v] = (i >= 2 ? high : low).at[v];
        }
        add_plain(b, corners, 4, s);
    }
}

static void add_window(builder *b, int left, int bottom, int top) {
    const midrise_layout *p = &b->plan;
    int inset = (p->bay - p->window[0]) / 2;
    v3 outer[4];
    v3 inner[4];
    v3 pane[4];
    for (int i = 0; i < 4; i++) {
        bool is_right = i == 1 || i == 2;
        outer[i] = v3_make(left + is_right * p->bay, 0, i >= 2 ? top : bottom);
        inner[i] =
            v3_make(left + inset + is_right * p->window[0], 0, bottom + p->sill + (i >= 2) * p->window[1]);
        pane[i] = v3_make(inner[i].x, -RECESS, inner[i].z);
    }
    for (int i = 0; i < 4; i++) {
        add_wall(b, outer[i], outer[(i + 1) % 4], inner[(i + 1) % 4], inner[i]);
        add_wall(b, inner[i], inner[(i + 1) % 4], pane[(i + 1) % 4], pane[i]);
    }
    add_wall(b, pane[0], pane[1], pane[2], pane[3]);
}

static void add_side(builder *b) {
    const midrise_layout *p = &b->plan;
    int top = facade_height(p);
    v3 middle = v3_make(b->half_width, -b->half_depth, 0);
    v3 peak = v3_make(middle.x, middle.y, top);
    for (int bay = 0, left = 0; bay < p->bays[b->side % 2]; bay++, left += p->bay) {
        double right = left + p->bay;
        add_wall(b, v3_make(left, 0, 0), v3_make(right, 0, 0), v3_make(right, 0, MIDRISE_SHOP),
                 v3_make(left, 0, MIDRISE_SHOP));
        add_plain(b, (v3[]){v3_make(right, 0, 0), v3_make(left, 0, 0), middle}, 3, SWATCH_METAL);
        add_plain(b, (v3[]){v3_make(left, 0, top), v3_make(right, 0, top), peak}, 3, SWATCH_TRIM);
        for (int storey = 0; storey < p->storeys; storey++) {
            int level = MIDRISE_SHOP + storey * p->storey;
            add_window(b, left, level, storey + 1 < p->storeys ? level + p->storey : top);
            if (!has_balcony(p, b->side, bay)) continue;
            add_box(b, v3_make(left + 1, -0.5, level), v3_make(right - 1, 6, level + 4), SWATCH_PANEL);
            add_box(b, v3_make(left + 1, 5.6, level + 5), v3_make(right - 1, 6, level + 5.4), SWATCH_METAL);
        }
    }
}

static void add_top(builder *b, rng *r) {
    face_side(b, b->plan.bays[1] > b->plan.bays[0]);
    double width = 2 * b->half_width;
    double depth = 2 * b->half_depth;
    double top = facade_height(&b->plan) + 1;
    add_box(b, v3_make(-1.5, -depth - 1.5, top - 1.5), v3_make(width + 1.5, 1.5, top), SWATCH_TRIM);
    double eaves = b->plan.is_pitched ? 1.5 : -2;
    double hip = b->plan.is_pitched ? depth / 2 - 4 : 3;
    double rise = b->plan.is_pitched ? hip * rng_between(r, 0.45, 0.7) : 1;
    v3 low[4];
    v3 high[4];
    for (int i = 0; i < 4; i++) {
        bool is_right = i == 1 || i == 2;
        low[i] = v3_make(is_right ? width + eaves : -eaves, i >= 2 ? -depth - eaves : eaves, top);
        high[i] = v3_make(is_right ? width - hip : hip, i >= 2 ? hip - depth : -hip, top + rise);
    }
    for (int i = 0; i < 4; i++) add_roof(b, (v3[]){low[i], low[(i + 1) % 4], high[(i + 1) % 4], high[i]}, 4);
    add_roof(b, high, 4);
    add_plain(b, (v3[]){low[3], low[2], low[1], low[0]}, 4, SWATCH_TRIM);
    for (int i = rng_int(r, 2, 4); i >= 0; i--) {
        v3 at = v3_make(width * rng_between(r, 0.25, 0.65), -depth * rng_between(r, 0.4, 0.65), top);
        double side = !i ? 0.6 : b->plan.is_pitched ? 4 : rng_between(r, 7, 16);
        add_box(b, at,
                v3_add(at, v3_make(side, side, rise + (i ? rng_between(r, 4, 12) : rng_between(r, 20, 45)))),
                i % 2 ? SWATCH_TRIM : SWATCH_METAL);
    }
}

static midrise_layout any_plan(rng *r, double width) {
    midrise_layout p = {.bay = rng_int(r, 15, 21)};
    p.storey = rng_int(r, 14, 17);
    p.storeys = rng_int(r, 3, 9);
    int most = (int)(width / MIDRISE_TEXEL - 12) / p.bay;
    for (int i = 0; i < 2; i++) p.bays[i] = rng_int(r, 3, MAX_OF(most, 3));
    p.window[0] = p.bay - 2 * rng_int(r, 3, 5);
    p.window[1] = rng_int(r, 7, p.storey - 6);
    p.sill = 4;
    for (int i = 0; i < 4; i++) p.balconies[i] = rng_int(r, 0, 2) ? 0 : rng_int(r, 2, 3);
    p.is_pitched = rng_int(r, 0, 2) == 0;
    p.seed = rng_next(r);
    return p;
}

static void build(builder *b) {
    b->made.triangles.count = 0;
    for (int side = 0; side < 4; side++) {
        face_side(b, side);
        add_side(b);
    }
    add_top(b, &(rng){b->plan.seed});
}

midrise midrise_design(v3 centre, double width, uint64_t seed) {
    rng r = {seed};
    builder b = {.centre = centre, .made.image = image_create(1, 1)};
    while (b.made.triangles.count < MIDRISE_MIN_TRIANGLES || b.made.triangles.count > MIDRISE_MAX_TRIANGLES) {
        b.plan = any_plan(&r, width);
        build(&b);
    }
    free(b.made.image);
    b.made.image = midrise_paint(&b.plan);
    b.made.storeys = b.plan.storeys + 1;
    build(&b);
    return b.made;
}
