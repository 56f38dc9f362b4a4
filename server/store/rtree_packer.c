/* Bulk-loads `places`, the SQLite R*Tree of the bounding boxes of the city's objects. Inserting boxes one by
 * one is slow, and leaves a third of each node empty. So the nodes are made here, by Sort-Tile-Recursive
 * (Leutenegger et al., 1997): boxes are sorted by x and cut into slices, and each slice is sorted by y and
 * cut into full nodes. The nodes' own boxes are packed likewise, up to the root. Leaves are packed a batch at
 * a time, which bounds the memory.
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

/* These follow from SQLite's format, as above. */
enum { ROOT = 1, HEADER_BYTES = 4, CELL_BYTES = 32 };
/* Boxes that are sorted together, which take 7 MB. Larger batches would give leaves that overlap less. */
enum { BATCH_BOXES = 1 << 18 };
enum { PUT_NODE, PUT_LEAF_OF_BOX, PUT_PARENT_OF_NODE, STATEMENTS };

typedef struct cell {
    uint32_t number;
    float bounds[3][2]; /* min and max on each axis */
} cell;

typedef ARRAY(cell) cell_array;

struct rtree_packer {
    sqlite3_stmt *statements[STATEMENTS];
    size_t node_bytes;
    size_t node_capacity; /* in cells */
    uint32_t last_node;
    cell_array boxes;  /* those that are not yet in a leaf */
    cell_array leaves; /* a cell for each leaf that has been written */
};

int rtree_packer_create(sqlite3 *db, rtree_packer **out) {
    static const char *const sql[STATEMENTS] = {
        [PUT_NODE] = "INSERT OR REPLACE INTO places_node VALUES(?, ?)",
        [PUT_LEAF_OF_BOX] = "INSERT INTO places_rowid VALUES(?, ?)",
        [PUT_PARENT_OF_NODE] = "INSERT INTO places_parent VALUES(?, ?)",
    };
    rtree_packer *packer = allocate(1, sizeof *packer);
    *out = packer;
    packer->last_node = ROOT;
    /* SQLite has chosen the size of a node, and has written an empty root of that size. */
    sqlite3_stmt *root;
    int result = sqlite3_prepare_v2(db, "SELECT length(data) FROM places_node", -1, &root, NULL);
    if (result != SQLITE_OK) return result;
    if (sqlite3_step(root) == SQLITE_ROW) packer->node_bytes = (size_t)sqlite3_column_int(root, 0);
    result = sqlite3_finalize(root);
    if (result != SQLITE_OK) return result;
    assert(packer->node_bytes >= HEADER_BYTES + 2 * CELL_BYTES);
    packer->node_capacity = (packer->node_bytes - HEADER_BYTES) / CELL_BYTES;
    for (int i = 0; result == SQLITE_OK && i < STATEMENTS; i++)
        result = sqlite3_prepare_v2(db, sql[i], -1, &packer->statements[i], NULL);
    return result;
}

void rtree_packer_destroy(rtree_packer *packer) {
    if (!packer) return;
    for (int i = 0; i < STATEMENTS; i++) sqlite3_finalize(packer->statements[i]);
    array_free(&packer->boxes);
    array_free(&packer->leaves);
    free(packer);
}

static uint8_t *put_big_endian(uint8_t *to, uint64_t value, int size) {
    for (int i = size - 1; i >= 0; i--) *to++ = (uint8_t)(value >> 8 * i);
    return to;
}

static int write_node(const rtree_packer *packer, uint32_t number, int depth, const cell *cells,
                      size_t count) {
    assert(count <= packer->node_capacity);
    uint8_t *bytes = allocate(packer->node_bytes, 1);
    uint8_t *to = put_big_endian(bytes, number == ROOT ? (uint64_t)depth : 0, 2);
    to = put_big_endian(to, count, 2);
    for (const cell *c = cells; c < cells + count; c++) {
        uint32_t bits[6];
        memcpy(bits, c->bounds, sizeof bits);
        to = put_big_endian(to, c->number, 8);
        for (int i = 0; i < 6; i++) to = put_big_endian(to, bits[i], 4);
    }
    sqlite3_stmt *row = packer->statements[PUT_NODE];
    sqlite3_bind_int64(row, 1, number);
    sqlite3_bind_blob64(row, 2, bytes, packer->node_bytes, free);
    sqlite3_step(row);
    return sqlite3_reset(row);
}

/* Records which node each cell is in. A pair has the cell's number in its high half and the node's in its low
 * half. SQLite appends rows several times faster than it inserts them among others, so they are sorted first.
 */
