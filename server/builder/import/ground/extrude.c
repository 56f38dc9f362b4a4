/* Extrudes footprints, and puts roofs on them.
 *
 * A ridged roof is the lower envelope of a few planes, which are laid out on the footprint's minimum-area
 * bounding rectangle. Each face is the footprint clipped to where its plane is the lowest, so any footprint
 * can take any shape of roof. A pointed roof is a stack of copies of the footprint's outline (its outer
 * ring), each scaled toward the centre.
 *
 * A "level" is a height as a fraction of the roof's: 0 at the eaves and 1 at the top. */
#include "server/builder/import/ground/extrude.h"

#include "server/builder/import/ground/polygon2d.h"

#include <assert.h>

enum {
    /* The facets on each side of a round roof. No other shape needs as many planes. */
    ROUND_FACETS = 5,
    MAX_PLANES = 2 * ROUND_FACETS,
    /* The most edges that are tried as a side of the bounding rectangle. This bounds a quadratic search. */
    MAX_DIRECTIONS = 64,
};

/* Metres. The gradients of a roof divide by the rectangle's size, which must not be 0. */
#define MIN_HALF_SIZE 1e-3
/* Radians. Mappers give rough bearings, so one this near to a side of the rectangle is snapped to it. */
#define SNAP_ANGLE (25 * M_PI / 180)
/* Where a gambrel or mansard roof bends: how far in from the eaves, as a fraction of the horizontal distance
 * from the eaves to the top, and at which level. */
#define BEND_RUN 0.3
#define BEND_LEVEL 0.7
/* The smallest distance between corners of a wall's top, as a fraction of the wall's length. */
#define MIN_WALL_STEP 1e-5
/* Two planes count as parallel along a wall if the gap between their levels closes by no more than this over
 * its length. */
#define MIN_CLOSING_RATE 1e-9
/* Two planes count as parallel if the squared difference of their gradients is no more than this. */
#define MIN_SQUARED_GRADIENT_DIFFERENCE 1e-18

/* An oriented bounding rectangle of a footprint. */
typedef struct rectangle {
    v3 centre;
    v3 along, across; /* unit vectors, along the ridge and at right angles to it */
    double half_length, half_width;
} rectangle;

typedef struct roof_plane {
    v3 gradient;  /* the change in level for each metre in x and y */
    double level; /* at the centre */
} roof_plane;

typedef struct roof_planes {
    roof_plane items[MAX_PLANES];
    int count;
    v3 centre;
} roof_planes;

/* The rectangle around the outline that has a side parallel to the unit vector `along`. */
static rectangle rectangle_along(const polygon *footprint, v3 along) {
    v3 across = v3_make(-along.y, along.x, 0);
    v3 origin = footprint->points.items[0];
    box3 box = box3_empty();
    for (size_t i = 0; i < footprint->ring_ends.items[0]; i++) {
        v3 offset = v3_sub(footprint->points.items[i], origin);
        box3_add(&box, v3_make(v3_dot(offset, along), v3_dot(offset, across), 0));
    }
    v3 centre = box3_centre(box);
    return (rectangle){.centre = v3_add_scaled(v3_add_scaled(origin, along, centre.x), across, centre.y),
                       .along = along,
                       .across = across,
                       .half_length = fmax(box3_size(box).x / 2, MIN_HALF_SIZE),
                       .half_width = fmax(box3_size(box).y / 2, MIN_HALF_SIZE)};
}

/* The bounding rectangle of least area among those that are parallel to an edge of the outline. */
static rectangle smallest_rectangle(const polygon *footprint) {
    size_t count;
    const v3 *outline = ring_points(footprint, 0, &count);
    rectangle best = {.half_length = INFINITY, .half_width = INFINITY};
    for (size_t i = 0; i < count; i += 1 + count / MAX_DIRECTIONS) {
        rectangle next =
            rectangle_along(footprint, v3_normalise(v3_sub(outline[(i + 1) % count], outline[i])));
        if (next.half_length * next.half_width < best.half_length * best.half_width) best = next;
    }
    return best;
}

/* The rectangle that a roof is laid out on. If the roof has a downhill direction, that is `across`. */
static rectangle roof_rectangle(const polygon *footprint, roof form) {
    rectangle smallest = smallest_rectangle(footprint);
    if (v3_length(form.downhill) == 0) {
        bool is_along_shorter_side = smallest.half_length < smallest.half_width;
        if (is_along_shorter_side == form.is_ridge_across) return smallest;
        return rectangle_along(footprint, smallest.across);
    }

    v3 ridge = v3_make(form.downhill.y, -form.downhill.x, 0);
    const v3 sides[] = {smallest.along, smallest.across, v3_scale(smallest.along, -1),
                        v3_scale(smallest.across, -1)};
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        if (v3_dot(sides[i], ridge) > cos(SNAP_ANGLE)) return rectangle_along(footprint, sides[i]);
    return rectangle_along(footprint, ridge);
}

