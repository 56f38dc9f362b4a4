/* Turns the solid cells of a non-uniform texture (NUT: a building as nested grids) into convex polygons.
 *
 * A solid is an intersection of half-spaces: the six sides of its cell, the sides of every posed cell around
 * it, and the facets of its shape if that is sloped or round. A posed cell holds a nested grid that is freely
 * rotated and offset, and clips that grid. As with the brushes of constructive solid geometry, each plane's
 * face is found by clipping a large square in that plane against all the other planes. An inverse shape is
 * the rest of its cell, so for one of those the volume within the facets is subtracted instead. The results
 * are in the coordinates of the block, which is the top-level grid. */
#include "server/builder/nut/polygonise.h"

/* Facets in a quarter circle. Eight keep a cylinder within 0.5% of its radius: 1 - cos(pi / 32). */
enum { ROUND_SEGMENTS = 8, MAX_FACETS = ROUND_SEGMENTS * ROUND_SEGMENTS };

/* Tolerances for rounding: a distance in centimetres, and the cosine between normals that count as equal. */
#define SAME_PLANE_DISTANCE 1e-5
#define SAME_NORMAL_COSINE (1 - 1e-12)
/* A unit vector with a larger z than this counts as vertical. */
#define VERTICAL_COSINE 0.999

typedef struct polygoniser {
    const nut *nut;
    nut_polygons out;
    /* A stack with the six sides of each enclosing posed cell, and on top those of the current cell. */
    ARRAY(plane) clip_planes;
    convex_array fragments; /* scratch space */
} polygoniser;

/* A cell, and where it lies. */
typedef struct placed_cell {
    nut_cell cell;
    const nut_transform *to_block; /* from its grid */
    v3 min;                        /* in its grid */
    v3 size;
} placed_cell;

void nut_polygons_add(nut_polygons *polygons, nut_face face, const convex *polygon) {
    if (!polygon->count) return;
    face.first_corner = (uint32_t)polygons->corners.count;
    face.corner_count = (uint32_t)polygon->count;
    array_append(&polygons->corners, polygon->corners, face.corner_count);
    array_push(&polygons->faces, face);
}

convex nut_polygons_get(const nut_polygons *polygons, const nut_face *face) {
    assert(face->corner_count <= CONVEX_MAX_CORNERS);
    convex polygon = {.count = (int)face->corner_count};
    memcpy(polygon.corners, polygons->corners.items + face->first_corner, face->corner_count * sizeof(v3));
    return polygon;
}

void nut_polygons_free(nut_polygons *polygons) {
    array_free(&polygons->faces);
    array_free(&polygons->corners);
}

static nut_transform identity_transform(void) {
    return nut_pose_transform(&(nut_pose){0});
}

/* Maps a point of the unit cube in which shapes are defined (see SHAPE_AXES) to the block. */
static v3 shape_to_block(const placed_cell *solid, v3 u) {
    v3 in_grid;
    for (int i = 0; i < 3; i++) {
        bool is_flipped = solid->cell.shape >> (SHAPE_FLIP_SHIFT + i) & 1;
        in_grid.at[i] = solid->min.at[i] + solid->size.at[i] * (is_flipped ? 1 - u.at[i] : u.at[i]);
    }
    return transform_point(solid->to_block, in_grid);
}

/* Returns the plane through three points of the shape's unit cube that has that cube's origin inside. */
static plane facet_through(const placed_cell *solid, v3 a, v3 b, v3 c) {
    v3 corner = shape_to_block(solid, a);
    plane facet =
        plane_through(corner, v3_face_normal(corner, shape_to_block(solid, b), shape_to_block(solid, c)));
    bool is_origin_outside = v3_dot(facet.normal, shape_to_block(solid, (v3){0})) > facet.offset;
    return is_origin_outside ? plane_flipped(facet) : facet;
}

