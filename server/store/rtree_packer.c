/* Inserting boxes one by one is slow, and leaves a third of each node empty. So the nodes are made here, by
 * Sort-Tile-Recursive (Leutenegger et al., 1997): boxes are sorted by x and cut into slices, and each slice
 * is sorted by y and cut into full nodes. The nodes' own boxes are packed in the same way, up to the root.
 * Leaves are packed a batch at a time, which bounds the memory.
 *
 * The nodes go straight into the three tables behind the R*Tree, which are part of SQLite's file format:
 *
 *   places_node    a node's number and bytes. The root is number 1
 *   places_rowid   the leaf of each box
 *   places_parent  the parent of each node but the root
 *
 * A node is big-endian: u16 the tree's depth (0 in all but the root), u16 the count of cells, and then the
 * cells. A cell is an i64, which is a box's number or a node's, and six f32 in the order of the columns. */
#include "server/store/rtree_packer.h"

#include "common/array.h"
#include "common/sort.h"

#include <assert.h>

enum { ROOT = 1, HEAD_BYTES = 4, CELL_BYTES = 32, BATCH = 1 << 18 };
enum { PUT_NODE, PUT_LEAF_OF_BOX, PUT_PARENT_OF_NODE, STATEMENTS };

typedef struct cell {
    uint32_t number;
    float bounds[3][2]; /* the least and the greatest on each axis */
} cell;

typedef ARRAY(cell) cell_array;

struct rtree_packer {
    sqlite3_stmt *statements[STATEMENTS];
    size_t node_bytes, node_cells;
    uint32_t last_node;
    cell_array boxes;  /* not yet in a leaf */
    cell_array leaves; /* written already */
};

int rtree_packer_create(sqlite3 *db, rtree_packer **out) {
    static const char *const texts[STATEMENTS] = {
        [PUT_NODE] = "INSERT OR REPLACE INTO places_node VALUES(?, ?)",
        [PUT_LEAF_OF_BOX] = "INSERT INTO places_rowid VALUES(?, ?)",
        [PUT_PARENT_OF_NODE] = "INSERT INTO places_parent VALUES(?, ?)",
    };
    rtree_packer *p = *out = allocate(1, sizeof *p);
    p->last_node = ROOT;
    /* SQLite has chosen the size of a node, and has written an empty root of that size. */
    sqlite3_stmt *root;
    int result = sqlite3_prepare_v2(db, "SELECT length(data) FROM places_node", -1, &root, NULL);
    if (result != SQLITE_OK) return result;
    if (sqlite3_step(root) == SQLITE_ROW) p->node_bytes = (size_t)sqlite3_column_int(root, 0);
    result = sqlite3_finalize(root);
    if (result != SQLITE_OK) return result;
    assert(p->node_bytes >= HEAD_BYTES + 2 * CELL_BYTES);
    p->node_cells = (p->node_bytes - HEAD_BYTES) / CELL_BYTES;
    for (int i = 0; result == SQLITE_OK && i < STATEMENTS; i++)
        result = sqlite3_prepare_v2(db, texts[i], -1, &p->statements[i], NULL);
    return result;
}

void rtree_packer_destroy(rtree_packer *p) {
    if (!p) return;
    for (int i = 0; i < STATEMENTS; i++) sqlite3_finalize(p->statements[i]);
    array_free(&p->boxes);
    array_free(&p->leaves);
    free(p);
}

static uint8_t *put_big_endian(uint8_t *to, uint64_t value, int size) {
    for (int i = size - 1; i >= 0; i--) *to++ = (uint8_t)(value >> 8 * i);
    return to;
}

static int write_node(const rtree_packer *p, uint32_t number, int depth, const cell *cells, size_t count) {
    assert(count <= p->node_cells);
    uint8_t *bytes = allocate(p->node_bytes, 1);
    uint8_t *to = put_big_endian(bytes, number == ROOT ? (uint64_t)depth : 0, 2);
    to = put_big_endian(to, count, 2);
    for (const cell *c = cells; c < cells + count; c++) {
        uint32_t bits[6];
        memcpy(bits, c->bounds, sizeof bits);
        to = put_big_endian(to, c->number, 8);
        for (int i = 0; i < 6; i++) to = put_big_endian(to, bits[i], 4);
    }
    sqlite3_stmt *row = p->statements[PUT_NODE];
    sqlite3_bind_int64(row, 1, number);
    sqlite3_bind_blob64(row, 2, bytes, p->node_bytes, free);
    sqlite3_step(row);
    return sqlite3_reset(row);
}