double roof_default_height(const polygon *footprint, roof form, double pitch) {
    if (form.shape == ROOF_FLAT) return 0;
    double half_width = roof_rectangle(footprint, form).half_width;
    double run = form.shape == ROOF_SKILLION ? 2 * half_width : half_width;
    if (pitch > 0) return run * tan(pitch);

    /* A dome is as tall as its radius, and an onion 2.2 times that. The gradients of 0.2 and 0.7 are 11 and
     * 35 degrees. The limits of 3 m and 5 m keep the roof of a wide building low. */
    switch (form.shape) {
    case ROOF_DOME: return half_width;
    case ROOF_ONION: return 2.2 * half_width;
    case ROOF_SKILLION: return fmin(0.2 * run, 3);
    default: return fmin(0.7 * run, 5);
    }
}

/* Adds two planes that mirror each other about the centre. They pass through `near_level` at the distance
 * `near` from it along `direction`, and through `far_level` at the distance `far`. */
static void add_plane_pair(roof_planes *planes, v3 direction, double near, double near_level, double far,
                           double far_level) {
    assert(planes->count + 2 <= MAX_PLANES);
    double slope = (far_level - near_level) / (far - near);
    for (int side = -1; side <= 1; side += 2)
        planes->items[planes->count++] =
            (roof_plane){.gradient = v3_scale(direction, side * slope), .level = near_level - slope * near};
}

/* Adds two opposite sides of a gambrel or mansard roof, each shallow above and steep below. The eaves are at
 * the distance `eaves` from the centre, and the top is `run` further in. */
static void add_bent_sides(roof_planes *planes, v3 direction, double eaves, double run) {
    double bend = eaves - BEND_RUN * run;
    add_plane_pair(planes, direction, eaves - run, 1, bend, BEND_LEVEL);
    add_plane_pair(planes, direction, bend, BEND_LEVEL, eaves, 0);
}

/* The planes of a flat or ridged roof. */
static roof_planes planes_of_roof(const polygon *footprint, roof form) {
    if (form.shape == ROOF_FLAT)
        return (roof_planes){.items = {{.level = 1}}, .count = 1, .centre = footprint->points.items[0]};

    rectangle frame = roof_rectangle(footprint, form);
    roof_planes planes = {.centre = frame.centre};
    double half_length = frame.half_length;
    double half_width = frame.half_width;
    double hip_run = fmin(half_width, half_length); /* how far a hip reaches in from the end wall */
    switch (form.shape) {
    case ROOF_SKILLION:
        planes.items[planes.count++] =
            (roof_plane){.gradient = v3_scale(frame.across, -0.5 / half_width), .level = 0.5};
        break;
    case ROOF_GABLED: add_plane_pair(&planes, frame.across, 0, 1, half_width, 0); break;
    case ROOF_HIPPED:
        add_plane_pair(&planes, frame.across, 0, 1, half_width, 0);
        add_plane_pair(&planes, frame.along, half_length - hip_run, 1, half_length, 0);
        break;
    case ROOF_HALF_HIPPED:
        /* The hips reach only halfway down the gables. */
        add_plane_pair(&planes, frame.across, 0, 1, half_width, 0);
        add_plane_pair(&planes, frame.along, half_length - hip_run / 2, 1, half_length, 0.5);
        break;
    case ROOF_GAMBREL: add_bent_sides(&planes, frame.across, half_width, half_width); break;
    case ROOF_MANSARD:
        add_bent_sides(&planes, frame.across, half_width, half_width);
        add_bent_sides(&planes, frame.along, half_length, hip_run);
        break;
    case ROOF_ROUND:
        for (int i = 0; i < ROUND_FACETS; i++) {
            double from = i * M_PI / (2 * ROUND_FACETS);
            double to = (i + 1) * M_PI / (2 * ROUND_FACETS);
            add_plane_pair(&planes, frame.across, half_width * sin(from), cos(from), half_width * sin(to),
                           cos(to));
        }
        break;
    default: break;
    }
    return planes;
}

static double plane_level_at(const roof_planes *planes, int index, v3 point) {
    const roof_plane *plane = &planes->items[index];
    return plane->level + v3_dot(plane->gradient, v3_sub(point, planes->centre));
}

