/* Each side of a block is a row that starts at one corner and stops short of the next, like a pinwheel.
 * A house's grid is three cells deep: street front, core and back. Lengths are centimetres. */
#include "server/builder/generate/terrace.h"

#include "server/builder/generate/facade.h"

enum { ROW = TERRACE_HOUSES / 4, DEPTH = 1500, GROUND_FLOOR = 440, CORNICE = 70, EAVES = 45, COLUMNS = 5 };

typedef struct lot {
    int start, width;
} lot;

typedef struct nut_file {
    nut *nut;
    rng rng;
    facade_style style;
    int columns[COLUMNS + 1]; /* a pier, three runs of bays, and a pier */
    int top;
    ARRAY(nut_fill) fills;
} nut_file;

static lot lot_of(int length, uint64_t row_seed, int place) {
    int ends[2];
    for (int i = 0; i < 2; i++) {
        int edge = place + i;
        ends[i] = length * edge / ROW +
                  (edge % ROW ? rng_int(&(rng){mix64(row_seed + (uint64_t)edge)}, -280, 280) : 0);
    }
    return (lot){ends[0], ends[1] - ends[0]};
}

/* A plain piece of a front, which stands this far out from the wall. */
static nut_cell slab(nut_file *file, int width, int height, int out, nut_cell fill) {
    return nut_paint(file->nut, (int[]){width, FACADE_DEPTH, height},
                     &(nut_fill){{{0, FACADE_OUT - out, 0}, {width, FACADE_DEPTH, height}}, fill}, 1);
}

static void put(nut_file *file, bool on_street, int from, int to, int bottom, int top, nut_cell tile) {
    int y = on_street ? 0 : DEPTH - FACADE_DEPTH;
    tile.turns = on_street ? 0 : 2;
    array_push(
        &file->fills,
        (nut_fill){{{file->columns[from], y, bottom}, {file->columns[to], y + FACADE_DEPTH, top}}, tile});
}

static void add_front(nut_file *file, bool on_street) {
    nut *n = file->nut;
    rng *r = &file->rng;
    const facade_style *s = &file->style;
    facade_style low = *s;
    low.storey = GROUND_FLOOR;
    bool has_shop = on_street && rng_int(r, 0, 2), has_balconies = !on_street || rng_int(r, 0, 1);
    put(file, on_street, 1, 4, 0, GROUND_FLOOR,
        has_shop ? facade_shop(n, s, GROUND_FLOOR) : facade_bay(n, r, &low, FACADE_WINDOW, s->base));
    put(file, on_street, 1, 4, GROUND_FLOOR, file->top, facade_bay(n, r, s, FACADE_WINDOW, s->wall));
    put(file, on_street, 2, 3, GROUND_FLOOR, file->top,
        facade_bay(n, r, s, has_balconies ? FACADE_BALCONY : FACADE_WINDOW,
                   has_balconies ? s->wall : s->accent));
    for (int column = 0; column < COLUMNS; column++) {
        int width = file->columns[column + 1] - file->columns[column];
        put(file, on_street, column, column + 1, file->top, file->top + CORNICE,
            slab(file, width, CORNICE, 30, s->trim));
        if (column % (COLUMNS - 1)) continue;
        put(file, on_street, column, column + 1, 0, GROUND_FLOOR,
            slab(file, width, GROUND_FLOOR, 0, s->base));
        put(file, on_street, column, column + 1, GROUND_FLOOR, file->top,
            slab(file, width, s->storey, 0, s->wall));
    }
}

/* A prism along x, closed all round. Its section is counter-clockwise as seen from +x, in y and z. */
static void add_prism(const nut_transform *frame, int from, int to, const int section[][2], int count,
                      material sides, material ends, triangle_array *out) {
    v3 near[5];
    v3 far[5];
    for (int i = 0; i < count; i++) {
        near[i] = transform_grid_point(frame, (int[]){from, section[i][0], section[i][1]});
        far[i] = transform_grid_point(frame, (int[]){to, section[i][0], section[i][1]});
    }
    for (int i = 0; i < count; i++)
        add_quad(out, (v3[]){near[i], near[(i + 1) % count], far[(i + 1) % count], far[i]}, sides);
    for (int i = 2; i < count; i++) {
        array_push(out, (triangle){.corners = {far[0], far[i - 1], far[i]}, .material = ends});
        array_push(out, (triangle){.corners = {near[0], near[i], near[i - 1]}, .material = ends});
    }
}

