/* A slab is whole bays by whole storeys, with its back on the wall. Sizes come from short lists, and colours
 * only from the palette, so that a district shares a few grids. Lengths are centimetres. */
#include "server/builder/facades/facades.h"

#include "server/builder/facades/walls.h"
#include "server/builder/nut/kit.h"

#define STROKE(x0, x1, y0, y1, z0, z1, cell)                                                                 \
    { {{x0, y0, z0}, {x1, y1, z1}}, cell }

/* The wall's new face is SKIN in front of the old, and a slab reaches SILL or BALCONY beyond that. */
enum { BAY = 260, SKIN = 14, SILL = 6, BALCONY = 100, BAR = 8, MAX_BAYS = 200, MAX_STOREYS = 150 };
/* Of one building: the rest of its walls stay plain, so that it fits an image. */
enum { MAX_CELLS = 100000 };

/* Metres in front of a wall at which another building hides it, and at which it leaves no room for a balcony.
 */
#define TOUCHING 1.0
#define CLOSE 3.0

typedef struct nut_file {
    nut *nut;
    nut_cell wall, glass, trim, door;
    int storey, reach;
    bool is_work;
} nut_file;

static const nut_cell air = {0};
static const int storey_heights[] = {270, 300, 390};

static nut_cell tile(const nut_file *file, const nut_fill *strokes, size_t count) {
    return nut_paint(file->nut, (int[]){BAY, file->reach + SKIN, file->storey}, strokes, count);
}

static nut_cell window(const nut_file *file) {
    int face = file->reach;
    int back = face + SKIN;
    int pane = back - 3;
    int side = file->is_work ? 25 : 68;
    int sill = 85;
    int head = file->storey - 45;
    int middle = BAY / 2;
    const nut_fill strokes[] = {
        STROKE(0, BAY, face, back, 0, file->storey, file->wall),
        STROKE(side, BAY - side, face, pane, sill, head, air),
        STROKE(side, BAY - side, pane, back, sill, head, file->glass),
        STROKE(middle - BAR / 2, middle + BAR / 2, pane - 4, pane, sill, head, file->trim),
        STROKE(side, BAY - side, pane - 4, pane, head - 50, head - 50 + BAR, file->trim),
        STROKE(side, BAY - side, face - SILL, pane, sill - 10, sill, file->trim),
    };
    return tile(file, strokes, COUNT_OF(strokes));
}

static nut_cell door(const nut_file *file) {
    int face = file->reach;
    int back = face + SKIN;
    int side = 72;
    int head = 215;
    const nut_fill strokes[] = {
        STROKE(0, BAY, face, back, 0, file->storey, file->wall),
        STROKE(side - 12, BAY - side + 12, face - SILL, back, 0, head + 12, file->trim),
        STROKE(side, BAY - side, face - SILL, back - 3, 0, head, air),
        STROKE(side, BAY - side, back - 3, back, 0, head, file->is_work ? file->glass : file->door),
    };
    return tile(file, strokes, COUNT_OF(strokes));
}

static nut_cell balcony(const nut_file *file) {
    int face = file->reach;
    int back = face + SKIN;
    int pane = back - 3;
    int side = 20;
    int slab = 15;
    int head = file->storey - 45;
    const nut_fill strokes[] = {
        STROKE(0, BAY, face, back, 0, file->storey, file->wall),
        STROKE(side, BAY - side, 0, face, 0, 100, file->trim),
        STROKE(side + BAR, BAY - side - BAR, BAR, face, slab, head, air),
        STROKE(60, BAY - 60, face, pane, slab, head, air),
        STROKE(60, BAY - 60, pane, back, slab, head, file->glass),
    };
    return tile(file, strokes, COUNT_OF(strokes));
}

/* The lowest level from which the stretch is free, this far in front of it. */
static double free_from(const massing *m, const wall *w, double from, double to, double out) {
    double level = -INFINITY;
    for (int i = 0; i <= (int)((to - from) / 2); i++) {
        double along = fmin(from + 0.8 + 2 * i, to - 0.8);
        level = fmax(level, massing_top(m, v3_add_scaled(v3_add_scaled(w->left, w->direction, along),
                                                         wall_outward(w), out)));
    }
    return level;
}