/* Each link is a cell's number in its high half and its node's in its low half. SQLite appends rows several
 * times faster than it inserts them among others, so they are sorted first. */
static int write_links(const rtree_packer *p, int depth, uint64_t *links, size_t count) {
    uint64_t *spare = allocate(count, sizeof *spare);
    sort_u64(links, count, spare);
    free(spare);
    sqlite3_stmt *row = p->statements[depth ? PUT_PARENT_OF_NODE : PUT_LEAF_OF_BOX];
    int result = SQLITE_OK;
    for (size_t i = 0; result == SQLITE_OK && i < count; i++) {
        sqlite3_bind_int64(row, 1, (uint32_t)(links[i] >> 32));
        sqlite3_bind_int64(row, 2, (uint32_t)links[i]);
        sqlite3_step(row);
        result = sqlite3_reset(row);
    }
    return result;
}

static int by_x(const void *a, const void *b) {
    return COMPARE(((const cell *)a)->bounds[0][0], ((const cell *)b)->bounds[0][0]);
}

static int by_y(const void *a, const void *b) {
    return COMPARE(((const cell *)a)->bounds[1][0], ((const cell *)b)->bounds[1][0]);
}

static void sort_into_tiles(cell_array *cells, size_t node_cells) {
    size_t slice = node_cells * (size_t)ceil(sqrt((double)cells->count / (double)node_cells));
    array_sort(cells, by_x);
    for (size_t first = 0; first < cells->count; first += slice)
        qsort(cells->items + first, MIN_OF(slice, cells->count - first), sizeof(cell), by_y);
}

static cell enclose(uint32_t number, const cell *cells, size_t count) {
    cell whole = cells[0];
    whole.number = number;
    for (const cell *c = cells + 1; c < cells + count; c++)
        for (int axis = 0; axis < 3; axis++) {
            whole.bounds[axis][0] = MIN_OF(whole.bounds[axis][0], c->bounds[axis][0]);
            whole.bounds[axis][1] = MAX_OF(whole.bounds[axis][1], c->bounds[axis][1]);
        }
    return whole;
}

/* Empties `cells` into nodes at that depth above the leaves, and appends a cell for each node to `above`.
 * With no `above`, they all go into the root. */
static int pack(rtree_packer *p, cell_array *cells, int depth, cell_array *above) {
    assert(above || cells->count <= p->node_cells);
    sort_into_tiles(cells, p->node_cells);
    uint64_t *links = allocate(cells->count, sizeof *links);
    int result = SQLITE_OK;
    for (size_t first = 0; result == SQLITE_OK && first < cells->count; first += p->node_cells) {
        size_t count = MIN_OF(p->node_cells, cells->count - first);
        uint32_t node = above ? ++p->last_node : ROOT;
        for (size_t i = first; i < first + count; i++)
            links[i] = (uint64_t)cells->items[i].number << 32 | node;
        if (above) array_push(above, enclose(node, cells->items + first, count));
        result = write_node(p, node, depth, cells->items + first, count);
    }
    if (result == SQLITE_OK) result = write_links(p, depth, links, cells->count);
    free(links);
    cells->count = 0;
    return result;
}

int rtree_packer_add(rtree_packer *p, uint32_t number, box3 box) {
    cell c = {.number = number};
    for (int axis = 0; axis < 3; axis++) {
        float low = (float)box.min.at[axis];
        float high = (float)box.max.at[axis];
        c.bounds[axis][0] = low > box.min.at[axis] ? nextafterf(low, -INFINITY) : low;
        c.bounds[axis][1] = high < box.max.at[axis] ? nextafterf(high, INFINITY) : high;
    }
    array_push(&p->boxes, c);
    return p->boxes.count < BATCH ? SQLITE_OK : pack(p, &p->boxes, 0, &p->leaves);
}

int rtree_packer_finish(rtree_packer *p) {
    if (!p->leaves.count && p->boxes.count <= p->node_cells) return pack(p, &p->boxes, 0, NULL);
    int result = pack(p, &p->boxes, 0, &p->leaves);
    int depth = 1;
    array_free(&p->boxes);
    cell_array level = p->leaves;
    p->leaves = (cell_array){0};
    for (; result == SQLITE_OK && level.count > p->node_cells; depth++) {
        cell_array above = {0};
        result = pack(p, &level, depth, &above);
        array_free(&level);
        level = above;
    }
    if (result == SQLITE_OK) result = pack(p, &level, depth, NULL);
    array_free(&level);
    return result;
}