static void add_roof(nut_file *file, const nut_transform *frame, triangle_array *out) {
    static const material coverings[] = {MATERIAL(0xb5654a, 0), MATERIAL(0xa25742, 0), MATERIAL(0xc27a55, 0),
                                         MATERIAL(0x62666f, 0), MATERIAL(0x8d5548, 0)};
    rng *r = &file->rng;
    material covering = coverings[rng_int(r, 0, COUNT_OF(coverings) - 1)];
    material wall = file->nut->appearances.items[file->style.wall.index].material;
    int width = file->columns[COLUMNS];
    int base = file->top + CORNICE;
    int front = FACADE_OUT - EAVES;
    int back = DEPTH - front;
    int ridge = base + rng_int(r, 380, 560);
    if (rng_int(r, 0, 2))
        add_prism(frame, 0, width, (const int[][2]){{front, base}, {back, base}, {DEPTH / 2, ridge}}, 3,
                  covering, wall, out);
    else
        add_prism(frame, 0, width,
                  (const int[][2]){{front, base},
                                   {back, base},
                                   {back - 130, base + 300},
                                   {DEPTH / 2, ridge},
                                   {front + 130, base + 300}},
                  5, covering, wall, out);
    int x = rng_int(r, 60, width - 200);
    int y = DEPTH / 2 + rng_int(r, -160, 100);
    add_prism(frame, x, x + 130,
              (const int[][2]){{y, base + 100}, {y + 60, base + 100}, {y + 60, ridge + 90}, {y, ridge + 90}},
              4, wall, wall, out);
}

house terrace_house(v3 corner, double side, uint64_t block_seed, int index) {
    int row = index / ROW;
    int length = (int)(side / HNI_UNIT);
    lot at = lot_of(length - DEPTH, mix64(block_seed + (uint64_t)row), index % ROW);
    house made = {.nut.is_disjoint = true};
    nut_file file = {.nut = &made.nut, .rng = {mix64(~block_seed + (uint64_t)index)}};
    file.style = facade_style_pick(file.nut, &file.rng, false);
    made.storeys = rng_int(&file.rng, 4, 7);
    file.top = GROUND_FLOOR + (made.storeys - 1) * file.style.storey;
    /* The row starts in line with the wall of the row before, not with its balconies. */
    if (index % ROW == 0) at = (lot){FACADE_OUT, at.width - FACADE_OUT};
    int bay = file.style.bay;
    int bays = (at.width - 60) / bay;
    int pier = (at.width - bays * bay) / 2;
    int flank = bay * rng_int(&file.rng, 1, MAX_OF((bays - 1) / 2, 1));
    memcpy(file.columns,
           (int[]){0, pier, pier + flank, pier + bays * bay - flank, pier + bays * bay, at.width},
           sizeof file.columns);
    array_push(&file.fills,
               (nut_fill){{{0, FACADE_DEPTH, 0}, {at.width, DEPTH - FACADE_DEPTH, file.top + CORNICE}},
                          file.style.wall});
    add_front(&file, true);
    add_front(&file, false);
    nut_cell grid =
        nut_paint(file.nut, (int[]){at.width, DEPTH, file.top + CORNICE}, file.fills.items, file.fills.count);
    nut_block block = {v3_add(corner, v3_make(row == 1 || row == 2 ? side : 0, row >= 2 ? side : 0, 0)),
                       (uint16_t)(row << 14), grid.index};
    nut_transform frame = nut_block_transform(&block);
    frame.corner = block.corner = transform_grid_point(&frame, (int[]){at.start, 0, 0});
    array_push(&made.nut.blocks, block);
    add_roof(&file, &frame, &made.roof);
    array_free(&file.fills);
    return made;
}
