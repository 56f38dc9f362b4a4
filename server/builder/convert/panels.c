#include "server/builder/convert/panels.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "common/union_find.h"
#include "server/builder/nut/transform.h"

enum { NO_SIDE = 6 };

/* What is known of each triangle, or of the group that it is the root of. */
typedef struct facts {
    uint8_t side;
    /* Sums over edges that cancel when each is met by one that runs the other way: the slanted edges of its
     * face, and the straight ones of its shell. */
    uint64_t slanted, straight;
    double volume;
} facts;

typedef struct finder {
    const snapped_mesh *mesh;
    facts *facts;
    uint32_t *faces, *shells;
} finder;

static const int *corner_of(const finder *f, size_t triangle_index, size_t corner) {
    return f->mesh->corners[3 * triangle_index + corner % 3];
}

static uint64_t point_key(const int p[3]) {
    return mix64((uint64_t)p[0] << 40 | (uint64_t)p[1] << 20 | (uint64_t)p[2]);
}

/* The one axis that an edge runs along, or 3. */
static int axis_of(const int a[3], const int b[3]) {
    int differing = (a[0] != b[0]) + (a[1] != b[1]) + (a[2] != b[2]);
    return differing > 1 ? 3 : a[0] != b[0] ? 0 : a[1] != b[1] ? 1 : 2;
}

static v3 lattice_normal(const finder *f, size_t i) {
    v3 p[3];
    for (size_t k = 0; k < 3; k++)
        p[k] = v3_make(corner_of(f, i, k)[0], corner_of(f, i, k)[1], corner_of(f, i, k)[2]);
    return v3_face_normal(p[0], p[1], p[2]);
}

/* A triangle that the lattice has flattened to a line stays in the mesh. */
static uint8_t side_of(const finder *f, size_t i) {
    v3 normal = lattice_normal(f, i);
    int axis = normal.x != 0 ? 0 : normal.y != 0 ? 1 : 2;
    if (f->mesh->triangles[i].image || (normal.x != 0) + (normal.y != 0) + (normal.z != 0) != 1)
        return NO_SIDE;
    return (uint8_t)(2 * axis + (normal.at[axis] > 0));
}

/* A face is the triangles that slanted edges join. It is rectilinear if none of those edges is left over. */
static void find_faces(finder *f) {
    hash_map edges = {0};
    for (uint32_t i = 0; i < f->mesh->count; i++) {
        facts *own = &f->facts[i];
        own->side = side_of(f, i);
        for (size_t k = 0; own->side != NO_SIDE && k < 3; k++) {
            const int *a = corner_of(f, i, k);
            const int *b = corner_of(f, i, k + 1);
            if (axis_of(a, b) < 3) continue;
            uint64_t key = mix64((point_key(a) + point_key(b)) ^
                                 ((uint64_t)f->mesh->triangles[i].material << 3 | own->side));
            own->slanted += point_key(a) < point_key(b) ? key : -key;
            union_find_join(f->faces, i, *hash_map_get_or_add(&edges, key, i));
        }
    }
    hash_map_free(&edges);
    for (uint32_t i = 0; i < f->mesh->count; i++)
        if (union_find_root(f->faces, i) != i)
            f->facts[union_find_root(f->faces, i)].slanted += f->facts[i].slanted;
    for (uint32_t i = 0; i < f->mesh->count; i++)
        if (f->facts[union_find_root(f->faces, i)].slanted) f->facts[i].side = NO_SIDE;
}

/* Shells that are open on their own may close each other, where they meet at no corner. */
static void find_shells(finder *f) {
    hash_map corners = {0};
    for (uint32_t i = 0; i < 3 * f->mesh->count; i++)
        if (f->facts[i / 3].side != NO_SIDE)
            union_find_join(f->shells, i / 3,
                            *hash_map_get_or_add(&corners, point_key(corner_of(f, i / 3, i)), i / 3));
    hash_map_free(&corners);
    for (uint32_t i = 0; i < f->mesh->count; i++) {
        if (f->facts[i].side == NO_SIDE) continue;
        facts *shell = &f->facts[union_find_root(f->shells, i)];
        shell->volume += lattice_normal(f, i).z * corner_of(f, i, 0)[2];
        for (size_t k = 0; k < 3; k++) {
            const int *a = corner_of(f, i, k);
            const int *b = corner_of(f, i, k + 1);
            uint64_t axis = (uint64_t)axis_of(a, b);
            if (axis < 3) shell->straight += mix64(point_key(a) + axis) - mix64(point_key(b) + axis);
        }
    }
    uint32_t open = NO_INDEX;
    for (uint32_t i = 0; i < f->mesh->count; i++) {
        if (f->shells[i] != i || !f->facts[i].straight) continue;
        if (open == NO_INDEX) open = i;
        if (open == i) continue;
        f->shells[i] = open;
        f->facts[open].straight += f->facts[i].straight;
        f->facts[open].volume += f->facts[i].volume;
    }
}

