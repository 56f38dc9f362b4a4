/* Finds the rectilinear faces of a mesh that is snapped to a lattice, and cuts them into rectangles (panels)
 * for the conversion to nested grids (convert.h).
 *
 * Union-find groups the triangles twice. A diagonal is an edge that follows no axis of the lattice. A face is
 * a set of coplanar triangles of one material that diagonals join. It is rectilinear if none of its diagonals
 * is left unpaired. A shell is a set of such faces that share corners. It is closed if none of its edges is
 * left unpaired. Both tests add up signed hashes of the edges, in which an edge cancels the one that runs in
 * the opposite direction. */
#include "server/builder/convert/panels.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "common/union_find.h"

enum {
    NO_SIDE = NUT_SIDES, /* marks a triangle that stays in the mesh */
    DIAGONAL = 3,        /* in place of the axis of an edge */
};

typedef struct triangle_info {
    uint8_t side; /* the direction of its normal (-x, +x, -y, +y, -z or +z, from 0 to 5), or NO_SIDE */
    /* At the root of a face: the checksum of its diagonal edges, which is 0 if the face is rectilinear. */
    uint64_t diagonal_checksum;
    /* At the root of a shell: the checksum of its axis-aligned edges, which is 0 if the shell is closed. */
    uint64_t edge_checksum;
    /* At the root of a shell: twice its signed volume, which is negative if the shell is inside out. */
    double volume;
} triangle_info;

typedef struct panel_finder {
    const snapped_mesh *mesh;
    triangle_info *infos;
    uint32_t *faces; /* union-find forests over the triangles */
    uint32_t *shells;
} panel_finder;

/* `corner` wraps around, so corners k and k + 1 are always an edge. */
static const int *corner_of(const panel_finder *finder, size_t triangle_index, size_t corner) {
    return finder->mesh->corners[3 * triangle_index + corner % 3];
}

static uint64_t point_hash(const int point[3]) {
    return mix64((uint64_t)point[0] << 40 | (uint64_t)point[1] << 20 | (uint64_t)point[2]);
}

/* Returns the axis that an edge runs along, or DIAGONAL. */
static int edge_axis(const int a[3], const int b[3]) {
    if (a[0] == b[0] && a[1] == b[1]) return 2;
    if (a[2] != b[2]) return DIAGONAL;
    if (a[0] == b[0]) return 1;
    return a[1] == b[1] ? 0 : DIAGONAL;
}

/* The normal of a snapped triangle. Its length is twice the area. */
static v3 lattice_normal(const panel_finder *finder, size_t triangle_index) {
    v3 corners[3];
    for (size_t k = 0; k < 3; k++) {
        const int *corner = corner_of(finder, triangle_index, k);
        corners[k] = v3_make(corner[0], corner[1], corner[2]);
    }
    return v3_face_normal(corners[0], corners[1], corners[2]);
}

/* Returns NO_SIDE for a triangle that is textured, is oblique, or was collapsed by snapping. */
static uint8_t side_of_triangle(const panel_finder *finder, size_t triangle_index) {
    if (finder->mesh->triangles[triangle_index].image) return NO_SIDE;
    v3 normal = lattice_normal(finder, triangle_index);
    uint8_t side = NO_SIDE;
    for (int axis = 0; axis < 3; axis++) {
        if (normal.at[axis] == 0) continue;
        if (side != NO_SIDE) return NO_SIDE;
        side = (uint8_t)(normal.at[axis] > 0 ? 2 * axis + 1 : 2 * axis);
    }
    return side;
}

/* Groups the triangles into faces, and gives NO_SIDE to those whose face is not rectilinear. */
static void find_faces(panel_finder *finder) {
    const snapped_mesh *mesh = finder->mesh;
    hash_map first_triangle_of_edge = {0};
    for (uint32_t i = 0; i < mesh->count; i++) {
        triangle_info *info = &finder->infos[i];
        info->side = side_of_triangle(finder, i);
        if (info->side == NO_SIDE) continue;
        uint64_t material_and_side = (uint64_t)mesh->triangles[i].material << 3 | info->side;
        for (size_t k = 0; k < 3; k++) {
            const int *a = corner_of(finder, i, k);
            const int *b = corner_of(finder, i, k + 1);
            if (edge_axis(a, b) != DIAGONAL) continue;
            uint64_t edge_hash = mix64((point_hash(a) + point_hash(b)) ^ material_and_side);
            info->diagonal_checksum += point_hash(a) < point_hash(b) ? edge_hash : -edge_hash;
            union_find_join(finder->faces, i, *hash_map_get_or_add(&first_triangle_of_edge, edge_hash, i));
        }
    }
    hash_map_free(&first_triangle_of_edge);

    for (uint32_t i = 0; i < mesh->count; i++) {
        uint32_t root = union_find_root(finder->faces, i);
        if (root != i) finder->infos[root].diagonal_checksum += finder->infos[i].diagonal_checksum;
    }
    for (uint32_t i = 0; i < mesh->count; i++)
        if (finder->infos[union_find_root(finder->faces, i)].diagonal_checksum)
            finder->infos[i].side = NO_SIDE;
}

