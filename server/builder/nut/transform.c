/* Computes the transforms between the nested grids of a non-uniform texture (NUT: a building as grids of
 * cells), and from them to the city. A block is a top-level grid. A tile is one copy of a nested grid, and a
 * pose rotates and offsets the tiles within their cell. */
#include "server/builder/nut/transform.h"

/* Tile indices are clamped to this, so that the difference of two fits in an int. */
#define MAX_TILE_INDEX 1e9

/* Rotates the transform's axes about one axis of the outer coordinate system. */
static void rotate_axes(nut_transform *transform, int about, uint16_t angle) {
    double cosine = cos(angle * (2 * M_PI / NUT_FULL_TURN));
    double sine = sin(angle * (2 * M_PI / NUT_FULL_TURN));
    /* Make multiples of a quarter turn exact. */
    if (angle % NUT_QUARTER_TURN == 0) {
        cosine = round(cosine);
        sine = round(sine);
    }
    for (int i = 0; i < 3; i++) {
        double *u = &transform->axes[i].at[(about + 1) % 3];
        double *v = &transform->axes[i].at[(about + 2) % 3];
        double old_u = *u;
        *u = cosine * old_u - sine * *v;
        *v = sine * old_u + cosine * *v;
    }
}

static nut_transform scale_and_translate(double scale, v3 translation) {
    return (nut_transform){.origin = translation,
                           .axes = {v3_make(scale, 0, 0), v3_make(0, scale, 0), v3_make(0, 0, scale)}};
}

nut_transform nut_block_transform(const nut_block *block) {
    nut_transform transform = scale_and_translate(HNI_UNIT, block->corner);
    if (block->angle) rotate_axes(&transform, /* about z */ 2, block->angle);
    return transform;
}

nut_transform nut_pose_transform(const nut_pose *pose) {
    nut_transform transform =
        scale_and_translate(1, v3_make(pose->offset[0], pose->offset[1], pose->offset[2]));
    for (int axis = 0; axis < 3; axis++)
        if (pose->angles[axis]) rotate_axes(&transform, axis, pose->angles[axis]);
    return transform;
}

box3 transform_bounds(const nut_transform *transform, v3 size) {
    box3 box = {transform->origin, transform->origin};
    for (int inner = 0; inner < 3; inner++)
        for (int outer = 0; outer < 3; outer++) {
            double extent = transform->axes[inner].at[outer] * size.at[inner];
            if (extent < 0)
                box.min.at[outer] += extent;
            else
                box.max.at[outer] += extent;
        }
    return box;
}

box3 nut_bounds(const nut *n) {
    box3 bounds = box3_empty();
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *block = &n->blocks.items[i];
        nut_transform to_city = nut_block_transform(block);
        box3_merge(&bounds, transform_bounds(&to_city, nut_grid_size(&n->grids.items[block->grid])));
    }
    return bounds;
}

nut_pose nut_pose_of(const nut *n, nut_cell cell) {
    assert(cell.pose <= n->poses.count);
    if (cell.pose) return n->poses.items[cell.pose - 1];
    return (nut_pose){.angles = {0, 0, (uint16_t)(cell.quarter_turns * NUT_QUARTER_TURN)},
                      .repeats = NUT_ALL_AXES};
}

nut_tiling nut_tiling_of(const nut *n, nut_box cell_box, nut_cell reference) {
    assert(reference.index < n->grids.count);
    nut_pose pose = nut_pose_of(n, reference);
    nut_tiling tiling = {.transform = nut_pose_transform(&pose), .is_whole = true};
    for (int axis = 0; axis < 3; axis++) {
        /* Project the cell onto this axis of the tile. */
        double low = -v3_dot(tiling.transform.origin, tiling.transform.axes[axis]);
        double high = low;
        for (int i = 0; i < 3; i++) {
            double extent = tiling.transform.axes[axis].at[i] * nut_box_size(&cell_box, i);
            if (extent < 0)
                low += extent;
            else
                high += extent;
        }

        tiling.size[axis] = nut_size(&n->grids.items[reference.index], axis);
        double size = tiling.size[axis];
        double first = clamp(floor(low / size), -MAX_TILE_INDEX, MAX_TILE_INDEX);
        double end = clamp(ceil(high / size), -MAX_TILE_INDEX, MAX_TILE_INDEX);
        if (first * size != low || end * size != high) tiling.is_whole = false;
        bool repeats = pose.repeats >> axis & 1;
        tiling.first[axis] = repeats ? (int)first : 0;
        tiling.count[axis] = repeats ? (int)(end - first) : 1;
    }
    v3 cell_corner = v3_make(cell_box.min[0], cell_box.min[1], cell_box.min[2]);
    tiling.transform.origin = v3_add(tiling.transform.origin, cell_corner);
    return tiling;
}

int nut_inner_side(const nut *n, nut_cell reference, int side) {
    if (!reference.pose) return nut_rotate_side(side, -reference.quarter_turns);
    nut_transform to_cell = nut_pose_transform(&n->poses.items[reference.pose - 1]);
    int axis = nut_side_axis(side);
    int inner_axis = 0;
    for (int i = 1; i < 3; i++)
        if (fabs(to_cell.axes[i].at[axis]) > fabs(to_cell.axes[inner_axis].at[axis])) inner_axis = i;
    bool is_positive = (to_cell.axes[inner_axis].at[axis] > 0) == nut_side_is_positive(side);
    return is_positive ? 2 * inner_axis + 1 : 2 * inner_axis;
}
