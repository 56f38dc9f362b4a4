/* Meshes a non-uniform texture (NUT: a building as nested grids) that has only opaque, untextured cubes and
 * whole tiles. A tile is one of the copies of a nested grid that fill a cell.
 *
 * The surface of each grid is found once, from the bottom of the hierarchy up, however many tiles repeat it.
 * Faces between the grid's own cells are final. Faces on its boundary wait for the grid that refers to it,
 * which knows their neighbours and keeps only what those leave uncovered.
 *
 * The sides of a box are numbered 2 * axis for the negative one, and 2 * axis + 1 for the positive one. The
 * two axes in a side's plane are called u and v. */
#include "server/builder/nut/plain_mesh.h"

/* An axis-aligned rectangle. */
typedef struct face {
    nut_box box; /* of no thickness along the axis of `side` */
    int side;    /* the direction in which it faces */
    material material;
} face;

typedef ARRAY(face) face_array;

typedef struct face_totals {
    uint64_t count;
    double area; /* square centimetres */
} face_totals;

/* The faces of one grid, in its own coordinates. */
typedef struct grid_surface {
    face_array between_cells;
    face_array boundary[NUT_SIDES]; /* visible only where the grid's neighbour is empty */
    face_array seams[3];            /* visible between one tile of the grid and the next along each axis */
    bool is_closed[NUT_SIDES];      /* the boundary faces cover the whole side */
    face_totals interior;           /* of all faces but the boundary, with every nested tile expanded */
} grid_surface;

/* A cell that whole tiles fill. The arrays are along the tile's own axes. */
typedef struct tiled_cell {
    nut_box box;
    int quarter_turns;
    int tile_size[3];
    int tile_count[3];
} tiled_cell;

static tiled_cell tiled_cell_of(const nut *n, nut_box box, nut_cell cell) {
    assert(cell.kind == NUT_REFERENCE && !cell.pose);
    tiled_cell tiled = {.box = box, .quarter_turns = cell.quarter_turns};
    for (int axis = 0; axis < 3; axis++) {
        int outer_axis = nut_side_axis(nut_rotate_side(2 * axis, cell.quarter_turns));
        tiled.tile_size[axis] = nut_size(&n->grids.items[cell.index], axis);
        tiled.tile_count[axis] = nut_box_size(&box, outer_axis) / tiled.tile_size[axis];
    }
    return tiled;
}

static int total_tiles(const tiled_cell *tiled) {
    return tiled->tile_count[0] * tiled->tile_count[1] * tiled->tile_count[2];
}

/* Moves a face of the tile with these indices into the coordinates of the grid that has the cell. */
static face face_in_parent(const tiled_cell *tiled, const face *inner, const int tile[3]) {
    face outer = {.side = nut_rotate_side(inner->side, tiled->quarter_turns), .material = inner->material};
    for (int axis = 0; axis < 3; axis++) {
        int direction = nut_rotate_side(2 * axis + 1, tiled->quarter_turns);
        int outer_axis = nut_side_axis(direction);
        int low = inner->box.min[axis] + tile[axis] * tiled->tile_size[axis];
        int high = inner->box.max[axis] + tile[axis] * tiled->tile_size[axis];
        outer.box.min[outer_axis] = nut_side_is_positive(direction) ? tiled->box.min[outer_axis] + low
                                                                    : tiled->box.max[outer_axis] - high;
        outer.box.max[outer_axis] = outer.box.min[outer_axis] + high - low;
    }
    return outer;
}

/* Appends a boundary face of a tile once for each tile on that side of the cell. */
static void repeat_boundary_face(const tiled_cell *tiled, face inner, face_array *out) {
    int first[3] = {0};
    int end[3];
    for (int axis = 0; axis < 3; axis++) {
        int count = tiled->tile_count[axis];
        if (axis == nut_side_axis(inner.side)) {
            if (nut_side_is_positive(inner.side)) first[axis] = count - 1;
            end[axis] = first[axis] + 1;
        } else if (nut_box_size(&inner.box, axis) == tiled->tile_size[axis]) {
            /* A face that is as long as its tile joins its copies, so one long face does for all. */
            inner.box.max[axis] *= count;
            end[axis] = 1;
        } else {
            end[axis] = count;
        }
    }

    int tile[3];
    for (tile[2] = first[2]; tile[2] < end[2]; tile[2]++)
        for (tile[1] = first[1]; tile[1] < end[1]; tile[1]++)
            for (tile[0] = first[0]; tile[0] < end[0]; tile[0]++)
                array_push(out, face_in_parent(tiled, &inner, tile));
}

