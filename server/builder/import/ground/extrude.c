/* A ridged roof is the lowest of a few planes, laid out on the footprint's smallest rectangle, so any
 * footprint takes any shape. A pointed one is the outline shrunk toward its middle, ring by ring. */
#include "server/builder/import/ground/extrude.h"

#include "server/builder/import/ground/polygon2d.h"

enum { MAX_SLOPES = 12, MAX_DIRECTIONS = 64 };

/* `along` follows the ridge. The half sizes are along it and across it. */
typedef struct frame {
    v3 middle, along, across;
    double half[2];
} frame;

typedef struct slope {
    v3 rise;       /* for each metre */
    double height; /* over the frame's middle */
} slope;

typedef struct slopes {
    slope items[MAX_SLOPES];
    int count;
    v3 middle;
} slopes;

static frame frame_along(const polygon *p, v3 along) {
    frame f = {.along = along, .across = v3_make(-along.y, along.x, 0)};
    box3 box = box3_empty();
    for (size_t i = 0; i < p->ring_ends.items[0]; i++) {
        v3 away = v3_sub(p->points.items[i], p->points.items[0]);
        box3_add(&box, v3_make(v3_dot(away, f.along), v3_dot(away, f.across), 0));
    }
    f.middle = v3_add_scaled(v3_add_scaled(p->points.items[0], f.along, box3_centre(box).x), f.across,
                             box3_centre(box).y);
    for (int i = 0; i < 2; i++) f.half[i] = fmax(box3_size(box).at[i] / 2, 1e-3);
    return f;
}

static frame frame_of(const polygon *p, roof r) {
    size_t count = p->ring_ends.items[0];
    frame best = {.half = {INFINITY, INFINITY}};
    for (size_t i = 0; i < count; i += 1 + count / MAX_DIRECTIONS) {
        frame f = frame_along(p, v3_normalise(v3_sub(p->points.items[(i + 1) % count], p->points.items[i])));
        if (f.half[0] * f.half[1] < best.half[0] * best.half[1]) best = f;
    }
    if (v3_length(r.downhill) == 0)
        return (best.half[0] < best.half[1]) != r.across ? frame_along(p, best.across) : best;
    /* Mappers give rough bearings, so one that is near a side's is taken to be that side's. */
    v3 along = v3_make(r.downhill.y, -r.downhill.x, 0);
    for (int i = 0; i < 4; i++) {
        v3 side = v3_scale(i & 1 ? best.across : best.along, i & 2 ? -1 : 1);
        if (v3_dot(side, along) > cos(25 * M_PI / 180)) return frame_along(p, side);
    }
    return frame_along(p, along);
}

double roof_default_height(const polygon *footprint, roof r, double pitch) {
    if (r.shape == ROOF_FLAT) return 0;
    double half = frame_of(footprint, r).half[1];
    double run = r.shape == ROOF_SKILLION ? 2 * half : half;
    if (pitch > 0) return run * tan(pitch);
    switch (r.shape) {
    case ROOF_DOME: return half;
    case ROOF_ONION: return 2.2 * half;
    case ROOF_SKILLION: return fmin(0.2 * run, 3);
    default: return fmin(0.7 * run, 5);
    }
}

/* Two slopes that fall away from the middle, each through two points of (distance, share of the height). */
static void add_pair(slopes *s, v3 way, double near, double near_height, double far, double far_height) {
    double rise = (far_height - near_height) / (far - near);
    for (int side = -1; side <= 1; side += 2)
        s->items[s->count++] = (slope){v3_scale(way, side * rise), near_height - rise * near};
}

