/* Decomposes the interiors of closed buildings into vertical prisms, one under each roof triangle.
 *
 * A ray that goes down from a roof leaves the solid through a face that points down. Take one shell, a
 * connected and closed surface. All that lies under its roof, and above its highest face that points down, is
 * therefore inside it. For an extruded footprint with any roof, that is the whole solid. */
#include "server/builder/lod/prisms.h"

#include "common/random.h"

#include <assert.h>

/* A face is a wall if the z of its unit normal is within this of 0: if it is about 1 degree off vertical at
 * most. */
#define MAX_WALL_NORMAL_Z 0.02

/* The grid has about one cell for each prism, but no more than about this many cells along a side. */
enum { MAX_GRID_SIDE = 128 };

static uint64_t corner_hash(v3 corner) {
    uint64_t bits[3];
    memcpy(bits, corner.at, sizeof bits);
    return mix64(hash_add(hash_add(bits[0], bits[1]), bits[2]));
}

/* Returns the number of triangles in the first shell, or `count` if it never closes. Source files list one
 * shell after another. Each half-edge adds a hash to a sum, and the hash of its reverse is the negative of
 * that, so the sum is zero exactly where every edge has been matched, barring a collision. */
static size_t shell_length(const triangle *triangles, size_t count) {
    uint64_t open_edges = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t hashes[3];
        for (int k = 0; k < 3; k++) hashes[k] = corner_hash(triangles[i].corners[k]);
        for (int k = 0; k < 3; k++) {
            uint64_t from = hashes[k];
            uint64_t to = hashes[(k + 1) % 3];
            /* Swapping `from` and `to` negates this. Without the shifts, it would always be 0. */
            open_edges += from * (to >> 29) - to * (from >> 29);
        }
        if (open_edges == 0) return i + 1;
    }
    return count;
}

/* Returns 1 for a face that points up, -1 for one that points down, and 0 for a wall. */
static int vertical_facing(const triangle *t) {
    v3 normal = triangle_normal(t);
    if (normal.z * normal.z <= MAX_WALL_NORMAL_Z * MAX_WALL_NORMAL_Z * v3_dot(normal, normal)) return 0;
    return normal.z > 0 ? 1 : -1;
}

/* Adds a prism for each roof triangle of a shell. `lowest` is the lowest z of the whole building: only a
 * shell whose floor is there is extended `foundation_depth` metres further down. */
static void add_shell(prism_set *set, const triangle *triangles, size_t count, double lowest,
                      double foundation_depth) {
    size_t first = set->prisms.count;
    double floor = lowest;
    for (const triangle *t = triangles; t < triangles + count; t++) {
        int facing = vertical_facing(t);
        if (facing < 0) floor = MAX_OF(floor, triangle_box(t).max.z);
        if (facing > 0) array_push(&set->prisms, (prism){.roof = t, .box = triangle_box(t)});
    }
    for (size_t i = first; i < set->prisms.count; i++) {
        set->prisms.items[i].box.min.z = floor > lowest ? floor : lowest - foundation_depth;
        box3_merge(&set->box, set->prisms.items[i].box);
    }
}

/* A rectangle of cells in x and y, with `max` included. */
typedef struct cell_range {
    int min[2], max[2];
} cell_range;

static cell_range cells_under(const prism_set *set, box3 box) {
    cell_range range;
    for (int axis = 0; axis < 2; axis++) {
        double start = set->box.min.at[axis];
        double last = (axis ? set->rows : set->columns) - 1;
        range.min[axis] = (int)clamp((box.min.at[axis] - start) / set->cell_size, 0, last);
        range.max[axis] = (int)clamp((box.max.at[axis] - start) / set->cell_size, 0, last);
    }
    return range;
}

/* Sizes the grid, and fills it by a counting sort: the first pass counts each cell's members, a prefix sum
 * gives the cells' ends, and the second pass fills each cell from its end. */