/* Appends the faces that lie on one side of a cell. */
static void add_cell_boundary(const nut *n, const grid_surface *surfaces, const nut_grid *grid,
                              const int at[3], int side, face_array *out) {
    nut_cell cell = nut_cell_at(n, grid, at);
    nut_box box = nut_cell_box(grid, at);
    if (cell.kind == NUT_SOLID) {
        array_push(out, (face){.box = nut_box_side(box, side),
                               .side = side,
                               .material = n->appearances.items[cell.index].material});
    } else if (cell.kind == NUT_REFERENCE) {
        tiled_cell tiled = tiled_cell_of(n, box, cell);
        const face_array *boundary =
            &surfaces[cell.index].boundary[nut_rotate_side(side, -cell.quarter_turns)];
        for (size_t i = 0; i < boundary->count; i++) repeat_boundary_face(&tiled, boundary->items[i], out);
    }
}

static bool overlap_along(const face *a, const face *b, int axis) {
    return a->box.min[axis] < b->box.max[axis] && b->box.min[axis] < a->box.max[axis];
}

/* Appends the parts of the face `rest` that none of the covers hides. The first cover to overlap the face
 * leaves up to four rectangles around it, and each of those is tested against the remaining covers. */
static void add_uncovered(face rest, const face *covers, size_t count, face_array *out) {
    const int plane_axes[2] = {nut_side_u(rest.side), nut_side_v(rest.side)};
    for (size_t i = 0; i < count; i++) {
        const face *cover = &covers[i];
        if (!overlap_along(&rest, cover, plane_axes[0]) || !overlap_along(&rest, cover, plane_axes[1]))
            continue;
        for (int k = 0; k < 2; k++) {
            int axis = plane_axes[k];
            face before = rest;
            face after = rest;
            rest.box.min[axis] = MAX_OF(rest.box.min[axis], cover->box.min[axis]);
            rest.box.max[axis] = MIN_OF(rest.box.max[axis], cover->box.max[axis]);
            before.box.max[axis] = rest.box.min[axis];
            after.box.min[axis] = rest.box.max[axis];
            if (nut_box_size(&before.box, axis) > 0) add_uncovered(before, cover + 1, count - i - 1, out);
            if (nut_box_size(&after.box, axis) > 0) add_uncovered(after, cover + 1, count - i - 1, out);
        }
        return;
    }
    array_push(out, rest);
}

/* Appends what stays visible when two sets of faces lie back to back. */
static void add_symmetric_difference(const face_array *a, const face_array *b, face_array *out) {
    for (size_t i = 0; i < a->count; i++) add_uncovered(a->items[i], b->items, b->count, out);
    for (size_t i = 0; i < b->count; i++) add_uncovered(b->items[i], a->items, a->count, out);
}

/* Faces are merged along one axis of their plane at a time. */
typedef enum merge_direction { ALONG_U, ALONG_V } merge_direction;

static int merge_axis(const face *rectangle, merge_direction direction) {
    return direction == ALONG_U ? nut_side_u(rectangle->side) : nut_side_v(rectangle->side);
}

/* Returns 0 for faces in the same row: they lie in one plane, and have the same extent across the
 * direction. */
static int compare_rows(const face *a, const face *b, merge_direction direction) {
    int normal_axis = nut_side_axis(a->side);
    int cross_axis = merge_axis(a, direction == ALONG_U ? ALONG_V : ALONG_U);
    int order = COMPARE(a->side, b->side);
    if (!order) order = COMPARE(a->box.min[normal_axis], b->box.min[normal_axis]);
    if (!order) order = COMPARE(a->box.min[cross_axis], b->box.min[cross_axis]);
    if (!order) order = COMPARE(a->box.max[cross_axis], b->box.max[cross_axis]);
    return order;
}

static int compare_faces(const face *a, const face *b, merge_direction direction) {
    int order = compare_rows(a, b, direction);
    int axis = merge_axis(a, direction);
    return order ? order : COMPARE(a->box.min[axis], b->box.min[axis]);
}

static int by_rows_along_u(const void *a, const void *b) {
    return compare_faces(a, b, ALONG_U);
}

static int by_rows_along_v(const void *a, const void *b) {
    return compare_faces(a, b, ALONG_V);
}

static void merge_rows(face_array *faces, merge_direction direction) {
    if (faces->count < 2) return;
    array_sort(faces, direction == ALONG_U ? by_rows_along_u : by_rows_along_v);
    size_t kept = 1;
    for (size_t i = 1; i < faces->count; i++) {
        face *last = &faces->items[kept - 1];
        const face *next = &faces->items[i];
        int axis = merge_axis(next, direction);
        if (compare_rows(last, next, direction) == 0 && last->material == next->material &&
            last->box.max[axis] == next->box.min[axis])
            last->box.max[axis] = next->box.max[axis];
        else
            faces->items[kept++] = *next;
    }
    faces->count = kept;
}