static slopes slopes_of(const polygon *footprint, roof r) {
    slopes s = {.middle = footprint->points.items[0]};
    if (r.shape == ROOF_FLAT) return (slopes){.items = {{.height = 1}}, .count = 1, .middle = s.middle};
    frame f = frame_of(footprint, r);
    s.middle = f.middle;
    double length = f.half[0];
    double width = f.half[1];
    double hip = fmin(width, length);
    if (r.shape == ROOF_SKILLION) s.items[s.count++] = (slope){v3_scale(f.across, -0.5 / width), 0.5};
    if (r.shape >= ROOF_GABLED && r.shape <= ROOF_HALF_HIPPED) add_pair(&s, f.across, 0, 1, width, 0);
    if (r.shape == ROOF_HIPPED) add_pair(&s, f.along, length - hip, 1, length, 0);
    if (r.shape == ROOF_HALF_HIPPED) add_pair(&s, f.along, length - hip / 2, 1, length, 0.5);
    for (int i = 0; (r.shape == ROOF_GAMBREL && i < 1) || (r.shape == ROOF_MANSARD && i < 2); i++) {
        double edge = i ? length : width;
        double run = i ? hip : width;
        add_pair(&s, i ? f.along : f.across, edge - run, 1, edge - 0.3 * run, 0.7);
        add_pair(&s, i ? f.along : f.across, edge - 0.3 * run, 0.7, edge, 0);
    }
    for (int i = 0; r.shape == ROOF_ROUND && i < 5; i++)
        add_pair(&s, f.across, width * sin(i * M_PI / 10), cos(i * M_PI / 10),
                 width * sin((i + 1) * M_PI / 10), cos((i + 1) * M_PI / 10));
    return s;
}

static double share_on(const slopes *s, int index, v3 p) {
    return s->items[index].height + v3_dot(s->items[index].rise, v3_sub(p, s->middle));
}

static v3 on_roof(const slopes *s, const extrusion *b, v3 p) {
    double share = 1;
    for (int i = 0; i < s->count; i++) share = fmin(share, share_on(s, i, p));
    return v3_make(p.x, p.y, b->top - b->roof.height * (1 - fmax(share, 0)));
}

static void end_face(feature_builder *out, surface_kind kind, material m) {
    size_t empty = out->empty_faces;
    feature_builder_add_face(out, kind, m, NULL);
    out->empty_faces = empty;
}

/* Its top follows the roof, with a corner wherever another slope becomes the lowest. */
static void add_wall(const slopes *s, const extrusion *b, v3 from, v3 to, feature_builder *out) {
    polygon *p = &out->polygon;
    array_push(&p->points, v3_make(from.x, from.y, b->bottom));
    array_push(&p->points, v3_make(to.x, to.y, b->bottom));
    v3 way = v3_sub(from, to);
    for (double t = 0; t < 1;) {
        array_push(&p->points, on_roof(s, b, v3_add_scaled(to, way, t)));
        v3 ahead = v3_add_scaled(to, way, t + 1e-5);
        int lowest = 0;
        for (int i = 1; i < s->count; i++)
            if (share_on(s, i, ahead) < share_on(s, lowest, ahead)) lowest = i;
        double next = 1;
        for (int i = 0; i < s->count; i++) {
            double closing = v3_dot(v3_sub(s->items[lowest].rise, s->items[i].rise), way);
            if (closing > 1e-9) next = fmin(next, (share_on(s, i, to) - share_on(s, lowest, to)) / closing);
        }
        t = next > 1 - 1e-5 ? 1 : fmax(next, t + 1e-5);
    }
    array_push(&p->points, on_roof(s, b, from));
    polygon_end_ring(p);
    end_face(out, SURFACE_WALL, b->wall);
}

static void add_slope(const polygon *footprint, const slopes *s, int index, const extrusion *b,
                      feature_builder *out) {
    polygon *p = &out->polygon;
    polygon_copy(footprint, p);
    for (int i = 0; i < s->count; i++) {
        v3 inward = v3_sub(s->items[i].rise, s->items[index].rise);
        double steepness = v3_dot(inward, inward);
        if (steepness > 1e-18)
            polygon2d_clip(
                p,
                v3_add_scaled(s->middle, inward, (s->items[index].height - s->items[i].height) / steepness),
                inward);
    }
    for (size_t i = 0; i < p->points.count; i++) p->points.items[i] = on_roof(s, b, p->points.items[i]);
    end_face(out, SURFACE_ROOF, b->roofing);
}

