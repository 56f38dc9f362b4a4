/* Rasterises the city's finest geometry from above into a ground map, a grid that says where people can walk.
 * Ground surfaces give the heights, and buildings and other objects block the cells under them. That geometry
 * is triangles and blocks. A block is a box-shaped piece of a building whose detail viewers ray cast. Here
 * only its box counts. While drawing, x and y are relative to the map's corner, so they are both metres and
 * cells. */
#include "server/serve/crowd/ground_map.h"

#include "protocol/codec/hni.h"
#include "server/geometry/triangle.h"

#include <assert.h>

/* A block lower than this many metres is ground that people walk on, and no obstacle. */
#define MAX_STEP_HEIGHT 0.4
/* A triangle of a plant (a tree) is part of its trunk if it is over this many times as tall as it is wide. */
#define TRUNK_ASPECT_RATIO 4
/* A triangle counts as vertical if twice its area from above, in square metres, is no more than this. */
#define MIN_DOUBLE_AREA 1e-6

enum {
    EDGE_SAMPLES_PER_CELL = 2,
    MAX_EDGE_SAMPLES = 64 * MAP_SIDE, /* bounds the work for an edge that is far longer than the map */
};

/* A leaf of the city's level-of-detail tree, with its geometry decoded. */
typedef struct map_leaf {
    const tree_node *node;
    ARRAY(decoded_chunk) chunks;
    bool is_used; /* by the map that is being drawn */
} map_leaf;

static void mark_cell(ground_map *map, double x, double y, uint8_t flags) {
    if (x >= 0 && y >= 0 && x < MAP_SIDE && y < MAP_SIDE) map->flags[(int)y][(int)x] |= flags;
}

static void mark_edge(ground_map *map, v3 from, v3 to, uint8_t flags) {
    int steps = 1 + (int)fmin(EDGE_SAMPLES_PER_CELL * hypot(to.x - from.x, to.y - from.y), MAX_EDGE_SAMPLES);
    for (int i = 0; i <= steps; i++)
        mark_cell(map, from.x + (to.x - from.x) * i / steps, from.y + (to.y - from.y) * i / steps, flags);
}

/* Sets the flags of the cells whose centres the triangle covers, scanline by scanline. A triangle of the
 * ground also sets their heights, but only a street replaces the height of a street. */
static void fill_triangle(ground_map *map, const triangle *face, uint8_t flags, bool is_ground) {
    box3 box = triangle_box(face);
    v3 normal = triangle_normal(face);
    if (!(fabs(normal.z) > MIN_DOUBLE_AREA)) return;

    v3 first = face->corners[0];
    for (int y = (int)clamp(ceil(box.min.y - 0.5), 0, MAP_SIDE); y < MAP_SIDE && y + 0.5 <= box.max.y; y++) {
        double centre_y = y + 0.5;
        double left = INFINITY;
        double right = -INFINITY;
        for (int i = 0; i < 3; i++) {
            v3 a = face->corners[i];
            v3 b = face->corners[(i + 1) % 3];
            if ((a.y <= centre_y) == (b.y <= centre_y)) continue;
            double crossing = a.x + (b.x - a.x) * (centre_y - a.y) / (b.y - a.y);
            left = fmin(left, crossing);
            right = fmax(right, crossing);
        }

        for (int x = (int)clamp(ceil(left - 0.5), 0, MAP_SIDE); x < MAP_SIDE && x + 0.5 <= right; x++) {
            /* How far the triangle's plane lies below its first corner, at the centre of this cell. */
            double drop = (normal.x * (x + 0.5 - first.x) + normal.y * (centre_y - first.y)) / normal.z;
            bool is_under_street = (map->flags[y][x] & MAP_STREET) && !(flags & MAP_STREET);
            if (is_ground && !is_under_street) map->heights[y][x] = (float)(first.z - drop);
            map->flags[y][x] |= flags;
        }
    }
}

/* A wall has no area from above, so the edges are marked as well. */
static void draw_obstacle(ground_map *map, const triangle *face, uint8_t flags) {
    const bool is_ground = false;
    fill_triangle(map, face, flags, is_ground);
    for (int i = 0; i < 3; i++) mark_edge(map, face->corners[i], face->corners[(i + 1) % 3], flags);
}

static void draw_triangle(ground_map *map, const triangle *face, feature_type type) {
    box3 box = triangle_box(face);
    if (box.max.x < 0 || box.max.y < 0 || box.min.x > MAP_SIDE || box.min.y > MAP_SIDE) return;
    v3 size = box3_size(box);

    const bool is_ground = true; /* for the types that are filled directly, which also set the heights */
    switch (type) {
    case FEATURE_TREE: /* people can walk under the crown */
        if (size.z > TRUNK_ASPECT_RATIO * hypot(size.x, size.y))
            for (int i = 0; i < 3; i++) mark_cell(map, face->corners[i].x, face->corners[i].y, MAP_BLOCKED);
        break;
    case FEATURE_BUILDING: draw_obstacle(map, face, MAP_BLOCKED | MAP_BUILDING); break;
    case FEATURE_FURNITURE:
    case FEATURE_OTHER: draw_obstacle(map, face, MAP_BLOCKED); break;
    case FEATURE_BRIDGE:
    case FEATURE_TUNNEL: break; /* the map has only one level */
    case FEATURE_ROAD: fill_triangle(map, face, MAP_STREET, is_ground); break;
    case FEATURE_WATER:
    case FEATURE_RAILWAY: fill_triangle(map, face, MAP_WATER_OR_RAIL, is_ground); break;
    default: fill_triangle(map, face, 0, is_ground); break;
    }
}

