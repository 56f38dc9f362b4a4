#include "server/builder/nut/plain_mesh.h"

typedef struct face {
    nut_box box; /* flat along the axis of its side */
    int side;
    material material;
} face;

typedef ARRAY(face) face_array;

typedef struct tally {
    uint64_t faces;
    double area;
} tally;

typedef struct grid_surface {
    face_array own;      /* between the grid's cells */
    face_array skin[6];  /* on its boundary: seen only where the neighbour is empty */
    face_array seams[3]; /* between one tile of it and the next along an axis */
    bool is_sealed[6];   /* its skin covers the whole side */
    tally inside;        /* own faces, and those within its links */
} grid_surface;

/* A cell that is filled with tiles. */
typedef struct tiling {
    nut_box window;
    int turns;
    int size[3], count[3]; /* along the tile's own axes */
} tiling;

static tiling tiling_of(const nut *n, nut_box window, nut_cell cell) {
    tiling t = {.window = window, .turns = cell.turns};
    for (int axis = 0; axis < 3; axis++) {
        int outer = nut_turn_side(2 * axis, cell.turns) / 2;
        t.size[axis] = nut_size(&n->grids.items[cell.index], axis);
        t.count[axis] = (window.max[outer] - window.min[outer]) / t.size[axis];
    }
    return t;
}

/* Appends the face once for each tile from `from` up to `to`, in the coordinates of the parent grid. */
static void repeat(const tiling *t, face f, const int from[3], const int to[3], face_array *out) {
    int at[3];
    for (at[2] = from[2]; at[2] < to[2]; at[2]++)
        for (at[1] = from[1]; at[1] < to[1]; at[1]++)
            for (at[0] = from[0]; at[0] < to[0]; at[0]++) {
                face placed = {.side = nut_turn_side(f.side, t->turns), .material = f.material};
                for (int axis = 0; axis < 3; axis++) {
                    int points = nut_turn_side(2 * axis + 1, t->turns);
                    int outer = points / 2;
                    int low = f.box.min[axis] + at[axis] * t->size[axis];
                    int high = f.box.max[axis] + at[axis] * t->size[axis];
                    placed.box.min[outer] =
                        points & 1 ? t->window.min[outer] + low : t->window.max[outer] - high;
                    placed.box.max[outer] = placed.box.min[outer] + high - low;
                }
                array_push(out, placed);
            }
}

/* Appends what is solid on one side of a cell. */
static void cell_skin(const nut *n, const grid_surface *surfaces, const nut_grid *g, const int at[3],
                      int side, face_array *out) {
    nut_cell cell = nut_cell_at(n, g, at);
    nut_box box = nut_cell_box(g, at);
    if (cell.kind == NUT_SOLID) {
        box.min[side / 2] = box.max[side / 2] = side & 1 ? box.max[side / 2] : box.min[side / 2];
        array_push(out, (face){box, side, n->appearances.items[cell.index].material});
    }
    if (cell.kind != NUT_REFERENCE) return;
    tiling t = tiling_of(n, box, cell);
    int inner = nut_turn_side(side, -cell.turns);
    const face_array *skin = &surfaces[cell.index].skin[inner];
    for (size_t i = 0; i < skin->count; i++) {
        face f = skin->items[i];
        int from[3] = {0};
        int to[3];
        for (int axis = 0; axis < 3; axis++) {
            /* A face as long as its tile joins up with its copies. */
            bool spans = f.box.max[axis] - f.box.min[axis] == t.size[axis];
            if (spans) f.box.max[axis] *= t.count[axis];
            if (inner == 2 * axis + 1) from[axis] = t.count[axis] - 1;
            to[axis] = spans || inner / 2 == axis ? from[axis] + 1 : t.count[axis];
        }
        repeat(&t, f, from, to, out);
    }
}

/* Appends the parts of `f` that none of the covers hides. */
static void uncovered(face f, const face *covers, size_t count, face_array *out) {
    const int across[2] = {(f.side / 2 + 1) % 3, (f.side / 2 + 2) % 3};
    const int u = across[0];
    const int v = across[1];
    for (size_t i = 0; i < count; i++) {
        const nut_box *c = &covers[i].box;
        if (c->min[u] >= f.box.max[u] || c->max[u] <= f.box.min[u] || c->min[v] >= f.box.max[v] ||
            c->max[v] <= f.box.min[v])
            continue;
        for (int k = 0; k < 2; k++) {
            int axis = across[k];
            face before = f;
            face after = f;
            before.box.max[axis] = f.box.min[axis] = MAX_OF(f.box.min[axis], c->min[axis]);
            after.box.min[axis] = f.box.max[axis] = MIN_OF(f.box.max[axis], c->max[axis]);
            if (before.box.min[axis] < before.box.max[axis])
                uncovered(before, covers + i + 1, count - i - 1, out);
            if (after.box.min[axis] < after.box.max[axis])
                uncovered(after, covers + i + 1, count - i - 1, out);
        }
        return;
    }
    array_push(out, f);
}

