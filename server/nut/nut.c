#include "server/nut/nut.h"

#include <assert.h>

nut_cell nut_solid(nut *n, material m) {
    size_t index = 0;
    while (index < n->materials.count && n->materials.items[index] != m) index++;
    if (index == n->materials.count) array_push(&n->materials, m);
    return (nut_cell){.kind = NUT_SOLID, .index = (uint16_t)index};
}

static void cut(nut_grid *g, int axis, int position) {
    uint16_t *edges = g->edges[axis];
    assert(position >= 0 && position <= nut_size(g, axis));
    int at = 0;
    while (edges[at] < position) at++;
    if (edges[at] == position) return;
    assert(g->cells[axis] < HNI_MAX_CELLS);
    memmove(edges + at + 1, edges + at, (size_t)(++g->cells[axis] - at) * sizeof *edges);
    edges[at] = (uint16_t)position;
}

static bool contains(const nut_box *outer, const nut_box *inner) {
    for (int i = 0; i < 3; i++)
        if (inner->min[i] < outer->min[i] || inner->max[i] > outer->max[i]) return false;
    return true;
}

nut_cell nut_paint(nut *n, const int size[3], const nut_stroke *strokes, size_t count) {
    nut_grid g = {.cells = {1, 1, 1}, .first_cell = (uint32_t)n->cells.count};
    for (int axis = 0; axis < 3; axis++) {
        g.edges[axis][1] = (uint16_t)size[axis];
        for (size_t i = 0; i < count; i++) {
            cut(&g, axis, strokes[i].box.min[axis]);
            cut(&g, axis, strokes[i].box.max[axis]);
        }
    }
    for (int index = 0, at[3]; index < nut_cell_count(&g); index++) {
        nut_locate(&g, index, at);
        nut_box box = nut_cell_box(&g, at);
        size_t top = count;
        while (top && !contains(&strokes[top - 1].box, &box)) top--;
        array_push(&n->cells, top ? strokes[top - 1].cell : (nut_cell){0});
    }
    array_push(&n->grids, g);
    return (nut_cell){.kind = NUT_LINK, .index = (uint16_t)(n->grids.count - 1)};
}

void nut_free(nut *n) {
    array_free(&n->grids);
    array_free(&n->cells);
    array_free(&n->materials);
    array_free(&n->blocks);
}

nut_box nut_cell_box(const nut_grid *g, const int at[3]) {
    nut_box box;
    for (int i = 0; i < 3; i++) {
        box.min[i] = g->edges[i][at[i]];
        box.max[i] = g->edges[i][at[i] + 1];
    }
    return box;
}

int nut_turn_side(int side, int turns) {
    static const int turned[6] = {2, 3, 1, 0, 4, 5};
    for (int i = 0; i < (turns & 3); i++) side = turned[side];
    return side;
}

nut_frame nut_frame_of(const nut_block *block) {
    double angle = block->angle * (2 * M_PI / 65536), c = cos(angle) * HNI_UNIT, s = sin(angle) * HNI_UNIT;
    return (nut_frame){block->corner, v3_make(c, s, 0), v3_make(-s, c, 0)};
}

v3 nut_frame_place(const nut_frame *frame, const int p[3]) {
    v3 place = v3_along(v3_along(frame->corner, frame->x, p[0]), frame->y, p[1]);
    place.z += p[2] * HNI_UNIT;
    return place;
}

box3 nut_bounds(const nut *n) {
    box3 bounds = box3_empty();
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_grid *g = &n->grids.items[n->blocks.items[i].grid];
        nut_frame frame = nut_frame_of(&n->blocks.items[i]);
        for (int corner = 0; corner < 8; corner++) {
            int p[3];
            for (int axis = 0; axis < 3; axis++) p[axis] = corner >> axis & 1 ? nut_size(g, axis) : 0;
            box3_add(&bounds, nut_frame_place(&frame, p));
        }
    }
    return bounds;
}

#define WRITE_ARRAY(out, a) wire_put_section(out, (a)->items, (a)->count * sizeof *(a)->items)
#define READ_ARRAY(r, a)                                                                                     \
    do {                                                                                                     \
        wire_reader section = wire_section(r);                                                               \
        (a)->items = copy_bytes(section.at, section.left);                                                   \
        (a)->count = (a)->capacity = section.left / sizeof *(a)->items;                                      \
    } while (0)

void nut_write(const nut *n, byte_array *out) {
    WRITE_ARRAY(out, &n->grids);
    WRITE_ARRAY(out, &n->cells);
    WRITE_ARRAY(out, &n->materials);
    WRITE_ARRAY(out, &n->blocks);
}

void nut_read(wire_reader *r, nut *n) {
    READ_ARRAY(r, &n->grids);
    READ_ARRAY(r, &n->cells);
    READ_ARRAY(r, &n->materials);
    READ_ARRAY(r, &n->blocks);
}
