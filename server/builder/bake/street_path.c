#include "server/builder/bake/street_path.h"

#include "common/scanline.h"
#include "server/builder/lod/lod_model.h"
#include "server/builder/nut/hull.h"
#include "server/builder/spool/morton.h"

/* The map has a cell for each metre. */
enum { SIDE = 256, CLEARANCE = 2, FRONTAGE = 14, DIRECTIONS = 72, LONGEST = 200, START_SPACING = 4 };

#define EYE_HEIGHT 1.7

typedef struct map_cell {
    float ground, foot; /* heights of the ground and of the nearest building's base; NAN where unknown */
    int room;           /* cells to the nearest obstacle */
} map_cell;

typedef struct map {
    v3 corner;
    map_cell cells[SIDE][SIDE];
    bool is_street[SIDE + 2][SIDE + 2]; /* with a rim that stands for all beyond the map */
} map;

static map_cell *cell_at(map *m, v3 p) {
    double x = p.x - m->corner.x;
    double y = p.y - m->corner.y;
    return x >= 0 && x < SIDE && y >= 0 && y < SIDE ? &m->cells[(int)y][(int)x] : NULL;
}

static void mark(map *m, const triangle *t, bool ground, float foot) {
    if (fabs(triangle_normal(t).z) < 1e-6) return;
    v3 corners[3];
    v3 first_middle = v3_make(m->corner.x + 0.5, m->corner.y + 0.5, 0);
    for (int i = 0; i < 3; i++) corners[i] = v3_sub(t->corners[i], first_middle);
    scan_triangle scan;
    if (!scan_begin(corners, SIDE, &scan)) return;
    scan_plane height = scan_interpolate(&scan, corners[0].z, corners[1].z, corners[2].z);
    for (int y = scan.rows.first; y < scan.rows.end; y++) {
        scan_span span = scan_row(&scan, y);
        for (int x = span.first; x < span.end; x++) {
            map_cell *c = &m->cells[y][x];
            if (ground) c->ground = fmaxf(c->ground, (float)scan_plane_at(height, x, y));
            if (!ground) *c = (map_cell){c->ground, foot, 0};
        }
    }
}

static bool is_on_map(const map *m, const spool_entry *p) {
    for (int axis = 0; axis < 2; axis++)
        if (p->max[axis] < m->corner.at[axis] || p->min[axis] > m->corner.at[axis] + SIDE) return false;
    return true;
}

static bool draw_map(map *m, const spool *s, const spool_entry *pieces, size_t count, error_message *err) {
    for (int i = 0; i < SIDE * SIDE; i++) m->cells[i / SIDE][i % SIDE] = (map_cell){NAN, NAN, SIDE};
    v3 middle = v3_add(m->corner, v3_make(SIDE / 2.0, SIDE / 2.0, 0));
    triangle_array triangles = {0};
    bool ok = true;
    for (const spool_entry *p = pieces; ok && p < pieces + count; p++) {
        bool ground = layer_of(p->type) == LAYER_GROUND;
        if (p->is_generated_facade || !is_on_map(m, p) ||
            v3_distance(morton_decode(p->morton), middle) > (p->type == FEATURE_TERRAIN ? 20 * SIDE : SIDE))
            continue;
        nut n;
        image *atlas;
        triangles.count = 0;
        ok = spool_read(s, p, &triangles, &n, &atlas, err);
        free(atlas);
        nut_hull(&n, &triangles);
        nut_free(&n);
        double foot = triangles_box(triangles.items, triangles.count).min.z;
        for (size_t i = 0; i < triangles.count; i++) mark(m, &triangles.items[i], ground, (float)foot);
    }
    array_free(&triangles);
    return ok;
}

static inline void come_from(map_cell *c, const map_cell *other) {
    if (other->room + 1 < c->room) *c = (map_cell){c->ground, other->foot, other->room + 1};
}

/* A chessboard distance transform: one sweep each way. */
static void measure_room(map *m) {
    for (int way = 1; way >= -1; way -= 2)
        for (int row = 0; row < SIDE; row++)
            for (int column = 0; column < SIDE; column++) {
                int x = way > 0 ? column : SIDE - 1 - column;
                int y = way > 0 ? row : SIDE - 1 - row;
                map_cell *c = &m->cells[y][x];
                if (c->room <= 1) continue;
                if (column) come_from(c, &m->cells[y][x - way]);
                if (row && column) come_from(c, &m->cells[y - way][x - way]);
                if (row) come_from(c, &m->cells[y - way][x]);
                if (row && column + 1 < SIDE) come_from(c, &m->cells[y - way][x + way]);
            }
}

/* Clear of buildings, and yet near one. */
static void find_streets(map *m) {
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            m->is_street[y + 1][x + 1] = m->cells[y][x].room > CLEARANCE && m->cells[y][x].room <= FRONTAGE;
}