/* Appends what can be seen where two skins meet. */
static void meet(const face_array *a, const face_array *b, face_array *out) {
    for (size_t i = 0; i < a->count; i++) uncovered(a->items[i], b->items, b->count, out);
    for (size_t i = 0; i < b->count; i++) uncovered(b->items[i], a->items, a->count, out);
}

/* Orders faces that could join along the first or second axis of their plane next to each other. */
static int compare_rows(const face *a, const face *b, int which, bool *same_row) {
    int axis = a->side / 2;
    int along = (axis + 1 + which) % 3;
    int across = (axis + 2 - which) % 3;
    int order = COMPARE(a->side, b->side);
    if (!order) order = COMPARE(a->box.min[axis], b->box.min[axis]);
    if (!order) order = COMPARE(a->box.min[across], b->box.min[across]);
    if (!order) order = COMPARE(a->box.max[across], b->box.max[across]);
    *same_row = !order;
    return order ? order : COMPARE(a->box.min[along], b->box.min[along]);
}

static int by_row(const void *a, const void *b) {
    return compare_rows(a, b, 0, &(bool){false});
}

static int by_column(const void *a, const void *b) {
    return compare_rows(a, b, 1, &(bool){false});
}

static void merge(face_array *faces) {
    for (int which = 0; which < 2 && faces->count > 1; which++) {
        array_sort(faces, which ? by_column : by_row);
        size_t kept = 1;
        for (size_t i = 1; i < faces->count; i++) {
            face *last = &faces->items[kept - 1];
            face *f = &faces->items[i];
            int along = (f->side / 2 + 1 + which) % 3;
            bool same_row;
            compare_rows(last, f, which, &same_row);
            if (same_row && last->material == f->material && last->box.max[along] == f->box.min[along])
                last->box.max[along] = f->box.max[along];
            else
                faces->items[kept++] = *f;
        }
        faces->count = kept;
    }
}

static void count_faces(tally *sum, const face_array *faces, int times) {
    sum->faces += faces->count * (uint64_t)times;
    for (size_t i = 0; i < faces->count; i++) {
        const face *f = &faces->items[i];
        int u = (f->side / 2 + 1) % 3;
        int v = (f->side / 2 + 2) % 3;
        sum->area += (double)times * (f->box.max[u] - f->box.min[u]) * (f->box.max[v] - f->box.min[v]);
    }
}

static void count_link(tally *sum, const tiling *t, const grid_surface *tile) {
    int tiles = t->count[0] * t->count[1] * t->count[2];
    sum->faces += tile->inside.faces * (uint64_t)tiles;
    sum->area += tile->inside.area * tiles;
    for (int axis = 0; axis < 3; axis++) count_faces(sum, &tile->seams[axis], tiles - tiles / t->count[axis]);
}

static void find_seams(const nut_grid *g, grid_surface *s) {
    for (int axis = 0; axis < 3; axis++) {
        meet(&s->skin[2 * axis], &s->skin[2 * axis + 1], &s->seams[axis]);
        for (size_t i = 0; i < s->seams[axis].count; i++) {
            nut_box *box = &s->seams[axis].items[i].box;
            box->min[axis] = box->max[axis] = nut_size(g, axis);
        }
    }
}

static bool seals(const grid_surface *surfaces, nut_cell cell, int side) {
    return cell.kind == NUT_SOLID ||
           (cell.kind == NUT_REFERENCE && surfaces[cell.index].is_sealed[nut_turn_side(side, -cell.turns)]);
}

static void analyse_grid(const nut *n, grid_surface *surfaces, size_t index, bool is_tile) {
    const nut_grid *g = &n->grids.items[index];
    grid_surface *s = &surfaces[index];
    face_array near = {0};
    face_array far = {0};
    for (int i = 0, at[3]; i < nut_cell_count(g); i++) {
        nut_locate(g, i, at);
        nut_cell cell = nut_cell_at(n, g, at);
        if (cell.kind == NUT_REFERENCE) {
            tiling t = tiling_of(n, nut_cell_box(g, at), cell);
            count_link(&s->inside, &t, &surfaces[cell.index]);
        }
        for (int axis = 0; axis < 3; axis++) {
            int side = 2 * axis;
            int next[3] = {at[0], at[1], at[2]};
            if (at[axis] == 0) cell_skin(n, surfaces, g, at, side, &s->skin[side]);
            if (++next[axis] == g->cells[axis]) {
                cell_skin(n, surfaces, g, at, side + 1, &s->skin[side + 1]);
            } else if (!seals(surfaces, cell, side + 1) || !seals(surfaces, nut_cell_at(n, g, next), side)) {
                near.count = far.count = 0;
                cell_skin(n, surfaces, g, at, side + 1, &near);
                cell_skin(n, surfaces, g, next, side, &far);
                meet(&near, &far, &s->own);
            }
        }
    }
    merge(&s->own);
    count_faces(&s->inside, &s->own, 1);
    for (int side = 0; side < 6; side++) {
        merge(&s->skin[side]);
        tally skin = {0};
        count_faces(&skin, &s->skin[side], 1);
        s->is_sealed[side] =
            skin.area == (double)nut_size(g, (side / 2 + 1) % 3) * nut_size(g, (side / 2 + 2) % 3);
    }
    if (is_tile) find_seams(g, s);
    array_free(&near);
    array_free(&far);
}