/* Joins adjacent faces of one material into larger rectangles (greedy meshing). */
static void merge_faces(face_array *faces) {
    merge_rows(faces, ALONG_U);
    merge_rows(faces, ALONG_V);
}

static void count_faces(face_totals *totals, const face_array *faces, int copies) {
    totals->count += faces->count * (uint64_t)copies;
    for (size_t i = 0; i < faces->count; i++)
        totals->area += copies * nut_box_side_area(&faces->items[i].box, faces->items[i].side);
}

/* Counts the faces inside the tiles of a cell, and between those tiles. */
static void count_tiled_cell(face_totals *totals, const tiled_cell *tiled, const grid_surface *tile) {
    int tiles = total_tiles(tiled);
    totals->count += tile->interior.count * (uint64_t)tiles;
    totals->area += tile->interior.area * tiles;
    for (int axis = 0; axis < 3; axis++) {
        int tiles_in_last_layer = tiles / tiled->tile_count[axis];
        count_faces(totals, &tile->seams[axis], tiles - tiles_in_last_layer);
    }
}

/* A seam is where a tile's positive side meets the negative side of the next tile. */
static void find_seams(const nut_grid *grid, grid_surface *surface) {
    for (int axis = 0; axis < 3; axis++) {
        int negative_side = 2 * axis;
        face_array *seam = &surface->seams[axis];
        add_symmetric_difference(&surface->boundary[negative_side], &surface->boundary[negative_side + 1],
                                 seam);
        for (size_t i = 0; i < seam->count; i++) {
            seam->items[i].box.min[axis] = nut_size(grid, axis);
            seam->items[i].box.max[axis] = nut_size(grid, axis);
        }
    }
}

static bool is_side_closed(const grid_surface *surfaces, nut_cell cell, int side) {
    if (cell.kind == NUT_REFERENCE)
        return surfaces[cell.index].is_closed[nut_rotate_side(side, -cell.quarter_turns)];
    return cell.kind == NUT_SOLID;
}

/* Fills surfaces[index] from the surfaces of the earlier grids. `is_tile` says that some cell refers to this
 * grid, so that its seams are needed. */
static void find_grid_surface(const nut *n, grid_surface *surfaces, size_t index, bool is_tile) {
    const nut_grid *grid = &n->grids.items[index];
    grid_surface *surface = &surfaces[index];
    face_array cell_faces = {0};
    face_array neighbour_faces = {0};
    for (int i = 0; i < nut_cell_count(grid); i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_cell cell = nut_cell_at(n, grid, at);
        if (cell.kind == NUT_REFERENCE) {
            assert(cell.index < index);
            tiled_cell tiled = tiled_cell_of(n, nut_cell_box(grid, at), cell);
            count_tiled_cell(&surface->interior, &tiled, &surfaces[cell.index]);
        }

        for (int axis = 0; axis < 3; axis++) {
            int negative = 2 * axis;
            int positive = negative + 1;
            if (at[axis] == 0)
                add_cell_boundary(n, surfaces, grid, at, negative, &surface->boundary[negative]);
            int neighbour[3];
            if (!nut_cell_neighbour(grid, at, positive, neighbour)) {
                add_cell_boundary(n, surfaces, grid, at, positive, &surface->boundary[positive]);
                continue;
            }
            if (is_side_closed(surfaces, cell, positive) &&
                is_side_closed(surfaces, nut_cell_at(n, grid, neighbour), negative))
                continue;
            cell_faces.count = 0;
            neighbour_faces.count = 0;
            add_cell_boundary(n, surfaces, grid, at, positive, &cell_faces);
            add_cell_boundary(n, surfaces, grid, neighbour, negative, &neighbour_faces);
            add_symmetric_difference(&cell_faces, &neighbour_faces, &surface->between_cells);
        }
    }
    array_free(&cell_faces);
    array_free(&neighbour_faces);

    merge_faces(&surface->between_cells);
    count_faces(&surface->interior, &surface->between_cells, 1);
    for (int side = 0; side < NUT_SIDES; side++) {
        merge_faces(&surface->boundary[side]);
        face_totals covered = {0};
        count_faces(&covered, &surface->boundary[side], 1);
        double side_area = (double)nut_size(grid, nut_side_u(side)) * nut_size(grid, nut_side_v(side));
        surface->is_closed[side] = covered.area == side_area;
    }
    if (is_tile) find_seams(grid, surface);
}

