/* A tower is a stack of tiers, each one block. A tier's grid is five cells by five in plan: a solid core,
 * ringed by corners and by three strips of bays on each side. Its layers are the ground floor, one or two
 * runs of storeys, and the cornice. Lengths are centimetres. */
#include "server/builder/generate/tower.h"

#include "server/builder/generate/facade.h"
#include "server/builder/nut/mesh.h"

enum { MAX_TIERS = 3, SHOP_HEIGHT = 480, CORNICE_HEIGHT = 150, PLAN = 5 };

typedef struct layer {
    int height;
    nut_cell corner, core;
    nut_cell flanks[2], middles[2]; /* on the south and north, and on the east and west */
} layer;

typedef struct tier {
    int bays[2], flank_bays[2];
    layer layers[4];
    int layer_count;
} tier;

typedef struct nut_file {
    nut *nut;
    rng *rng;
    facade_style style;
    nut_cell plain, accented, outdoor, corner, cornice, cornice_corner;
    v3 centre;
    uint16_t angle;
    int height; /* built so far */
} nut_file;

static nut_cell turned(nut_cell cell, int turns) {
    cell.turns = (uint8_t)turns;
    return cell;
}

static nut_cell plan_cell(const layer *l, int x, int y) {
    bool west = x == 0, east = x == PLAN - 1, south = y == 0, north = y == PLAN - 1;
    if ((west || east) && (south || north)) return turned(l->corner, south ? (east ? 1 : 0) : (east ? 2 : 3));
    if (south || north) return turned(x == PLAN / 2 ? l->middles[0] : l->flanks[0], south ? 0 : 2);
    if (west || east) return turned(y == PLAN / 2 ? l->middles[1] : l->flanks[1], east ? 1 : 3);
    return l->core;
}

/* Stands a grid on what is built so far, this far from the middle. */
static void place(nut_file *file, nut_cell grid, const int size[3], int east, int north) {
    nut_block block = {.corner = file->centre, .angle = file->angle, .grid = grid.index};
    nut_transform frame = nut_block_transform(&block);
    v3 corner = transform_grid_point(&frame, (int[]){east - size[0] / 2, north - size[1] / 2, file->height});
    block.corner = grid_to_metres(grid_snap(corner, HNI_UNIT), HNI_UNIT);
    array_push(&file->nut->blocks, block);
}

static void build_tier(nut_file *file, const tier *t) {
    int cuts[2][PLAN + 1];
    int size[3] = {0};
    for (int axis = 0; axis < 2; axis++) {
        int flank = FACADE_DEPTH + t->flank_bays[axis] * file->style.bay;
        int whole = size[axis] = 2 * FACADE_DEPTH + t->bays[axis] * file->style.bay;
        memcpy(cuts[axis], (int[]){0, FACADE_DEPTH, flank, whole - flank, whole - FACADE_DEPTH, whole},
               sizeof *cuts);
    }
    nut_fill strokes[COUNT_OF(t->layers) * PLAN * PLAN];
    size_t count = 0;
    for (const layer *l = t->layers; l < t->layers + t->layer_count; size[2] += l++->height)
        for (int y = 0; y < PLAN; y++)
            for (int x = 0; x < PLAN; x++)
                strokes[count++] = (nut_fill){{{cuts[0][x], cuts[1][y], size[2]},
                                               {cuts[0][x + 1], cuts[1][y + 1], size[2] + l->height}},
                                              plan_cell(l, x, y)};
    place(file, nut_paint(file->nut, size, strokes, count), size, 0, 0);
    file->height += size[2];
}

static layer even_layer(int height, nut_cell bay, nut_cell corner, nut_cell core) {
    return (layer){height, corner, core, {bay, bay}, {bay, bay}};
}

static layer storeys(nut_file *file, int count) {
    layer l = even_layer(count * file->style.storey, file->plain, file->corner, file->style.wall);
    int first = rng_int(file->rng, 0, 1);
    *(rng_int(file->rng, 0, 2) ? &l.middles[first] : &l.flanks[first]) = file->outdoor;
    l.middles[1 - first] = rng_int(file->rng, 0, 2) ? file->accented : file->outdoor;
    return l;
}