static grid_surface *analyse(const nut *n) {
    grid_surface *surfaces = allocate(n->grids.count, sizeof *surfaces);
    bool *is_tile = allocate(n->grids.count, sizeof *is_tile);
    for (size_t i = 0; i < n->cells.count; i++)
        if (n->cells.items[i].kind == NUT_REFERENCE) is_tile[n->cells.items[i].index] = true;
    for (size_t i = 0; i < n->grids.count; i++) analyse_grid(n, surfaces, i, is_tile[i]);
    free(is_tile);
    return surfaces;
}

static void free_surfaces(const nut *n, grid_surface *surfaces) {
    for (size_t i = 0; i < n->grids.count; i++) {
        array_free(&surfaces[i].own);
        for (int side = 0; side < 6; side++) array_free(&surfaces[i].skin[side]);
        for (int axis = 0; axis < 3; axis++) array_free(&surfaces[i].seams[axis]);
    }
    free(surfaces);
}

nut_measures plain_measure(const nut *n) {
    grid_surface *surfaces = analyse(n);
    tally sum = {0};
    for (size_t i = 0; i < n->blocks.count; i++) {
        const grid_surface *s = &surfaces[n->blocks.items[i].grid];
        sum.faces += s->inside.faces;
        sum.area += s->inside.area;
        for (int side = 0; side < 6; side++) count_faces(&sum, &s->skin[side], 1);
    }
    free_surfaces(n, surfaces);
    return (nut_measures){2 * sum.faces, sum.area * HNI_UNIT * HNI_UNIT};
}

/* Appends the faces that `inside` counts. */
static void list_inside(const nut *n, const grid_surface *surfaces, size_t index, face_array *out) {
    const nut_grid *g = &n->grids.items[index];
    array_append(out, surfaces[index].own.items, surfaces[index].own.count);
    for (int i = 0, at[3]; i < nut_cell_count(g); i++) {
        nut_locate(g, i, at);
        nut_cell cell = nut_cell_at(n, g, at);
        if (cell.kind != NUT_REFERENCE) continue;
        tiling t = tiling_of(n, nut_cell_box(g, at), cell);
        face_array tile = {0};
        list_inside(n, surfaces, cell.index, &tile);
        /* Tile by tile, so that faces that share corners stay near each other. */
        for (int k = 0; k < t.count[0] * t.count[1] * t.count[2]; k++) {
            int from[3] = {k % t.count[0], k / t.count[0] % t.count[1], k / t.count[0] / t.count[1]};
            int to[3] = {from[0] + 1, from[1] + 1, from[2] + 1};
            for (size_t f = 0; f < tile.count; f++) repeat(&t, tile.items[f], from, to, out);
            for (int axis = 0; axis < 3; axis++) {
                const face_array *seam = &surfaces[cell.index].seams[axis];
                for (size_t f = 0; to[axis] < t.count[axis] && f < seam->count; f++)
                    repeat(&t, seam->items[f], from, to, out);
            }
        }
        array_free(&tile);
    }
}

void nut_add_side(const nut_transform *frame, nut_box box, int side, material m, triangle_array *out) {
    int axis = side / 2;
    int u = (axis + 2 - (side & 1)) % 3;
    int v = 3 - axis - u;
    v3 corners[4];
    for (int i = 0; i < 4; i++) {
        int p[3];
        p[axis] = side & 1 ? box.max[axis] : box.min[axis];
        p[u] = i == 1 || i == 2 ? box.max[u] : box.min[u];
        p[v] = i >= 2 ? box.max[v] : box.min[v];
        corners[i] = transform_grid_point(frame, p);
    }
    add_quad(out, corners, m);
}

void plain_mesh(const nut *n, triangle_array *out) {
    grid_surface *surfaces = analyse(n);
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *block = &n->blocks.items[i];
        const grid_surface *s = &surfaces[block->grid];
        face_array faces = {0};
        list_inside(n, surfaces, block->grid, &faces);
        for (int side = 0; side < 6; side++) array_append(&faces, s->skin[side].items, s->skin[side].count);
        nut_transform frame = nut_block_transform(block);
        for (size_t f = 0; f < faces.count; f++)
            nut_add_side(&frame, faces.items[f].box, faces.items[f].side, faces.items[f].material, out);
        array_free(&faces);
    }
    free_surfaces(n, surfaces);
}