/* Returns the point where a meridian crosses a ring of latitude, on one octant of the unit sphere. */
static v3 sphere_vertex(int pole_axis, int meridian, int ring, int segments) {
    double longitude = meridian * M_PI_2 / segments;
    double latitude = ring * M_PI_2 / segments;
    v3 point;
    point.at[(pole_axis + 1) % 3] = cos(longitude) * cos(latitude);
    point.at[(pole_axis + 2) % 3] = sin(longitude) * cos(latitude);
    point.at[pole_axis] = sin(latitude);
    return point;
}

/* Writes the planes of the shape's sloped or curved surface, ignoring SHAPE_INVERSE, and returns their
 * number. A wedge is a cylinder of one segment, and a pyramid is a sphere of one. */
static size_t list_facets(const placed_cell *solid, plane facets[MAX_FACETS]) {
    unsigned axes = solid->cell.shape & SHAPE_AXES;
    if (!axes) return 0;
    bool is_sphere = axes == NUT_ALL_AXES;
    int segments = solid->cell.shape & SHAPE_ROUND ? ROUND_SEGMENTS : 1;
    int rings = is_sphere ? segments : 1;
    /* The pole is along the axis that a cylinder does not taper along, and along z for a sphere. */
    int pole_axis = 0;
    while (pole_axis < 2 && axes >> pole_axis & 1) pole_axis++;

    size_t count = 0;
    for (int ring = 0; ring < rings; ring++)
        for (int i = 0; i < segments; i++) {
            v3 start = sphere_vertex(pole_axis, i, ring, segments);
            v3 beside = sphere_vertex(pole_axis, i + 1, ring, segments);
            v3 above = start;
            if (is_sphere)
                above = sphere_vertex(pole_axis, i, ring + 1, segments);
            else
                above.at[pole_axis] = 1;
            facets[count++] = facet_through(solid, start, beside, above);
        }
    return count;
}

static v3 nearest_axis(v3 direction) {
    int axis = fabs(direction.x) > fabs(direction.y) ? 0 : 1;
    if (fabs(direction.z) > fabs(direction.at[axis])) axis = 2;
    v3 unit = {0};
    unit.at[axis] = direction.at[axis] > 0 ? 1 : -1;
    return unit;
}

/* Returns how the cell's bitmap (its 2D texture) lies on a face with this normal. shaders/hni_general.frag
 * must map bitmaps in the same way. */
static uv_projection choose_projection(const nut_appearance *appearance, const placed_cell *solid, v3 normal,
                                       bool is_round) {
    /* A decal, which shows only once, is fixed to its grid. A repeating bitmap is fixed to the block. */
    nut_transform identity = identity_transform();
    const nut_transform *space = appearance->is_decal ? solid->to_block : &identity;
    v3 anchor =
        transform_point(space, v3_make(appearance->anchor[0], appearance->anchor[1], appearance->anchor[2]));

    /* A repeating bitmap wraps around an upright cylinder or sphere. */
    bool tapers_in_x_and_y = (solid->cell.shape & 3) == 3; /* bit 0 is x, and bit 1 is y */
    bool is_upright = solid->to_block->axes[2].z > VERTICAL_COSINE;
    if (is_round && !appearance->is_decal && tapers_in_x_and_y && is_upright) {
        v3 centre = shape_to_block(solid, (v3){0});
        return (uv_projection){.origin = v3_make(centre.x, centre.y, anchor.z),
                               .right = solid->cell.shape & SHAPE_INVERSE ? v3_scale(normal, -1) : normal,
                               .up = v3_make(0, 0, 1),
                               .radius = (solid->size.x + solid->size.y) / 2};
    }

    /* On any other face the projection is planar, and a round surface is box mapped. The bitmap's x axis is
     * horizontal in `space`. */
    v3 facing = v3_make(v3_dot(normal, space->axes[0]), v3_dot(normal, space->axes[1]),
                        v3_dot(normal, space->axes[2]));
    if (is_round) facing = nearest_axis(facing);
    v3 right =
        fabs(facing.z) > VERTICAL_COSINE ? v3_make(1, 0, 0) : v3_normalise(v3_make(-facing.y, facing.x, 0));
    return (uv_projection){.origin = anchor,
                           .right = transform_direction(space, right),
                           .up = transform_direction(space, v3_cross(facing, right))};
}