/* The lift house and air handlers. */
static void build_plant(nut_file *file, const int bays[2]) {
    rng *r = file->rng;
    int size[3];
    for (int axis = 0; axis < 2; axis++)
        size[axis] = 10 * (bays[axis] * file->style.bay * rng_int(r, 45, 70) / 1000);
    size[2] = 10 * rng_int(r, 35, 60);
    int x = size[0];
    int y = size[1];
    int top = size[2];
    int split = x * 6 / 10;
    const nut_fill strokes[] = {
        {{{0, 0, 0}, {split, y, top - 30}}, file->style.wall},
        {{{0, 0, top - 30}, {split, y, top}}, file->style.trim},
        {{{split + 90, 0, 0}, {x, y * 4 / 10, 170}}, file->style.base},
        {{{split + 90, y * 6 / 10, 0}, {x, y, 170}}, file->style.base},
    };
    int east = rng_int(r, -100, 100);
    int north = rng_int(r, -100, 100);
    place(file, nut_paint(file->nut, size, strokes, COUNT_OF(strokes)), size, east, north);
}

static void pick_tiles(nut_file *file, bool offices) {
    nut *n = file->nut;
    rng *r = file->rng;
    file->style = facade_style_pick(n, r, offices);
    const facade_style *s = &file->style;
    facade_pattern plain = offices ? FACADE_CURTAIN : rng_int(r, 0, 4) ? FACADE_WINDOW : FACADE_RIBBON;
    facade_pattern accented = offices ? FACADE_RIBBON : rng_int(r, 0, 2) ? FACADE_WINDOW : FACADE_CURTAIN;
    facade_pattern outdoor = offices || rng_int(r, 0, 2) == 0 ? FACADE_GALLERY : FACADE_BALCONY;
    file->plain = facade_bay(n, r, s, plain, s->wall);
    file->accented = facade_bay(n, r, s, accented, s->accent);
    file->outdoor = facade_bay(n, r, s, outdoor, rng_int(r, 0, 1) ? s->accent : s->wall);
    file->corner = facade_corner(n, s->wall, s->storey);
    file->cornice = facade_cornice(n, s, CORNICE_HEIGHT, false);
    file->cornice_corner = facade_cornice(n, s, CORNICE_HEIGHT, true);
}

static tower try_design(const tower_site *site, rng *r) {
    tower made = {.nut.is_disjoint = true, .offices = rng_unit(r) < 0.15 + 0.4 * site->downtown};
    nut_file file = {.nut = &made.nut, .rng = r, .centre = site->centre};
    pick_tiles(&file, made.offices);
    const facade_style *s = &file.style;
    double luck = rng_unit(r);
    made.storeys =
        (int)(14 + 10 * rng_unit(r) + (12 + 40 * site->downtown) * luck * luck + 10 * site->downtown);
    int room = (int)(site->width / HNI_UNIT);
    int bays[2];
    if (rng_int(r, 0, 11) == 0) {
        file.angle = (uint16_t)rng_int(r, 2000, 14000);
        room = room * 7 / 10;
    }
    int most = (room - 2 * FACADE_DEPTH) / s->bay;
    int tiers = rng_int(r, 1, MAX_TIERS);
    int left = made.storeys - 1;
    for (int axis = 0; axis < 2; axis++) bays[axis] = rng_int(r, most * 6 / 10, most);
    for (int index = 0; left > 0; index++) {
        tier t = {0};
        for (int axis = 0; axis < 2; axis++) {
            if (index > 0 && bays[axis] >= 7) bays[axis] -= rng_int(r, 1, 2);
            t.bays[axis] = bays[axis];
            t.flank_bays[axis] = rng_int(r, 1 + bays[axis] / 8, (bays[axis] - 1) / 2 - bays[axis] / 8);
        }
        if (index == 0) {
            nut_cell shop = facade_shop(file.nut, s, SHOP_HEIGHT);
            t.layers[t.layer_count++] =
                even_layer(SHOP_HEIGHT, shop, facade_corner(file.nut, s->base, SHOP_HEIGHT), s->base);
        }
        int count = index == tiers - 1 || left < 8 ? left : rng_int(r, left * 3 / 10, left * 8 / 10);
        int band = count >= 10 ? rng_int(r, 0, 3) : 0;
        t.layers[t.layer_count++] = storeys(&file, count - band);
        if (band)
            t.layers[t.layer_count++] = even_layer(band * s->storey, file.accented, file.corner, s->wall);
        t.layers[t.layer_count++] = even_layer(CORNICE_HEIGHT, file.cornice, file.cornice_corner, s->roof);
        build_tier(&file, &t);
        left -= count;
    }
    build_plant(&file, bays);
    return made;
}

tower tower_design(const tower_site *site) {
    rng r = {site->seed};
    for (;;) {
        tower made = try_design(site, &r);
        nut_measures m = nut_measure(&made.nut);
        made.nut.triangles = m.triangles;
        made.nut.area = m.area;
        if (m.triangles >= TOWER_MIN_TRIANGLES && m.triangles <= TOWER_MAX_TRIANGLES) return made;
        nut_free(&made.nut);
    }
}