/* An edge of a face that runs along v. */
typedef struct upright {
    int u, from, to;
} upright;

typedef ARRAY(upright) upright_array;

static int by_u(const void *a, const void *b) {
    return COMPARE(((const upright *)a)->u, ((const upright *)b)->u);
}

static void add_panel(panel p, panel_array *out) {
    int axis = p.side / 2;
    nut_box solid = p.box;
    if (p.is_skin) (p.side & 1 ? solid.min : solid.max)[axis] += p.side & 1 ? -1 : 1;
    for (int side = 0; side < 6; side++) {
        panel made = {solid, p.appearance, (uint8_t)side, p.is_skin};
        made.box.min[side / 2] = made.box.max[side / 2] = (side & 1 ? solid.max : solid.min)[side / 2];
        if (p.is_skin || side == p.side) array_push(out, made);
    }
}

/* Cuts a face into strips across its uprights. `like` has all but their extent. */
static void add_strips(upright_array *edges, panel like, panel_array *out) {
    int u = (like.side / 2 + 1) % 3;
    int v = (like.side / 2 + 2) % 3;
    array_sort(edges, by_u);
    for (int low = -1, high;; low = high) {
        high = INT32_MAX;
        for (size_t i = 0; i < 2 * edges->count; i++) {
            int end = i % 2 ? edges->items[i / 2].from : edges->items[i / 2].to;
            if (end > low) high = MIN_OF(high, end);
        }
        if (high == INT32_MAX) return;
        like.box.min[v] = low;
        like.box.max[v] = high;
        int winding = 0;
        for (const upright *e = edges->items; e < edges->items + edges->count; e++) {
            if ((e->from <= low) == (e->to <= low)) continue;
            if (!winding) like.box.min[u] = e->u;
            winding += e->from < e->to ? 1 : -1;
            like.box.max[u] = e->u;
            if (!winding && like.box.min[u] < e->u) add_panel(like, out);
        }
    }
}

/* `members` are each a face's root above one of its triangles. */
static void add_face(finder *f, const uint64_t *members, size_t count, bool as_sheets, nut *n,
                     panel_set *set) {
    uint32_t first = (uint32_t)members[0];
    const facts *shell = &f->facts[union_find_root(f->shells, first)];
    int side = f->facts[first].side;
    int axis = side / 2;
    panel like = {.appearance = nut_solid(n, f->mesh->triangles[first].material).index,
                  .is_skin = as_sheets || shell->straight || shell->volume == 0};
    like.side = (uint8_t)(side ^ (!like.is_skin && shell->volume < 0));
    like.box.min[axis] = like.box.max[axis] = corner_of(f, first, 0)[axis];
    upright_array edges = {0};
    for (size_t i = 0; i < 3 * count; i++) {
        const int *a = corner_of(f, (uint32_t)members[i / 3], i);
        const int *b = corner_of(f, (uint32_t)members[i / 3], i + 1);
        if (axis_of(a, b) == (axis + 2) % 3)
            array_push(&edges, (upright){a[(axis + 1) % 3], a[(axis + 2) % 3], b[(axis + 2) % 3]});
        if (i % 3 == 0) array_push(&set->sources, (uint32_t)members[i / 3]);
    }
    add_strips(&edges, like, &set->panels);
    array_free(&edges);
}

panel_set panels_find(const snapped_mesh *mesh, bool as_sheets, nut *n) {
    finder f = {mesh, allocate(mesh->count, sizeof *f.facts), union_find_create(mesh->count),
                union_find_create(mesh->count)};
    find_faces(&f);
    find_shells(&f);
    ARRAY(uint64_t) members = {0};
    for (uint32_t i = 0; i < mesh->count; i++)
        if (f.facts[i].side != NO_SIDE) array_push(&members, (uint64_t)union_find_root(f.faces, i) << 32 | i);
    array_sort(&members, ascending_u64);
    panel_set set = {0};
    for (size_t first = 0, end; first < members.count && n->appearances.count < NUT_MAX_APPEARANCES;
         first = end) {
        for (end = first + 1; end < members.count && members.items[end] >> 32 == members.items[first] >> 32;)
            end++;
        add_face(&f, members.items + first, end - first, as_sheets, n, &set);
    }
    /* A shell that lacks some of its faces closes nothing. */
    if (n->appearances.count >= NUT_MAX_APPEARANCES) set.sources.count = 0;
    array_free(&members);
    free(f.facts);
    free(f.faces);
    free(f.shells);
    return set;
}

void panel_set_free(panel_set *set) {
    array_free(&set->panels);
    array_free(&set->sources);
}