static void add_face(polygoniser *state, const placed_cell *solid, plane surface, bool is_facet,
                     const convex *polygon) {
    const nut_appearance *appearance = &state->nut->appearances.items[solid->cell.index];
    nut_face face = {.plane = surface, .appearance = solid->cell.index, .is_facet = is_facet};
    if (appearance_has_bitmap(appearance)) {
        bool is_round = is_facet && solid->cell.shape & SHAPE_ROUND;
        face.projection = choose_projection(appearance, solid, surface.normal, is_round);
    }
    nut_polygons_add(&state->out, face, polygon);
}

/* Whether a clip plane is on the stack again further up. Only its last copy makes a face. */
static bool has_later_duplicate(const polygoniser *state, size_t index) {
    const plane *earlier = &state->clip_planes.items[index];
    for (size_t i = index + 1; i < state->clip_planes.count; i++) {
        const plane *later = &state->clip_planes.items[i];
        if (v3_dot(earlier->normal, later->normal) > SAME_NORMAL_COSINE &&
            fabs(earlier->offset - later->offset) < SAME_PLANE_DISTANCE)
            return true;
    }
    return false;
}

/* Whether the cell is outside one of the planes on the stack, or only touches it. */
static bool is_clipped_away(const polygoniser *state, const placed_cell *placed) {
    for (size_t i = 0; i < state->clip_planes.count; i++) {
        const plane *clip = &state->clip_planes.items[i];
        double lowest = v3_dot(clip->normal, transform_point(placed->to_block, placed->min));
        for (int k = 0; k < 3; k++)
            lowest += fmin(v3_dot(clip->normal, placed->to_block->axes[k]) * placed->size.at[k], 0);
        if (lowest > clip->offset - SAME_PLANE_DISTANCE) return true;
    }
    return false;
}

/* Adds the faces of a solid cell, whose sides are on top of the stack. `hidden_sides` has a bit for each side
 * to leave out. */
static void add_solid(polygoniser *state, const placed_cell *solid, unsigned hidden_sides) {
    const plane *clip_planes = state->clip_planes.items;
    size_t clip_count = state->clip_planes.count;
    assert(clip_count >= NUT_SIDES);
    size_t first_side = clip_count - NUT_SIDES;
    plane facets[MAX_FACETS];
    size_t facet_count = list_facets(solid, facets);
    bool is_inverse = solid->cell.shape & SHAPE_INVERSE;
    v3 centre = transform_point(solid->to_block, v3_add_scaled(solid->min, solid->size, 0.5));
    double diagonal = v3_length(solid->size);

    /* The faces on the cell's sides, and where an enclosing cell cuts through it. */
    for (size_t i = 0; i < clip_count; i++) {
        if (i >= first_side && hidden_sides >> (i - first_side) & 1) continue;
        if (has_later_duplicate(state, i)) continue;
        convex polygon = convex_square_on(clip_planes[i], centre, diagonal);
        convex_clip(&polygon, clip_planes, clip_count);
        if (is_inverse) {
            state->fragments.count = 0;
            convex_subtract(polygon, facets, facet_count, &state->fragments);
            for (size_t k = 0; k < state->fragments.count; k++)
                add_face(state, solid, clip_planes[i], /* is_facet */ false, &state->fragments.items[k]);
        } else {
            convex_clip(&polygon, facets, facet_count);
            add_face(state, solid, clip_planes[i], /* is_facet */ false, &polygon);
        }
    }

    /* The faces on the shape's sloped or curved surface. */
    for (size_t i = 0; i < facet_count; i++) {
        plane outward = is_inverse ? plane_flipped(facets[i]) : facets[i];
        convex polygon = convex_square_on(outward, centre, diagonal);
        convex_clip(&polygon, clip_planes, clip_count);
        convex_clip(&polygon, facets, facet_count);
        add_face(state, solid, outward, /* is_facet */ true, &polygon);
    }
}