static int write_parents(const rtree_packer *packer, int depth, uint64_t *pairs, size_t count) {
    uint64_t *scratch = allocate(count, sizeof *scratch);
    sort_u64(pairs, count, scratch);
    free(scratch);
    sqlite3_stmt *row = packer->statements[depth ? PUT_PARENT_OF_NODE : PUT_LEAF_OF_BOX];
    int result = SQLITE_OK;
    for (size_t i = 0; result == SQLITE_OK && i < count; i++) {
        sqlite3_bind_int64(row, 1, (uint32_t)(pairs[i] >> 32));
        sqlite3_bind_int64(row, 2, (uint32_t)pairs[i]);
        sqlite3_step(row);
        result = sqlite3_reset(row);
    }
    return result;
}

static int compare_min_x(const void *a, const void *b) {
    return COMPARE(((const cell *)a)->bounds[0][0], ((const cell *)b)->bounds[0][0]);
}

static int compare_min_y(const void *a, const void *b) {
    return COMPARE(((const cell *)a)->bounds[1][0], ((const cell *)b)->bounds[1][0]);
}

static void sort_into_tiles(cell_array *cells, size_t node_capacity) {
    size_t slice = node_capacity * (size_t)ceil(sqrt((double)cells->count / (double)node_capacity));
    array_sort(cells, compare_min_x);
    for (size_t first = 0; first < cells->count; first += slice)
        qsort(cells->items + first, MIN_OF(slice, cells->count - first), sizeof(cell), compare_min_y);
}

/* Returns a cell with this number, whose box holds all the given cells. */
static cell enclose(uint32_t number, const cell *cells, size_t count) {
    cell merged = cells[0];
    merged.number = number;
    for (const cell *c = cells + 1; c < cells + count; c++)
        for (int axis = 0; axis < 3; axis++) {
            merged.bounds[axis][0] = MIN_OF(merged.bounds[axis][0], c->bounds[axis][0]);
            merged.bounds[axis][1] = MAX_OF(merged.bounds[axis][1], c->bounds[axis][1]);
        }
    return merged;
}

/* Empties `cells` into nodes at that depth above the leaves, and appends a cell for each node to `above`.
 * With no `above`, they all go into the root. */
static int pack_level(rtree_packer *packer, cell_array *cells, int depth, cell_array *above) {
    assert(above || cells->count <= packer->node_capacity);
    sort_into_tiles(cells, packer->node_capacity);
    uint64_t *pairs = allocate(cells->count, sizeof *pairs);
    int result = SQLITE_OK;
    for (size_t first = 0; result == SQLITE_OK && first < cells->count; first += packer->node_capacity) {
        size_t count = MIN_OF(packer->node_capacity, cells->count - first);
        uint32_t node = above ? ++packer->last_node : ROOT;
        for (size_t i = first; i < first + count; i++)
            pairs[i] = (uint64_t)cells->items[i].number << 32 | node;
        if (above) array_push(above, enclose(node, cells->items + first, count));
        result = write_node(packer, node, depth, cells->items + first, count);
    }
    if (result == SQLITE_OK) result = write_parents(packer, depth, pairs, cells->count);
    free(pairs);
    cells->count = 0;
    return result;
}

int rtree_packer_add(rtree_packer *packer, uint32_t number, box3 box) {
    cell c = {.number = number};
    for (int axis = 0; axis < 3; axis++) {
        float low = (float)box.min.at[axis];
        float high = (float)box.max.at[axis];
        c.bounds[axis][0] = low > box.min.at[axis] ? nextafterf(low, -INFINITY) : low;
        c.bounds[axis][1] = high < box.max.at[axis] ? nextafterf(high, INFINITY) : high;
    }
    array_push(&packer->boxes, c);
    return packer->boxes.count < BATCH_BOXES ? SQLITE_OK
                                             : pack_level(packer, &packer->boxes, 0, &packer->leaves);
}

int rtree_packer_finish(rtree_packer *packer) {
    if (!packer->leaves.count && packer->boxes.count <= packer->node_capacity)
        return pack_level(packer, &packer->boxes, 0, NULL);
    int result = pack_level(packer, &packer->boxes, 0, &packer->leaves);
    int depth = 1;
    array_free(&packer->boxes);
    cell_array level = packer->leaves;
    packer->leaves = (cell_array){0};
    for (; result == SQLITE_OK && level.count > packer->node_capacity; depth++) {
        cell_array above = {0};
        result = pack_level(packer, &level, depth, &above);
        array_free(&level);
        level = above;
    }
    if (result == SQLITE_OK) result = pack_level(packer, &level, depth, NULL);
    array_free(&level);
    return result;
}