static void fill_grid(prism_set *set) {
    v3 size = box3_size(set->box);
    set->cell_size =
        fmax(sqrt(size.x * size.y / (double)set->prisms.count), fmax(size.x, size.y) / MAX_GRID_SIDE);
    set->columns = 1 + (int)(size.x / set->cell_size);
    set->rows = 1 + (int)(size.y / set->cell_size);
    size_t cells = (size_t)set->columns * (size_t)set->rows;
    set->cell_starts = allocate(cells + 1, sizeof *set->cell_starts);

    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t i = 0; i < set->prisms.count; i++) {
            cell_range range = cells_under(set, set->prisms.items[i].box);
            for (int y = range.min[1]; y <= range.max[1]; y++)
                for (int x = range.min[0]; x <= range.max[0]; x++) {
                    uint32_t *start = &set->cell_starts[y * set->columns + x];
                    if (pass == 0) ++*start;
                    if (pass == 1) set->members[--*start] = i;
                }
        }
        if (pass == 1) break;
        for (size_t i = 0; i < cells; i++) set->cell_starts[i + 1] += set->cell_starts[i];
        set->members = allocate(set->cell_starts[cells], sizeof *set->members);
    }
}

prism_set prisms_find(const lod_model *model, double foundation_depth) {
    prism_set set = {.box = box3_empty()};
    for (size_t n = 0; n < model->patches.count; n++) {
        const patch *p = &model->patches.items[n];
        bool is_building = p->provenance.type == FEATURE_BUILDING && p->provenance.layer == LAYER_PLAIN;
        if (!is_building || !p->provenance.one_sided) continue;
        const triangle *triangles = model->triangles.items + p->first;
        double lowest = triangles_box(triangles, p->count).min.z;
        for (size_t first = 0; first < p->count;) {
            size_t length = shell_length(triangles + first, p->count - first);
            add_shell(&set, triangles + first, length, lowest, foundation_depth);
            first += length;
        }
    }
    if (set.prisms.count) fill_grid(&set);
    return set;
}

void prisms_free(prism_set *set) {
    array_free(&set->prisms);
    free(set->cell_starts);
    free(set->members);
}

half_space prism_side(const prism *p, int side) {
    assert(side >= 0 && side < PRISM_SIDES);
    const v3 *corners = p->roof->corners;
    if (side == PRISM_ROOF) return (half_space){corners[0], v3_scale(triangle_normal(p->roof), -1)};
    if (side == PRISM_FLOOR) return (half_space){p->box.min, v3_make(0, 0, 1)};
    v3 edge = v3_sub(corners[(side + 1) % 3], corners[side]);
    return (half_space){corners[side], v3_make(-edge.y, edge.x, 0)};
}

/* A processor cannot predict which side a point is outside of, so the tests are combined without branches. */
static bool prism_contains(const prism *p, v3 point) {
    bool is_inside = true;
    for (int i = 0; i < 3; i++)
        is_inside &= (point.at[i] > p->box.min.at[i]) & (point.at[i] < p->box.max.at[i]);
    if (!is_inside) return false;
    for (int i = 0; i < PRISM_SIDES; i++) {
        half_space side = prism_side(p, i);
        is_inside &= v3_dot(side.inward, v3_sub(point, side.point)) >= 0;
    }
    return is_inside;
}

bool prisms_contain(const prism_set *set, v3 point) {
    if (!set->prisms.count) return false;
    cell_range range = cells_under(set, (box3){point, point});
    const uint32_t *start = &set->cell_starts[range.min[1] * set->columns + range.min[0]];
    for (uint32_t i = start[0]; i < start[1]; i++)
        if (prism_contains(&set->prisms.items[set->members[i]], point)) return true;
    return false;
}

void prisms_near(prism_set *set, box3 box, u32_array *out) {
    out->count = 0;
    if (!set->prisms.count) return;
    set->searches++;
    cell_range range = cells_under(set, box);
    for (int y = range.min[1]; y <= range.max[1]; y++) {
        /* The members of adjacent cells in a row are contiguous. The inner loop has no branch, for speed. */
        const uint32_t *row = &set->cell_starts[(size_t)y * (size_t)set->columns];
        uint32_t first = row[range.min[0]];
        uint32_t end = row[range.max[0] + 1];
        array_reserve(out, out->count + end - first);
        for (uint32_t i = first; i < end; i++) {
            prism *p = &set->prisms.items[set->members[i]];
            bool is_new = p->last_search != set->searches;
            for (int k = 0; k < 3; k++)
                is_new &= (p->box.min.at[k] < box.max.at[k]) & (box.min.at[k] < p->box.max.at[k]);
            out->items[out->count] = set->members[i];
            out->count += is_new;
            p->last_search = set->searches;
        }
    }
}