/* Returns a bit for each side of the cell that lies against an opaque cube of the same grid. */
static unsigned find_hidden_sides(const nut *n, const nut_grid *grid, const int at[3]) {
    unsigned hidden = 0;
    for (int side = 0; side < NUT_SIDES; side++) {
        int neighbour[3];
        if (!nut_cell_neighbour(grid, at, side, neighbour)) continue;
        nut_cell other = nut_cell_at(n, grid, neighbour);
        if (other.kind == NUT_SOLID && !other.shape && !n->appearances.items[other.index].transparency)
            hidden |= 1u << side;
    }
    return hidden;
}

static void push_cell_sides(polygoniser *state, const nut_transform *to_block, nut_box box) {
    for (int side = 0; side < NUT_SIDES; side++) {
        v3 corner = transform_grid_point(to_block, nut_side_is_positive(side) ? box.max : box.min);
        v3 outward = v3_scale(to_block->axes[nut_side_axis(side)], nut_side_sign(side));
        array_push(&state->clip_planes, plane_through(corner, outward));
    }
}

static void add_grid(polygoniser *state, uint16_t index, const nut_transform *to_block);

/* Adds the copies (tiles) of a nested grid that fill a reference cell. */
static void add_tiles(polygoniser *state, nut_box cell_box, nut_cell reference,
                      const nut_transform *to_block) {
    nut_tiling tiling = nut_tiling_of(state->nut, cell_box, reference);
    nut_transform tile_to_block;
    for (int axis = 0; axis < 3; axis++)
        tile_to_block.axes[axis] = transform_direction(to_block, tiling.transform.axes[axis]);

    const int *count = tiling.count;
    for (int k = 0; k < count[0] * count[1] * count[2]; k++) {
        const int tile[3] = {k % count[0], k / count[0] % count[1], k / count[0] / count[1]};
        v3 offset;
        for (int axis = 0; axis < 3; axis++)
            offset.at[axis] = (double)(tiling.first[axis] + tile[axis]) * tiling.size[axis];
        tile_to_block.origin = transform_point(to_block, transform_point(&tiling.transform, offset));
        add_grid(state, reference.index, &tile_to_block);
    }
}

static void add_grid(polygoniser *state, uint16_t index, const nut_transform *to_block) {
    const nut_grid *grid = &state->nut->grids.items[index];
    size_t enclosing_plane_count = state->clip_planes.count;
    for (int i = 0; i < nut_cell_count(grid); i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_cell cell = nut_cell_at(state->nut, grid, at);
        if (cell.kind == NUT_EMPTY) continue;
        nut_box box = nut_cell_box(grid, at);
        placed_cell placed = {
            .cell = cell,
            .to_block = to_block,
            .min = v3_make(box.min[0], box.min[1], box.min[2]),
            .size = v3_make(nut_box_size(&box, 0), nut_box_size(&box, 1), nut_box_size(&box, 2))};
        if (is_clipped_away(state, &placed)) continue;

        if (cell.kind == NUT_SOLID) {
            /* Within a posed cell a neighbour may be clipped away, and then it hides nothing. */
            unsigned hidden_sides = enclosing_plane_count ? 0 : find_hidden_sides(state->nut, grid, at);
            push_cell_sides(state, to_block, box);
            add_solid(state, &placed, hidden_sides);
        } else {
            /* Tiles without a pose fit their cell exactly, and need no clipping. */
            if (cell.pose) push_cell_sides(state, to_block, box);
            add_tiles(state, box, cell, to_block);
        }
        state->clip_planes.count = enclosing_plane_count; /* pops this cell's sides */
    }
}

nut_polygons nut_polygonise(const nut *n, uint16_t grid) {
    assert(grid < n->grids.count);
    polygoniser state = {.nut = n};
    nut_transform identity = identity_transform();
    add_grid(&state, grid, &identity);
    array_free(&state.clip_planes);
    array_free(&state.fragments);
    return state.out;
}
