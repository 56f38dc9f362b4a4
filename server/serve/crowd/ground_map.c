#include "server/serve/crowd/ground_map.h"

#include "protocol/codec/hni.h"
#include "server/geometry/triangle.h"

/* Metres: anything lower is stepped over. */
#define LOW 0.4

typedef struct map_leaf {
    const tree_node *node;
    ARRAY(decoded_chunk) chunks;
    bool is_used;
} map_leaf;

static void mark_cell(ground_map *m, double x, double y, uint8_t flags) {
    if (x >= 0 && y >= 0 && x < MAP_SIDE && y < MAP_SIDE) m->flags[(int)y][(int)x] |= flags;
}

static void mark_edge(ground_map *m, v3 from, v3 to, uint8_t flags) {
    int steps = 1 + (int)fmin(2 * hypot(to.x - from.x, to.y - from.y), 4 * MAP_SIDE * 16);
    for (int i = 0; i <= steps; i++)
        mark_cell(m, from.x + (to.x - from.x) * i / steps, from.y + (to.y - from.y) * i / steps, flags);
}

/* The cells whose middles it covers. It sets their heights if it is ground, and a street lies over other
 * ground. */
static void fill(ground_map *m, const triangle *t, uint8_t flags, bool is_ground) {
    box3 box = triangle_box(t);
    v3 normal = triangle_normal(t);
    const v3 *c = t->corners;
    for (int y = (int)clamp(ceil(box.min.y - 0.5), 0, MAP_SIDE);
         fabs(normal.z) > 1e-6 && y < MAP_SIDE && y + 0.5 <= box.max.y; y++) {
        double left = INFINITY;
        double right = -INFINITY;
        for (int i = 0; i < 3; i++) {
            v3 a = c[i];
            v3 b = c[(i + 1) % 3];
            if ((a.y <= y + 0.5) == (b.y <= y + 0.5)) continue;
            double x = a.x + (b.x - a.x) * (y + 0.5 - a.y) / (b.y - a.y);
            left = fmin(left, x);
            right = fmax(right, x);
        }
        for (int x = (int)clamp(ceil(left - 0.5), 0, MAP_SIDE); x < MAP_SIDE && x + 0.5 <= right; x++) {
            float z = (float)(c->z - (normal.x * (x + 0.5 - c->x) + normal.y * (y + 0.5 - c->y)) / normal.z);
            if (is_ground && (flags & MAP_STREET || !(m->flags[y][x] & MAP_STREET))) m->heights[y][x] = z;
            m->flags[y][x] |= flags;
        }
    }
}

static void draw_triangle(ground_map *m, const triangle *t, feature_type type) {
    box3 box = triangle_box(t);
    if (box.max.x < 0 || box.max.y < 0 || box.min.x > MAP_SIDE || box.min.y > MAP_SIDE) return;
    if (type == FEATURE_TREE) {
        /* A trunk is what stands steeply on a small foot. */
        for (int i = 0; box3_size(box).z > 4 * hypot(box3_size(box).x, box3_size(box).y) && i < 3; i++)
            mark_cell(m, t->corners[i].x, t->corners[i].y, MAP_BLOCKED);
    } else if (type == FEATURE_BUILDING || type == FEATURE_OTHER || type == FEATURE_FURNITURE) {
        uint8_t flags = MAP_BLOCKED | (type == FEATURE_BUILDING ? MAP_BUILDING : 0);
        fill(m, t, flags, false);
        for (int i = 0; i < 3; i++) mark_edge(m, t->corners[i], t->corners[(i + 1) % 3], flags);
    } else if (type != FEATURE_BRIDGE && type != FEATURE_TUNNEL) {
        fill(m, t,
             type == FEATURE_ROAD                               ? MAP_STREET
             : type == FEATURE_WATER || type == FEATURE_RAILWAY ? MAP_WATER
                                                                : 0,
             true);
    }
}

