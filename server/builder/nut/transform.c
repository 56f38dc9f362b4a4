#include "server/builder/nut/transform.h"

/* Turns the frame's axes about an axis of what it lies in. */
static void turn(nut_transform *f, int about, uint16_t angle) {
    double c = cos(angle * (2 * M_PI / 65536));
    double s = sin(angle * (2 * M_PI / 65536));
    if (angle % 16384 == 0) c = round(c), s = round(s);
    for (int i = 0; i < 3; i++) {
        double *u = &f->axes[i].at[(about + 1) % 3];
        double *v = &f->axes[i].at[(about + 2) % 3];
        double held = *u;
        *u = c * held - s * *v;
        *v = s * held + c * *v;
    }
}

static nut_transform upright(v3 corner, double unit) {
    return (nut_transform){corner, {v3_make(unit, 0, 0), v3_make(0, unit, 0), v3_make(0, 0, unit)}};
}

nut_transform nut_block_transform(const nut_block *block) {
    nut_transform f = upright(block->corner, HNI_UNIT);
    if (block->angle) turn(&f, 2, block->angle);
    return f;
}

nut_transform nut_pose_transform(const nut_pose *pose) {
    nut_transform f = upright(v3_make(pose->offset[0], pose->offset[1], pose->offset[2]), 1);
    for (int axis = 0; axis < 3; axis++)
        if (pose->angles[axis]) turn(&f, axis, pose->angles[axis]);
    return f;
}

box3 transform_bounds(const nut_transform *f, v3 size) {
    box3 box = {f->corner, f->corner};
    for (int i = 0; i < 9; i++) {
        double reach = f->axes[i / 3].at[i % 3] * size.at[i / 3];
        (reach < 0 ? &box.min : &box.max)->at[i % 3] += reach;
    }
    return box;
}

box3 nut_bounds(const nut *n) {
    box3 bounds = box3_empty();
    for (size_t i = 0; i < n->blocks.count; i++) {
        nut_transform frame = nut_block_transform(&n->blocks.items[i]);
        box3_merge(&bounds,
                   transform_bounds(&frame, nut_grid_size(&n->grids.items[n->blocks.items[i].grid])));
    }
    return bounds;
}

nut_tiling nut_tiling_of(const nut *n, nut_box window, nut_cell link) {
    nut_pose pose = link.pose ? n->poses.items[link.pose - 1]
                              : (nut_pose){.angles = {0, 0, (uint16_t)(link.turns << 14)}, .repeats = 7};
    nut_tiling t = {.transform = nut_pose_transform(&pose), .is_whole = true};
    for (int axis = 0; axis < 3; axis++) {
        double low = -v3_dot(t.transform.corner, t.transform.axes[axis]);
        double high = low;
        for (int i = 0; i < 3; i++) {
            double reach = t.transform.axes[axis].at[i] * (window.max[i] - window.min[i]);
            *(reach < 0 ? &low : &high) += reach;
        }
        double size = t.size[axis] = nut_size(&n->grids.items[link.index], axis);
        double first = clamp(floor(low / size), -1e9, 1e9);
        double end = clamp(ceil(high / size), -1e9, 1e9);
        t.is_whole &= first * size == low && end * size == high;
        bool repeats = pose.repeats >> axis & 1;
        t.first[axis] = repeats ? (int)first : 0;
        t.count[axis] = repeats ? (int)(end - first) : 1;
    }
    t.transform.corner = v3_add(t.transform.corner, v3_make(window.min[0], window.min[1], window.min[2]));
    return t;
}

int nut_inner_side(const nut *n, nut_cell link, int side) {
    if (!link.pose) return nut_turn_side(side, -link.turns);
    nut_transform f = nut_pose_transform(&n->poses.items[link.pose - 1]);
    int axis = side / 2;
    int best = 0;
    for (int i = 1; i < 3; i++)
        if (fabs(f.axes[i].at[axis]) > fabs(f.axes[best].at[axis])) best = i;
    return 2 * best + ((f.axes[best].at[axis] > 0) == (side & 1));
}