static double z_of_level(const extrusion *solid, double level) {
    return solid->top - solid->roof.height * (1 - level);
}

static v3 lift_to_roof(const roof_planes *planes, const extrusion *solid, v3 point) {
    double level = 1;
    for (int i = 0; i < planes->count; i++) level = fmin(level, plane_level_at(planes, i, point));
    return v3_make(point.x, point.y, z_of_level(solid, fmax(level, 0)));
}

/* Triangulates and clears out->polygon. An empty face is not the input's fault, so it is not counted. */
static void end_face(feature_builder *out, surface_kind kind, material colour) {
    size_t empty_faces = out->empty_faces;
    feature_builder_add_face(out, kind, colour, NULL);
    out->empty_faces = empty_faces;
}

/* Returns the next t at which another plane becomes the lowest along the line start + t * edge, or 1. */
static double next_crease(const roof_planes *planes, v3 start, v3 edge, double t) {
    v3 just_after = v3_add_scaled(start, edge, t + MIN_WALL_STEP);
    int lowest = 0;
    for (int i = 1; i < planes->count; i++)
        if (plane_level_at(planes, i, just_after) < plane_level_at(planes, lowest, just_after)) lowest = i;

    double next = 1;
    for (int i = 0; i < planes->count; i++) {
        double closing_rate = v3_dot(v3_sub(planes->items[lowest].gradient, planes->items[i].gradient), edge);
        if (closing_rate > MIN_CLOSING_RATE) {
            double gap = plane_level_at(planes, i, start) - plane_level_at(planes, lowest, start);
            next = fmin(next, gap / closing_rate);
        }
    }
    return next > 1 - MIN_WALL_STEP ? 1 : fmax(next, t + MIN_WALL_STEP);
}

/* Adds the wall on one edge of the footprint. Its top follows the roof, with a corner at every crease. */
static void add_wall(const roof_planes *planes, const extrusion *solid, v3 from, v3 to,
                     feature_builder *out) {
    polygon *face = &out->polygon;
    array_push(&face->points, v3_make(from.x, from.y, solid->bottom));
    array_push(&face->points, v3_make(to.x, to.y, solid->bottom));
    v3 back = v3_sub(from, to);
    double t = 0;
    while (t < 1) {
        array_push(&face->points, lift_to_roof(planes, solid, v3_add_scaled(to, back, t)));
        t = next_crease(planes, to, back, t);
    }
    array_push(&face->points, lift_to_roof(planes, solid, from));
    polygon_end_ring(face);
    end_face(out, SURFACE_WALL, solid->wall_material);
}

/* Adds the part of the roof where the plane `index` is the lowest. */
static void add_roof_face(const polygon *footprint, const roof_planes *planes, int index,
                          const extrusion *solid, feature_builder *out) {
    const roof_plane *own = &planes->items[index];
    polygon *face = &out->polygon;
    polygon_copy(footprint, face);
    for (int i = 0; i < planes->count; i++) {
        /* Two planes that are not parallel meet in a line, and `inward` points to where ours is lower. */
        const roof_plane *other = &planes->items[i];
        v3 inward = v3_sub(other->gradient, own->gradient);
        double length_squared = v3_dot(inward, inward);
        if (length_squared > MIN_SQUARED_GRADIENT_DIFFERENCE) {
            v3 on_line = v3_add_scaled(planes->centre, inward, (own->level - other->level) / length_squared);
            polygon2d_clip(face, on_line, inward);
        }
    }
    for (size_t i = 0; i < face->points.count; i++)
        face->points.items[i] = lift_to_roof(planes, solid, face->points.items[i]);
    end_face(out, SURFACE_ROOF, solid->roof_material);
}

/* One contour of a pointed roof: the outline, scaled about the centre and lifted to a level. */
typedef struct roof_contour {
    double scale, level;
} roof_contour;

static v3 contour_corner(const extrusion *solid, v3 centre, v3 outline_point, roof_contour contour) {
    v3 point = v3_mix(centre, outline_point, contour.scale);
    return v3_make(point.x, point.y, z_of_level(solid, contour.level));
}