/* Returns a surface for each grid. */
static grid_surface *find_surfaces(const nut *n) {
    assert(nut_is_plain(n));
    bool *is_tile = allocate(n->grids.count, sizeof *is_tile);
    for (size_t i = 0; i < n->cells.count; i++)
        if (n->cells.items[i].kind == NUT_REFERENCE) is_tile[n->cells.items[i].index] = true;

    grid_surface *surfaces = allocate(n->grids.count, sizeof *surfaces);
    for (size_t i = 0; i < n->grids.count; i++) find_grid_surface(n, surfaces, i, is_tile[i]);
    free(is_tile);
    return surfaces;
}

static void free_surfaces(const nut *n, grid_surface *surfaces) {
    for (size_t i = 0; i < n->grids.count; i++) {
        array_free(&surfaces[i].between_cells);
        for (int side = 0; side < NUT_SIDES; side++) array_free(&surfaces[i].boundary[side]);
        for (int axis = 0; axis < 3; axis++) array_free(&surfaces[i].seams[axis]);
    }
    free(surfaces);
}

nut_measures plain_measure(const nut *n) {
    grid_surface *surfaces = find_surfaces(n);
    face_totals totals = {0};
    for (size_t i = 0; i < n->blocks.count; i++) {
        const grid_surface *surface = &surfaces[n->blocks.items[i].grid];
        totals.count += surface->interior.count;
        totals.area += surface->interior.area;
        for (int side = 0; side < NUT_SIDES; side++) count_faces(&totals, &surface->boundary[side], 1);
    }
    free_surfaces(n, surfaces);
    return (nut_measures){.triangles = 2 * totals.count, .area = totals.area * HNI_UNIT * HNI_UNIT};
}

static void add_faces_of_tile(const tiled_cell *tiled, const face_array *faces, const int tile[3],
                              face_array *out) {
    for (size_t i = 0; i < faces->count; i++) array_push(out, face_in_parent(tiled, &faces->items[i], tile));
}

/* Appends all of a grid's faces except those on its boundary, with every nested tile expanded. */
static void add_interior_faces(const nut *n, const grid_surface *surfaces, size_t index, face_array *out) {
    const nut_grid *grid = &n->grids.items[index];
    array_append(out, surfaces[index].between_cells.items, surfaces[index].between_cells.count);
    for (int i = 0; i < nut_cell_count(grid); i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_cell cell = nut_cell_at(n, grid, at);
        if (cell.kind != NUT_REFERENCE) continue;
        tiled_cell tiled = tiled_cell_of(n, nut_cell_box(grid, at), cell);
        face_array tile_interior = {0};
        add_interior_faces(n, surfaces, cell.index, &tile_interior);

        /* Go tile by tile, so that faces that share corners stay near each other in the output. */
        const int *count = tiled.tile_count;
        for (int k = 0; k < total_tiles(&tiled); k++) {
            const int tile[3] = {k % count[0], k / count[0] % count[1], k / count[0] / count[1]};
            add_faces_of_tile(&tiled, &tile_interior, tile, out);
            for (int axis = 0; axis < 3; axis++)
                if (tile[axis] + 1 < count[axis])
                    add_faces_of_tile(&tiled, &surfaces[cell.index].seams[axis], tile, out);
        }
        array_free(&tile_interior);
    }
}

void nut_add_side(const nut_transform *transform, nut_box box, int side, material surface,
                  triangle_array *out) {
    /* Swapping u and v on a negative side keeps the corners counter-clockwise from outside. */
    int u = nut_side_is_positive(side) ? nut_side_u(side) : nut_side_v(side);
    int v = nut_side_is_positive(side) ? nut_side_v(side) : nut_side_u(side);
    v3 corners[4];
    for (int i = 0; i < 4; i++) {
        int point[3];
        point[nut_side_axis(side)] = nut_box_side_position(&box, side);
        point[u] = i == 1 || i == 2 ? box.max[u] : box.min[u];
        point[v] = i >= 2 ? box.max[v] : box.min[v];
        corners[i] = transform_grid_point(transform, point);
    }
    add_quad(out, corners, surface);
}

void plain_mesh(const nut *n, triangle_array *out) {
    grid_surface *surfaces = find_surfaces(n);
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *block = &n->blocks.items[i];
        const grid_surface *surface = &surfaces[block->grid];
        face_array faces = {0};
        add_interior_faces(n, surfaces, block->grid, &faces);
        assert(faces.count == surface->interior.count);
        for (int side = 0; side < NUT_SIDES; side++)
            array_append(&faces, surface->boundary[side].items, surface->boundary[side].count);

        nut_transform to_city = nut_block_transform(block);
        for (size_t k = 0; k < faces.count; k++)
            nut_add_side(&to_city, faces.items[k].box, faces.items[k].side, faces.items[k].material, out);
        array_free(&faces);
    }
    free_surfaces(n, surfaces);
}