/* Shells that are open on their own may close each other without sharing a corner, so they become one. */
static void merge_open_shells(panel_finder *finder) {
    uint32_t merged = NO_INDEX;
    for (uint32_t i = 0; i < finder->mesh->count; i++) {
        bool is_open_root = finder->shells[i] == i && finder->infos[i].edge_checksum;
        if (!is_open_root) continue;
        if (merged == NO_INDEX) {
            merged = i;
            continue;
        }
        finder->shells[i] = merged;
        finder->infos[merged].edge_checksum += finder->infos[i].edge_checksum;
        finder->infos[merged].volume += finder->infos[i].volume;
    }
}

/* Groups the triangles of rectilinear faces into shells, and finds the checksum and the volume of each. */
static void find_shells(panel_finder *finder) {
    hash_map first_triangle_of_corner = {0};
    for (uint32_t i = 0; i < finder->mesh->count; i++) {
        if (finder->infos[i].side == NO_SIDE) continue;
        for (size_t k = 0; k < 3; k++) {
            uint64_t key = point_hash(corner_of(finder, i, k));
            union_find_join(finder->shells, i, *hash_map_get_or_add(&first_triangle_of_corner, key, i));
        }
    }
    hash_map_free(&first_triangle_of_corner);

    for (uint32_t i = 0; i < finder->mesh->count; i++) {
        if (finder->infos[i].side == NO_SIDE) continue;
        triangle_info *shell = &finder->infos[union_find_root(finder->shells, i)];
        /* By the divergence theorem, the volume is the sum of height times signed horizontal area. */
        shell->volume += lattice_normal(finder, i).z * corner_of(finder, i, 0)[2];
        for (size_t k = 0; k < 3; k++) {
            const int *a = corner_of(finder, i, k);
            const int *b = corner_of(finder, i, k + 1);
            uint64_t axis = (uint64_t)edge_axis(a, b);
            /* The difference telescopes, so one long edge cancels several short ones at T-junctions. */
            if (axis != DIAGONAL)
                shell->edge_checksum += mix64(point_hash(a) + axis) - mix64(point_hash(b) + axis);
        }
    }
    merge_open_shells(finder);
}

/* The two axes in a face's plane are called u and v. This is a directed edge that runs along v. */
typedef struct v_edge {
    int u;
    int from_v;
    int to_v;
} v_edge;

typedef ARRAY(v_edge) v_edge_array;

static int by_u(const void *a, const void *b) {
    return COMPARE(((const v_edge *)a)->u, ((const v_edge *)b)->u);
}

/* Appends the rectangle. If its `is_slab_side` is set, this appends all six sides of a slab, one unit thick,
 * behind the rectangle instead. */
static void add_panel(panel rectangle, panel_array *out) {
    if (!rectangle.is_slab_side) {
        array_push(out, rectangle);
        return;
    }
    int axis = nut_side_axis(rectangle.side);
    nut_box slab = rectangle.box;
    if (nut_side_is_positive(rectangle.side))
        slab.min[axis]--;
    else
        slab.max[axis]++;
    for (int side = 0; side < NUT_SIDES; side++)
        array_push(out, (panel){.box = nut_box_side(slab, side),
                                .appearance = rectangle.appearance,
                                .side = (uint8_t)side,
                                .is_slab_side = true});
}

/* Returns the least end of an edge that is greater than `v`, or INT32_MAX if there is none. */
static int next_edge_end(const v_edge_array *edges, int v) {
    int next = INT32_MAX;
    for (size_t i = 0; i < edges->count; i++) {
        const v_edge *edge = &edges->items[i];
        if (edge->from_v > v) next = MIN_OF(next, edge->from_v);
        if (edge->to_v > v) next = MIN_OF(next, edge->to_v);
    }
    return next;
}