static void draw_chunk(ground_map *m, const decoded_chunk *c) {
    v3 origin = v3_sub(c->origin, m->corner);
    for (size_t i = 0; i < c->indices.count; i += 3) {
        triangle t;
        for (size_t k = 0; k < 3; k++) {
            const float *p = c->vertices.items[c->indices.items[i + k]].position;
            t.corners[k] = v3_add(origin, v3_make(p[0], p[1], p[2]));
        }
        draw_triangle(m, &t, c->vertices.items[c->indices.items[i]].type);
    }
    for (const hni_block *b = c->blocks.items; b && b < c->blocks.items + c->blocks.count; b++) {
        v3 corner = v3_add(origin, v3_make(b->corner[0], b->corner[1], b->corner[2]));
        v3 way = v3_make(cos((double)b->angle) * HNI_UNIT, sin((double)b->angle) * HNI_UNIT, 0);
        v3 right = v3_add_scaled(corner, way, b->size[0]);
        v3 back = v3_scale(v3_make(-way.y, way.x, 0), b->size[1]);
        bool is_low = b->size[2] * HNI_UNIT < LOW;
        if (is_low) corner.z = right.z += b->size[2] * HNI_UNIT;
        draw_triangle(m, &(triangle){.corners = {corner, right, v3_add(right, back)}},
                      is_low ? FEATURE_LAND_USE : FEATURE_BUILDING);
        draw_triangle(m, &(triangle){.corners = {corner, v3_add(right, back), v3_add(corner, back)}},
                      is_low ? FEATURE_LAND_USE : FEATURE_BUILDING);
    }
}

static bool load_leaf(map_source *s, map_leaf *leaf, error_message *err) {
    for (const chunk_info *info = leaf->node->chunks; info < leaf->node->chunks + leaf->node->chunk_count;
         info++) {
        decoded_chunk chunk;
        if (info->kind != CHUNK_MESH && info->kind != CHUNK_HNI) continue;
        if (!store_decode_chunk(s->store, info, &chunk, err)) return false;
        array_push(&leaf->chunks, chunk);
    }
    return true;
}

static bool draw_node(map_source *s, const tree_node *node, ground_map *m, error_message *err) {
    if (!box3_overlaps(node->box,
                       (box3){v3_make(m->corner.x, m->corner.y, -INFINITY),
                              v3_add(m->corner, v3_make(MAP_SIDE, MAP_SIDE, INFINITY))},
                       0))
        return true;
    for (int i = 0; i < node->child_count; i++)
        if (!draw_node(s, &node->children[i], m, err)) return false;
    if (node->child_count) return true;
    size_t index = 0;
    while (index < s->leaves.count && s->leaves.items[index].node != node) index++;
    if (index == s->leaves.count) {
        array_push(&s->leaves, (map_leaf){.node = node});
        if (!load_leaf(s, &s->leaves.items[index], err)) return false;
    }
    map_leaf *leaf = &s->leaves.items[index];
    leaf->is_used = true;
    for (size_t i = 0; i < leaf->chunks.count; i++) draw_chunk(m, &leaf->chunks.items[i]);
    return true;
}

static void drop_unused(map_source *s) {
    size_t kept = 0;
    for (size_t i = 0; i < s->leaves.count; i++) {
        map_leaf leaf = s->leaves.items[i];
        for (size_t k = 0; !leaf.is_used && k < leaf.chunks.count; k++)
            decoded_chunk_free(&leaf.chunks.items[k]);
        if (!leaf.is_used) free(leaf.chunks.items);
        if (leaf.is_used) s->leaves.items[kept++] = (map_leaf){leaf.node, leaf.chunks, false};
    }
    s->leaves.count = kept;
}

bool ground_map_draw(map_source *s, int64_t column, int64_t row, ground_map *out, error_message *err) {
    out->corner = v3_make((double)(column * MAP_TILE - MAP_MARGIN), (double)(row * MAP_TILE - MAP_MARGIN), 0);
    memset(out->flags, 0, sizeof out->flags);
    for (int i = 0; i < MAP_SIDE * MAP_SIDE; i++) out->heights[i / MAP_SIDE][i % MAP_SIDE] = NAN;
    bool ok = draw_node(s, s->root, out, err);
    drop_unused(s);
    return ok;
}

void map_source_free(map_source *s) {
    drop_unused(s);
    array_free(&s->leaves);
}