static bool is_street(const map *m, v3 at) {
    return m->is_street[scan_floor(at.y - m->corner.y + 1, SIDE + 1)]
                       [scan_floor(at.x - m->corner.x + 1, SIDE + 1)];
}

/* A step scores at most 2, so a better walk must stay in the street for half as many steps as the score to
 * beat. A few of those, the farthest first, rule out nearly every direction. Gives how many are left. */
static int list_hopeful(const map *m, v3 from, const v3 directions[DIRECTIONS], int score,
                        int turns[DIRECTIONS]) {
    int count = DIRECTIONS;
    for (int turn = 0; turn < DIRECTIONS; turn++) turns[turn] = turn;
    for (int step = score / 2; step > 0 && count; step -= 2 * CLEARANCE) {
        int kept = 0;
        for (int i = 0; i < count; i++) {
            turns[kept] = turns[i];
            kept += is_street(m, v3_add_scaled(from, directions[turns[i]], step));
        }
        count = kept;
    }
    return count;
}

/* Scores the metres that have a building close by on both sides, and half as many for one side. */
static int walk(map *m, v3 from, v3 direction, v3 *to) {
    v3 sideways = v3_make(-direction.y, direction.x, 0);
    int score = 0;
    for (int step = 0; step < LONGEST; step++) {
        v3 at = v3_add_scaled(from, direction, step);
        if (!is_street(m, at)) break;
        for (int side = -1; side <= 1; side += 2) {
            const map_cell *beside = cell_at(m, v3_add_scaled(at, sideways, side * FRONTAGE * 0.8));
            score += beside && beside->room <= 1;
        }
        /* It stops short, so as not to end facing a wall. */
        *to = v3_add_scaled(from, direction, step * 0.7);
    }
    return score;
}

static v3 at_eye_height(map *m, v3 p, double lowest) {
    const map_cell *c = cell_at(m, p);
    p.z = EYE_HEIGHT + (c && !isnan(c->ground) ? c->ground : c && !isnan(c->foot) ? c->foot : lowest);
    return p;
}

/* Tries every direction from a grid of starts. Leaves the ends as they are if there is no street. */
static void find_best_walk(map *m, v3 *from, v3 *to) {
    enum { MIN_SCORE = 40 };
    v3 directions[DIRECTIONS];
    for (int turn = 0; turn < DIRECTIONS; turn++) {
        double angle = 2 * M_PI * turn / DIRECTIONS;
        directions[turn] = v3_make(cos(angle), sin(angle), 0);
    }
    int best = MIN_SCORE;
    for (int y = 0; y < SIDE; y += START_SPACING)
        for (int x = 0; x < SIDE; x += START_SPACING) {
            v3 start = v3_add(m->corner, v3_make(x + 0.5, y + 0.5, 0));
            v3 end = start;
            if (!is_street(m, start)) continue;
            int turns[DIRECTIONS];
            for (int i = 0, count = list_hopeful(m, start, directions, best, turns); i < count; i++) {
                int score = walk(m, start, directions[turns[i]], &end);
                if (score <= best) continue;
                best = score;
                *from = start;
                *to = end;
            }
        }
}

static v3 middle_in_plan(const spool_entry *p) {
    return v3_make(((double)p->min[0] + p->max[0]) / 2, ((double)p->min[1] + p->max[1]) / 2, 0);
}

/* The place of the building that is nearest to the mean of them all. */
static v3 find_middle(const spool_entry *pieces, size_t count) {
    v3 sum = {0};
    double buildings = 0;
    double least = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (pieces[i].type == FEATURE_BUILDING) {
            sum = v3_add(sum, middle_in_plan(&pieces[i]));
            buildings++;
        }
    const spool_entry *best = &pieces[count / 2];
    for (size_t i = 0; i < count; i++) {
        if (pieces[i].type != FEATURE_BUILDING) continue;
        double distance = v3_distance(middle_in_plan(&pieces[i]), v3_scale(sum, 1 / buildings));
        if (distance >= least) continue;
        best = &pieces[i];
        least = distance;
    }
    return morton_decode(best->morton);
}

bool street_path_find(const spool *s, const spool_entry *pieces, size_t count, city_header *header,
                      error_message *err) {
    map *m = allocate(1, sizeof *m);
    v3 middle = find_middle(pieces, count);
    m->corner = v3_sub(middle, v3_make(SIDE / 2.0, SIDE / 2.0, 0));
    bool ok = draw_map(m, s, pieces, count, err);
    measure_room(m);
    find_streets(m);
    /* Where there is no street, the walk comes up to the city from the south. */
    v3 from = v3_make(middle.x, header->bounds.min.y - 40, 0);
    v3 to = v3_make(middle.x, header->bounds.min.y - 10, 0);
    find_best_walk(m, &from, &to);
    header->street_from = at_eye_height(m, from, header->bounds.min.z);
    header->street_to = at_eye_height(m, to, header->bounds.min.z);
    free(m);
    return ok;
}
