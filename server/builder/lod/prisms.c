/* A ray that goes down from a roof leaves its solid through a face that looks down. So all that lies under a
 * roof, and above the highest such face of the same shell, is inside. For an extruded footprint with any
 * roof, that is the whole solid. */
#include "server/builder/lod/prisms.h"

#include "common/random.h"

/* A face is a wall if the upward part of its unit normal is less than this. */
#define WALL_TILT 0.02

enum { MAX_CELLS_ACROSS = 128 };

static uint64_t corner_hash(v3 corner) {
    uint64_t bits[3];
    memcpy(bits, corner.at, sizeof bits);
    return mix64(hash_add(hash_add(bits[0], bits[1]), bits[2]));
}

/* Sources list one shell after another. Each edge adds a hash to a sum, and the same edge run backward takes
 * it away again, so the sum is zero where a shell closes. Gives the triangles up to there, or else all. */
static size_t shell_length(const triangle *triangles, size_t count) {
    uint64_t open_edges = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t hashes[3];
        for (int k = 0; k < 3; k++) hashes[k] = corner_hash(triangles[i].corners[k]);
        for (int k = 0; k < 3; k++) {
            uint64_t from = hashes[k];
            uint64_t to = hashes[(k + 1) % 3];
            open_edges += from * (to >> 29) - to * (from >> 29);
        }
        if (open_edges == 0) return i + 1;
    }
    return count;
}

/* 1 for a face that looks up, -1 for one that looks down, and 0 for a wall. */
static int vertical_facing(const triangle *t) {
    v3 normal = triangle_normal(t);
    if (normal.z * normal.z <= WALL_TILT * WALL_TILT * v3_dot(normal, normal)) return 0;
    return normal.z > 0 ? 1 : -1;
}

static void add_shell(prism_set *s, const triangle *triangles, size_t count, double lowest, double footing) {
    size_t first = s->prisms.count;
    double floor = lowest;
    for (const triangle *t = triangles; t < triangles + count; t++) {
        int facing = vertical_facing(t);
        if (facing < 0) floor = MAX_OF(floor, triangle_box(t).max.z);
        if (facing > 0) array_push(&s->prisms, (prism){.roof = t, .box = triangle_box(t)});
    }
    for (size_t i = first; i < s->prisms.count; i++) {
        s->prisms.items[i].box.min.z = floor > lowest ? floor : lowest - footing;
        box3_merge(&s->box, s->prisms.items[i].box);
    }
}

typedef struct cell_range {
    int min[2], max[2];
} cell_range;

static cell_range cells_under(const prism_set *s, box3 box) {
    cell_range range;
    for (int axis = 0; axis < 2; axis++) {
        double start = s->box.min.at[axis];
        double last = (axis ? s->rows : s->columns) - 1;
        range.min[axis] = (int)clamp((box.min.at[axis] - start) / s->cell_size, 0, last);
        range.max[axis] = (int)clamp((box.max.at[axis] - start) / s->cell_size, 0, last);
    }
    return range;
}

/* A counting sort: the first pass counts each cell's members, and the second fills the cell from its end. */
static void fill_grid(prism_set *s) {
    v3 size = box3_size(s->box);
    s->cell_size =
        fmax(sqrt(size.x * size.y / (double)s->prisms.count), fmax(size.x, size.y) / MAX_CELLS_ACROSS);
    s->columns = 1 + (int)(size.x / s->cell_size);
    s->rows = 1 + (int)(size.y / s->cell_size);
    size_t cells = (size_t)s->columns * (size_t)s->rows;
    s->cell_starts = allocate(cells + 1, sizeof *s->cell_starts);
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t i = 0; i < s->prisms.count; i++) {
            cell_range range = cells_under(s, s->prisms.items[i].box);
            for (int y = range.min[1]; y <= range.max[1]; y++)
                for (int x = range.min[0]; x <= range.max[0]; x++) {
                    uint32_t *start = &s->cell_starts[y * s->columns + x];
                    if (pass == 0) ++*start;
                    if (pass == 1) s->members[--*start] = i;
                }
        }
        if (pass == 1) break;
        for (size_t i = 0; i < cells; i++) s->cell_starts[i + 1] += s->cell_starts[i];
        s->members = allocate(s->cell_starts[cells], sizeof *s->members);
    }
}

prism_set prisms_find(const lod_model *model, double footing) {
    prism_set s = {.box = box3_empty()};
    for (size_t n = 0; n < model->patches.count; n++) {
        const patch *p = &model->patches.items[n];
        if (p->provenance.type != FEATURE_BUILDING || p->provenance.layer != LAYER_PLAIN ||
            !p->provenance.one_sided)
            continue;
        const triangle *triangles = model->triangles.items + p->first;
        double lowest = triangles_box(triangles, p->count).min.z;
        for (size_t first = 0, length; first < p->count; first += length) {
            length = shell_length(triangles + first, p->count - first);
            add_shell(&s, triangles + first, length, lowest, footing);
        }
    }
    if (s.prisms.count) fill_grid(&s);
    return s;
}

void prisms_free(prism_set *s) {
    array_free(&s->prisms);
    free(s->cell_starts);
    free(s->members);
}

half_space prism_side(const prism *p, int side) {
    const v3 *corners = p->roof->corners;
    if (side == 3) return (half_space){corners[0], v3_scale(triangle_normal(p->roof), -1)};
    if (side == 4) return (half_space){p->box.min, v3_make(0, 0, 1)};
    v3 edge = v3_sub(corners[(side + 1) % 3], corners[side]);
    return (half_space){corners[side], v3_make(-edge.y, edge.x, 0)};
}

/* Which side a point is beyond cannot be predicted, so the tests are combined without branches. */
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

bool prisms_contain(const prism_set *s, v3 point) {
    if (!s->prisms.count) return false;
    cell_range range = cells_under(s, (box3){point, point});
    const uint32_t *start = &s->cell_starts[range.min[1] * s->columns + range.min[0]];
    for (uint32_t i = start[0]; i < start[1]; i++)
        if (prism_contains(&s->prisms.items[s->members[i]], point)) return true;
    return false;
}

void prisms_near(prism_set *s, box3 box, u32_array *out) {
    out->count = 0;
    if (!s->prisms.count) return;
    s->searches++;
    cell_range range = cells_under(s, box);
    for (int y = range.min[1]; y <= range.max[1]; y++) {
        const uint32_t *row = &s->cell_starts[(size_t)y * (size_t)s->columns];
        uint32_t first = row[range.min[0]];
        uint32_t end = row[range.max[0] + 1];
        array_reserve(out, out->count + end - first);
        for (uint32_t i = first; i < end; i++) {
            prism *p = &s->prisms.items[s->members[i]];
            bool is_new = p->last_search != s->searches;
            for (int k = 0; k < 3; k++)
                is_new &= (p->box.min.at[k] < box.max.at[k]) & (box.min.at[k] < p->box.max.at[k]);
            out->items[out->count] = s->members[i];
            out->count += is_new;
            p->last_search = s->searches;
        }
    }
}