/* Cuts a face into rectangles by a scanline fill with the non-zero winding rule. `rectangle` is the template
 * for them: all but its extent in u and v is copied. */
static void add_rectangles(v_edge_array *edges, panel rectangle, panel_array *out) {
    int u = nut_side_u(rectangle.side);
    int v = nut_side_v(rectangle.side);
    array_sort(edges, by_u);
    int low = next_edge_end(edges, -1); /* the least of all, since no coordinate is negative */
    for (int high = next_edge_end(edges, low); high != INT32_MAX; high = next_edge_end(edges, low)) {
        rectangle.box.min[v] = low;
        rectangle.box.max[v] = high;
        int winding = 0;
        for (size_t i = 0; i < edges->count; i++) {
            const v_edge *edge = &edges->items[i];
            bool crosses_strip = (edge->from_v <= low) != (edge->to_v <= low);
            if (!crosses_strip) continue;
            if (winding == 0) rectangle.box.min[u] = edge->u;
            winding += edge->from_v < edge->to_v ? 1 : -1;
            rectangle.box.max[u] = edge->u;
            if (winding == 0 && nut_box_size(&rectangle.box, u) > 0) add_panel(rectangle, out);
        }
        low = high;
    }
}

/* Adds the panels of one face. The low 32 bits of each member are the index of one of its triangles. A face
 * whose shell encloses no volume is thickened to a slab. */
static void add_face(panel_finder *finder, const uint64_t *members, size_t count, bool thicken_all, nut *n,
                     panel_set *set) {
    uint32_t first = (uint32_t)members[0];
    int side = finder->infos[first].side;
    assert(side != NO_SIDE);
    const triangle_info *shell = &finder->infos[union_find_root(finder->shells, first)];
    bool thicken = thicken_all || shell->edge_checksum || shell->volume == 0;
    bool is_inside_out = !thicken && shell->volume < 0;
    panel rectangle = {.appearance = nut_solid(n, finder->mesh->triangles[first].material).index,
                       .side = (uint8_t)(is_inside_out ? nut_opposite_side(side) : side),
                       .is_slab_side = thicken};
    int axis = nut_side_axis(side);
    rectangle.box.min[axis] = corner_of(finder, first, 0)[axis];
    rectangle.box.max[axis] = rectangle.box.min[axis];

    int u = nut_side_u(side);
    int v = nut_side_v(side);
    v_edge_array edges = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t triangle_index = (uint32_t)members[i];
        array_push(&set->source_triangles, triangle_index);
        for (size_t k = 0; k < 3; k++) {
            const int *a = corner_of(finder, triangle_index, k);
            const int *b = corner_of(finder, triangle_index, k + 1);
            if (edge_axis(a, b) == v) array_push(&edges, (v_edge){.u = a[u], .from_v = a[v], .to_v = b[v]});
        }
    }
    add_rectangles(&edges, rectangle, &set->panels);
    array_free(&edges);
}

panel_set panels_find(const snapped_mesh *mesh, bool thicken_all, nut *n) {
    panel_finder finder = {.mesh = mesh,
                           .infos = allocate(mesh->count, sizeof *finder.infos),
                           .faces = union_find_create(mesh->count),
                           .shells = union_find_create(mesh->count)};
    find_faces(&finder);
    find_shells(&finder);

    /* Sort the triangles by face: a member has its face's root in the high half, and its own index below. */
    ARRAY(uint64_t) members = {0};
    for (uint32_t i = 0; i < mesh->count; i++)
        if (finder.infos[i].side != NO_SIDE)
            array_push(&members, (uint64_t)union_find_root(finder.faces, i) << 32 | i);
    array_sort(&members, ascending_u64);

    panel_set set = {0};
    size_t first = 0;
    while (first < members.count && n->appearances.count < NUT_MAX_APPEARANCES) {
        size_t end = first + 1;
        while (end < members.count && members.items[end] >> 32 == members.items[first] >> 32) end++;
        add_face(&finder, members.items + first, end - first, thicken_all, n, &set);
        first = end;
    }
    /* If the NUT's list of materials is full, faces may be missing, and then the panels enclose nothing. */
    if (n->appearances.count >= NUT_MAX_APPEARANCES) set.source_triangles.count = 0;

    array_free(&members);
    free(finder.infos);
    free(finder.faces);
    free(finder.shells);
    return set;
}

void panel_set_free(panel_set *set) {
    array_free(&set->panels);
    array_free(&set->source_triangles);
}