static void add_point(const polygon *footprint, const extrusion *b, feature_builder *out) {
    /* Shares of the outline and of the height, up to the tip. */
    static const double profiles[3][9][2] = {
        {{1, 0}, {0, 1}},
        {{1, 0}, {0.966, 0.259}, {0.866, 0.5}, {0.707, 0.707}, {0.5, 0.866}, {0.259, 0.966}, {0, 1}},
        {{1, 0}, {0.8, 0.04}, {1, 0.16}, {1, 0.29}, {0.8, 0.43}, {0.42, 0.57}, {0.14, 0.73}, {0, 1}}};
    size_t count;
    const v3 *outline = ring_points(footprint, 0, &count);
    v3 middle = frame_of(footprint, b->roof).middle;
    for (const double(*ring)[2] = profiles[b->roof.shape - ROOF_PYRAMIDAL]; ring[0][0] > 0; ring++)
        for (size_t i = 0; i < count; i++) {
            for (int k = 0; k < (ring[1][0] > 0 ? 4 : 3); k++) {
                v3 p = v3_mix(middle, outline[(i + (k == 1 || k == 2)) % count], ring[k / 2][0]);
                array_push(&out->polygon.points,
                           v3_make(p.x, p.y, b->top - b->roof.height * (1 - ring[k / 2][1])));
            }
            polygon_end_ring(&out->polygon);
            end_face(out, SURFACE_ROOF, b->roofing);
        }
}

/* The roof's triangles are those from `roof_start` on. If it is flat, they serve for the floor too. */
static void add_floor(const polygon *footprint, const extrusion *b, size_t roof_start, feature_builder *out) {
    size_t first = out->triangles.count;
    if (b->roof.shape == ROOF_FLAT) {
        size_t count = first - roof_start;
        triangle *copy = array_extend(&out->triangles, count);
        memcpy(copy, out->triangles.items + roof_start, count * sizeof *copy);
    } else {
        polygon_copy(footprint, &out->polygon);
        end_face(out, SURFACE_FLOOR, b->wall);
    }
    for (size_t i = first; i < out->triangles.count; i++) {
        triangle *t = &out->triangles.items[i];
        for (int corner = 0; corner < 3; corner++) t->corners[corner].z = b->bottom;
        t->material = b->wall;
        triangle_reverse(t);
    }
}

void extrude_footprint(const polygon *footprint, extrusion b, feature_builder *out) {
    b.roof.height = b.roof.shape == ROOF_FLAT ? 0 : clamp(b.roof.height, 0, b.top - b.bottom);
    bool is_pointed = b.roof.shape >= ROOF_PYRAMIDAL && b.roof.height > 0;
    if (b.roof.height == 0) b.roof.shape = ROOF_FLAT;
    /* All of a pitched roof is one colour, its flatter faces too. */
    if (b.roofing == MATERIAL_UNSET)
        b.roofing = palette_material(FEATURE_BUILDING, SURFACE_ROOF, v3_make(b.roof.shape != ROOF_FLAT, 0, 1),
                                     out->seed);
    if (b.wall == MATERIAL_UNSET)
        b.wall = palette_material(FEATURE_BUILDING, SURFACE_WALL, (v3){0}, out->seed);
    slopes s = is_pointed ? (slopes){.count = 1} : slopes_of(footprint, b.roof);
    polygon_clear(&out->polygon);
    /* Each corner brings two triangles of wall, and about one each of roof and floor. */
    array_reserve(&out->triangles, out->triangles.count + 4 * footprint->points.count);
    for (size_t ring = 0, count; ring < footprint->ring_ends.count; ring++) {
        const v3 *points = ring_points(footprint, ring, &count);
        for (size_t i = 0; i < count; i++) add_wall(&s, &b, points[i], points[(i + 1) % count], out);
    }
    size_t roof_start = out->triangles.count;
    if (is_pointed) add_point(footprint, &b, out);
    for (int i = 0; !is_pointed && i < s.count; i++) add_slope(footprint, &s, i, &b, out);
    add_floor(footprint, &b, roof_start, out);
}