static void add_slab(nut_file file, const wall *w, double from, int bays, int first, int storeys,
                     bool has_door, bool has_balconies) {
    file.reach = has_balconies ? BALCONY : SILL;
    int width = bays * BAY;
    int depth = file.reach + SKIN;
    int height = storeys * file.storey;
    int middle = (bays - 1) / 2 * BAY;
    nut_fill strokes[3] = {STROKE(0, width, 0, depth, 0, height, window(&file))};
    size_t count = 1;
    if (has_balconies)
        strokes[count++] =
            (nut_fill)STROKE(middle, middle + BAY, 0, depth, file.storey, height, balcony(&file));
    if (has_door)
        strokes[count++] = (nut_fill)STROKE(middle, middle + BAY, 0, depth, 0, file.storey, door(&file));
    nut_cell grid = nut_paint(file.nut, (int[]){width, depth, height}, strokes, count);
    v3 corner = v3_add_scaled(v3_add_scaled(w->left, w->direction, from), wall_outward(w), depth * HNI_UNIT);
    corner.z += first * file.storey * HNI_UNIT;
    /* A coarser angle packs better; this one is off by under a centimetre at the far end. */
    long step = bays <= 6 ? 16 : bays <= 24 ? 4 : 1;
    long angle = lround(atan2(w->direction.y, w->direction.x) * 65536 / (2 * M_PI * (double)step)) * step;
    array_push(&file.nut->blocks, (nut_block){corner, (uint16_t)angle, grid.index});
}

/* Neighbouring bays that are free from the same storey up make one slab. Says whether it placed the door. */
static bool dress_wall(nut_file file, const wall *w, facade_hints hints, const massing *m, bool wants_door) {
    double bay = BAY * HNI_UNIT;
    double storey = file.storey * HNI_UNIT;
    int bays = (int)fmin((w->width - 0.3) / bay, MAX_BAYS);
    int storeys = (int)fmin((w->height + 0.02) / storey, MAX_STOREYS);
    int firsts[MAX_BAYS];
    double margin = (w->width - bays * bay) / 2;
    for (int i = 0; i < bays; i++)
        firsts[i] = (int)clamp(
            ceil((free_from(m, w, margin + i * bay, margin + (i + 1) * bay, TOUCHING) - w->left.z - 0.3) /
                 storey),
            0, storeys);
    bool placed = false;
    for (int start = 0, end; start < bays; start = end) {
        for (end = start + 1; end < bays && firsts[end] == firsts[start];) end++;
        /* What shows of a party wall above the neighbour's roof stays blank too, unless it is tall. */
        int first = firsts[start];
        int count = storeys - first;
        if (count < (first ? 3 : 1)) continue;
        double from = margin + start * bay;
        bool has_door = wants_door && !placed && first == 0;
        bool has_balconies = !file.is_work && hints.seed % 3 == 0 && count >= 3 && end - start >= 3 &&
                             free_from(m, w, from, margin + end * bay, CLOSE) < w->left.z;
        add_slab(file, w, from, end - start, first, count, has_door, has_balconies);
        placed |= has_door;
    }
    return placed;
}

static int widest_first(const void *a, const void *b) {
    return COMPARE(((const wall *)b)->width, ((const wall *)a)->width);
}

static void choose_materials(nut_file *file, material wall_material) {
    file->wall = nut_solid(file->nut, wall_material);
    file->glass = nut_solid(file->nut, MATERIAL(0x31485c, 80));
    file->trim = nut_solid(file->nut, MATERIAL(0xf4f1ea, 0));
    file->door = nut_solid(file->nut, MATERIAL(0x5e4433, 0));
}

nut_kit facades_kit(void) {
    nut_kit kit = {0};
    for (size_t i = 0; i < 4 * COUNT_OF(storey_heights); i++) {
        nut_file file = {.nut = &kit.parts,
                         .storey = storey_heights[i / 4],
                         .reach = i & 1 ? BALCONY : SILL,
                         .is_work = i & 2};
        if (file.is_work && file.reach == BALCONY) continue;
        choose_materials(&file, 0);
        window(&file);
        door(&file);
        if (file.reach == BALCONY) balcony(&file);
    }
    kit_seal(&kit);
    return kit;
}

void facades_design(const triangle *triangles, size_t count, facade_hints hints, const massing *m, nut *out) {
    wall_array walls = {0};
    if (hints.use != USE_NONE) walls_find(triangles, count, &walls);
    array_sort(&walls, widest_first);
    double eaves = 0;
    double ground = INFINITY;
    for (size_t i = 0; i < walls.count; i++) {
        eaves = fmax(eaves, walls.items[i].height);
        ground = fmin(ground, walls.items[i].left.z);
    }
    double each = eaves / (hints.levels ? hints.levels : fmax(floor(eaves / 2.7), 1));
    nut_file file = {.nut = out,
                     .storey = storey_heights[(each >= 2.999) + (each >= 3.9)],
                     .is_work = hints.use == USE_WORK};
    bool has_door = false;
    /* One low room is a shed, unless it is known to be more. */
    for (size_t i = 0; (hints.levels || eaves > 3.5) && i < walls.count && out->cells.count < MAX_CELLS;
         i++) {
        choose_materials(&file, walls.items[i].material);
        has_door |=
            dress_wall(file, &walls.items[i], hints, m, !has_door && walls.items[i].left.z < ground + 0.5);
    }
    array_free(&walls);
}