static void add_pointed_roof(const polygon *footprint, const extrusion *solid, feature_builder *out) {
    /* The contours of a pyramid, a dome (in steps of 15 degrees) and an onion, in the order of roof_shape.
     * Each list ends at the tip. */
    static const roof_contour profiles[3][8] = {
        {{1, 0}, {0, 1}},
        {{1, 0}, {0.966, 0.259}, {0.866, 0.5}, {0.707, 0.707}, {0.5, 0.866}, {0.259, 0.966}, {0, 1}},
        {{1, 0}, {0.8, 0.04}, {1, 0.16}, {1, 0.29}, {0.8, 0.43}, {0.42, 0.57}, {0.14, 0.73}, {0, 1}}};
    assert(roof_is_pointed(solid->roof.shape) && solid->roof.shape <= ROOF_ONION);

    size_t count;
    const v3 *outline = ring_points(footprint, 0, &count);
    v3 centre = roof_rectangle(footprint, solid->roof).centre;
    polygon *face = &out->polygon;
    for (const roof_contour *lower = profiles[solid->roof.shape - ROOF_PYRAMIDAL]; lower->scale > 0;
         lower++) {
        const roof_contour *upper = lower + 1;
        for (size_t i = 0; i < count; i++) {
            v3 a = outline[i];
            v3 b = outline[(i + 1) % count];
            array_push(&face->points, contour_corner(solid, centre, a, *lower));
            array_push(&face->points, contour_corner(solid, centre, b, *lower));
            array_push(&face->points, contour_corner(solid, centre, b, *upper));
            if (upper->scale > 0) array_push(&face->points, contour_corner(solid, centre, a, *upper));
            polygon_end_ring(face);
            end_face(out, SURFACE_ROOF, solid->roof_material);
        }
    }
}

/* Adds the floor. The roof's triangles are those from `roof_start` on; a flat roof's are copied, which saves
 * triangulating the footprint again. */
static void add_floor(const polygon *footprint, const extrusion *solid, size_t roof_start,
                      feature_builder *out) {
    size_t floor_start = out->triangles.count;
    assert(roof_start <= floor_start);
    if (solid->roof.shape == ROOF_FLAT) {
        size_t count = floor_start - roof_start;
        triangle *copy = array_extend(&out->triangles, count);
        memcpy(copy, out->triangles.items + roof_start, count * sizeof *copy);
    } else {
        polygon_copy(footprint, &out->polygon);
        end_face(out, SURFACE_FLOOR, solid->wall_material);
    }

    for (size_t i = floor_start; i < out->triangles.count; i++) {
        triangle *t = &out->triangles.items[i];
        for (int corner = 0; corner < 3; corner++) t->corners[corner].z = solid->bottom;
        t->material = solid->wall_material;
        triangle_reverse(t);
    }
}

void extrude_footprint(const polygon *footprint, extrusion solid, feature_builder *out) {
    assert(footprint->ring_ends.count > 0 && footprint->ring_ends.items[0] >= 3);
    roof *form = &solid.roof;
    form->height = form->shape == ROOF_FLAT ? 0 : clamp(form->height, 0, solid.top - solid.bottom);
    bool is_pointed = roof_is_pointed(form->shape) && form->height > 0;
    if (form->height == 0) form->shape = ROOF_FLAT;

    /* The palette colours a roof by its slope. One normal for all faces gives the whole roof one colour. */
    v3 roof_normal = v3_make(form->shape == ROOF_FLAT ? 0 : 1, 0, 1);
    if (solid.roof_material == MATERIAL_UNSET)
        solid.roof_material = palette_material(FEATURE_BUILDING, SURFACE_ROOF, roof_normal, out->seed);
    if (solid.wall_material == MATERIAL_UNSET)
        solid.wall_material = palette_material(FEATURE_BUILDING, SURFACE_WALL, (v3){0}, out->seed);

    /* Under a pointed roof, the walls end at one horizontal plane through the eaves. A plane that is all zero
     * is that one, since it has no gradient and level 0. */
    roof_planes planes = is_pointed ? (roof_planes){.count = 1} : planes_of_roof(footprint, *form);
    polygon_clear(&out->polygon);
    /* Each corner brings two triangles of wall, and about one each of roof and floor. */
    array_reserve(&out->triangles, out->triangles.count + 4 * footprint->points.count);
    for (size_t ring = 0; ring < footprint->ring_ends.count; ring++) {
        size_t count;
        const v3 *points = ring_points(footprint, ring, &count);
        for (size_t i = 0; i < count; i++) add_wall(&planes, &solid, points[i], points[(i + 1) % count], out);
    }

    size_t roof_start = out->triangles.count;
    if (is_pointed)
        add_pointed_roof(footprint, &solid, out);
    else
        for (int i = 0; i < planes.count; i++) add_roof_face(footprint, &planes, i, &solid, out);
    add_floor(footprint, &solid, roof_start, out);
}