/* Draws the footprint of a block as a building, or the top of a low block as ground. */
static void draw_block(ground_map *map, v3 origin, const hni_block *block) {
    /* A block's size is in steps of HNI_UNIT metres, and its angle turns it about the vertical. */
    v3 corner = v3_add(origin, v3_make(block->corner[0], block->corner[1], block->corner[2]));
    v3 x_step = v3_make(cos((double)block->angle) * HNI_UNIT, sin((double)block->angle) * HNI_UNIT, 0);
    v3 x_corner = v3_add_scaled(corner, x_step, block->size[0]);
    v3 y_edge = v3_scale(v3_make(-x_step.y, x_step.x, 0), block->size[1]);

    feature_type type = FEATURE_BUILDING;
    if (block->size[2] * HNI_UNIT < MAX_STEP_HEIGHT) {
        type = FEATURE_LAND_USE;
        x_corner.z += block->size[2] * HNI_UNIT;
        corner.z = x_corner.z;
    }
    v3 opposite = v3_add(x_corner, y_edge);
    draw_triangle(map, &(triangle){.corners = {corner, x_corner, opposite}}, type);
    draw_triangle(map, &(triangle){.corners = {corner, opposite, v3_add(corner, y_edge)}}, type);
}

static void draw_chunk(ground_map *map, const decoded_chunk *chunk) {
    assert(chunk->indices.count % 3 == 0);
    v3 origin = v3_sub(chunk->origin, map->corner);
    for (size_t i = 0; i < chunk->indices.count; i += 3) {
        triangle face;
        for (size_t k = 0; k < 3; k++) {
            const float *position = chunk->vertices.items[chunk->indices.items[i + k]].position;
            face.corners[k] = v3_add(origin, v3_make(position[0], position[1], position[2]));
        }
        draw_triangle(map, &face, chunk->vertices.items[chunk->indices.items[i]].type);
    }
    for (size_t i = 0; i < chunk->blocks.count; i++) draw_block(map, origin, &chunk->blocks.items[i]);
}

/* Decodes those of the leaf's chunks (its compressed payloads) that hold triangles or blocks. Blocks are in
 * CHUNK_HNI. Points and lines are of no use here. */
static bool decode_leaf(map_source *source, map_leaf *leaf, error_message *err) {
    for (int i = 0; i < leaf->node->chunk_count; i++) {
        const chunk_info *info = &leaf->node->chunks[i];
        if (info->kind != CHUNK_MESH && info->kind != CHUNK_HNI) continue;
        decoded_chunk chunk;
        if (!store_decode_chunk(source->store, info, &chunk, err)) return false;
        array_push(&leaf->chunks, chunk);
    }
    return true;
}

static bool draw_leaf(map_source *source, const tree_node *node, ground_map *map, error_message *err) {
    size_t index = 0;
    while (index < source->leaves.count && source->leaves.items[index].node != node) index++;
    if (index == source->leaves.count) {
        array_push(&source->leaves, (map_leaf){.node = node});
        if (!decode_leaf(source, &source->leaves.items[index], err)) return false;
    }

    map_leaf *leaf = &source->leaves.items[index];
    leaf->is_used = true;
    for (size_t i = 0; i < leaf->chunks.count; i++) draw_chunk(map, &leaf->chunks.items[i]);
    return true;
}

static bool draw_subtree(map_source *source, const tree_node *node, ground_map *map, error_message *err) {
    box3 covered = {.min = v3_make(map->corner.x, map->corner.y, -INFINITY),
                    .max = v3_add(map->corner, v3_make(MAP_SIDE, MAP_SIDE, INFINITY))};
    if (!box3_overlaps(node->box, covered, 0)) return true;
    if (!node->child_count) return draw_leaf(source, node, map, err);
    for (int i = 0; i < node->child_count; i++)
        if (!draw_subtree(source, &node->children[i], map, err)) return false;
    return true;
}

/* Frees the leaves that are not marked as used, and clears the mark of the others. */
static void evict_unused_leaves(map_source *source) {
    size_t kept = 0;
    for (size_t i = 0; i < source->leaves.count; i++) {
        map_leaf leaf = source->leaves.items[i];
        if (leaf.is_used) {
            leaf.is_used = false;
            source->leaves.items[kept++] = leaf;
        } else {
            for (size_t k = 0; k < leaf.chunks.count; k++) decoded_chunk_free(&leaf.chunks.items[k]);
            free(leaf.chunks.items);
        }
    }
    source->leaves.count = kept;
}

bool ground_map_draw(map_source *source, int64_t column, int64_t row, ground_map *out, error_message *err) {
    out->corner = v3_make((double)(column * MAP_TILE - MAP_MARGIN), (double)(row * MAP_TILE - MAP_MARGIN), 0);
    memset(out->flags, 0, sizeof out->flags);
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++) out->heights[y][x] = NAN;

    bool ok = draw_subtree(source, source->root, out, err);
    evict_unused_leaves(source);
    return ok;
}

void map_source_free(map_source *source) {
    evict_unused_leaves(source); /* between two maps, no leaf is marked as used */
    assert(!source->leaves.count);
    array_free(&source->leaves);
}
