/* The connectivity of the faces that the mesh codec has coded so far. A point is a distinct position, and a
 * column is a distinct x and y. An arc records that some edge has joined two columns. An edge is open while
 * another face may yet lie across it, and a gate is an open edge that is queued for the codec to cross. A
 * group is the faces of one city object.
 *
 * The order of the lists decides which candidates the codec offers first, so that order is part of the
 * format. */
#include "protocol/codec/mesh_graph.h"

#include <assert.h>

/* Enough bits for any column's index. A mesh has at most 16,384 triangles, each with three columns. Damaged
 * input can add the columns of one more face. */
enum { COLUMN_INDEX_BITS = 16 };

void graph_init(mesh_graph *graph, size_t triangle_count) {
    *graph = (mesh_graph){0};
    /* These capacities are about what a mesh of buildings needs. */
    array_reserve(&graph->columns, triangle_count / 2);
    array_reserve(&graph->points, triangle_count);
    array_reserve(&graph->arcs, 2 * triangle_count);
    hash_map_reserve(&graph->column_index, triangle_count);

    /* Index 0 means none, so each array starts with a dummy. Arcs come in pairs, and so have two. */
    array_push(&graph->columns, (graph_column){0});
    array_push(&graph->points, (graph_point){0});
    for (int i = 0; i < 2; i++) array_push(&graph->arcs, (graph_arc){0});
    array_push(&graph->edges, (graph_edge){0});
}

void graph_free(mesh_graph *graph) {
    array_free(&graph->columns);
    array_free(&graph->points);
    array_free(&graph->arcs);
    array_free(&graph->edges);
    hash_map_free(&graph->column_index);
    hash_map_free(&graph->deep_point_index);
    for (int queue = 0; queue < GATE_QUEUES; queue++) array_free(&graph->gates[queue]);
}

void graph_begin_group(mesh_graph *graph) {
    graph->group++;
    graph->edges.count = 1; /* keeps the dummy at index 0 */
    for (int queue = 0; queue < GATE_QUEUES; queue++) {
        graph->gates[queue].count = 0;
        graph->gates_done[queue] = 0;
    }
}

/* Two columns have the same key only if they are more than 2^31 steps apart, and then hardly ever. */
static uint64_t column_key(v3 at) {
    return (uint64_t)(int64_t)at.x * 0x9e3779b97f4a7c15u + (uint64_t)(int64_t)at.y;
}

uint32_t graph_find_column(const mesh_graph *graph, v3 at) {
    uint32_t column = hash_map_get(&graph->column_index, column_key(at));
    return column == NO_INDEX ? 0 : column;
}

uint32_t graph_column_at(mesh_graph *graph, v3 at) {
    uint32_t column =
        *hash_map_get_or_add(&graph->column_index, column_key(at), (uint32_t)graph->columns.count);
    if (column == graph->columns.count) array_push(&graph->columns, (graph_column){.x = at.x, .y = at.y});
    return column;
}

static uint64_t point_key(uint32_t column, double z) {
    assert(column < 1u << COLUMN_INDEX_BITS);
    return (uint64_t)(int64_t)z << COLUMN_INDEX_BITS | column;
}

/* Most columns have two or three points, so searching a column's list is faster than a hash map would be.
 * Only the points beyond the first GRAPH_MAX_TRIES of a list go into the hash map. */
uint32_t graph_point_at(mesh_graph *graph, uint32_t column_id, double z) {
    assert(column_id > 0 && column_id < graph->columns.count);
    graph_column *column = &graph->columns.items[column_id];
    uint32_t point = column->first_point;
    uint32_t deepest = 0;
    int tries = 0;
    for (; tries < GRAPH_MAX_TRIES && point; tries++) {
        if (graph->points.items[point].at.z == z) return point;
        deepest = point;
        point = graph->points.items[point].next;
    }

    if (tries == GRAPH_MAX_TRIES) {
        point = hash_map_get(&graph->deep_point_index, point_key(column_id, z));
        if (point != NO_INDEX) return point;
        /* The new point will push the deepest one beyond the part of the list that is searched. */
        uint64_t key = point_key(column_id, graph->points.items[deepest].at.z);
        hash_map_get_or_add(&graph->deep_point_index, key, deepest);
    }

    array_push(&graph->points, (graph_point){.at = v3_make(column->x, column->y, z),
                                             .column = column_id,
                                             .next = column->first_point});
    column->first_point = (uint32_t)graph->points.count - 1;
    return column->first_point;
}

uint32_t graph_find_edge(mesh_graph *graph, uint32_t from, uint32_t to) {
    assert(graph->points.items[to].group == graph->group);
    uint32_t *list = &graph->points.items[to].first_edge;
    for (int i = 0; i < GRAPH_MAX_TRIES && graph_first_open_edge(graph, list); i++) {
        graph_edge *edge = &graph->edges.items[*list];
        if (edge->from == from) return *list;
        list = &edge->next;
    }
    return 0;
}

uint32_t graph_find_arc(const mesh_graph *graph, uint32_t from, uint32_t to) {
    uint32_t arc = graph->columns.items[from].first_arc;
    for (int i = 0; i < GRAPH_MAX_TRIES && arc; i++) {
        if (graph->arcs.items[arc].to == to) return arc;
        arc = graph->arcs.items[arc].next;
    }
    return 0;
}

static uint32_t add_arc(mesh_graph *graph, uint32_t from, uint32_t to) {
    array_push(&graph->arcs, (graph_arc){.to = to, .next = graph->columns.items[from].first_arc});
    uint32_t arc = (uint32_t)graph->arcs.count - 1;
    graph->columns.items[from].first_arc = arc;
    return arc;
}

static void mark_arc(graph_arc *arc, uint32_t group, uint32_t use) {
    if (arc->group != group) arc->uses = 0;
    arc->group = group;
    arc->uses |= use;
}

/* Records that an edge of a face of this kind runs between two different columns. */
static void use_arc(mesh_graph *graph, uint32_t from, uint32_t to, face_kind kind) {
    assert(from != to && graph->arcs.count % 2 == 0);
    uint32_t arc = graph_find_arc(graph, from, to);
    if (!arc) {
        arc = add_arc(graph, from, to);
        add_arc(graph, to, from);
    }
    uint32_t opposite = arc ^ 1; /* arcs 2n and 2n + 1 are a pair */
    mark_arc(&graph->arcs.items[arc], graph->group, kind == FACE_WALL ? ARC_BY_WALL : ARC_ALONG);
    mark_arc(&graph->arcs.items[opposite], graph->group, kind == FACE_WALL ? ARC_BY_WALL : ARC_AGAINST);
}

void graph_add_face(mesh_graph *graph, const mesh_face *face, bool has_gate) {
    for (int i = has_gate ? 1 : 0; i < face->corner_count; i++) {
        int next = i + 1 < face->corner_count ? i + 1 : 0;
        graph_point *from = &graph->points.items[face->points[i]];
        graph_point *to = &graph->points.items[face->points[next]];
        bool is_vertical = from->column == to->column;
        if (!is_vertical) use_arc(graph, from->column, to->column, face->kind);

        uint32_t opposite = graph_find_edge(graph, face->points[next], face->points[i]);
        if (opposite) {
            graph->edges.items[opposite].is_open = false;
            continue;
        }
        array_push(&graph->edges, (graph_edge){.from = face->points[i],
                                               .to = face->points[next],
                                               .next = to->first_edge,
                                               .before = face->points[i ? i - 1 : face->corner_count - 1],
                                               .is_open = true,
                                               .kind = (uint8_t)face->kind,
                                               .material = face->material,
                                               .uvs = {face->uvs[i], face->uvs[next]},
                                               .normal = face->normal});
        to->first_edge = (uint32_t)graph->edges.count - 1;
        u32_array *queue = &graph->gates[is_vertical ? GATES_VERTICAL : GATES_NOT_VERTICAL];
        array_push(queue, to->first_edge);
    }

    /* The gate was closed when it left its queue, but the edge along it still uses an arc. */
    if (has_gate) {
        uint32_t from = graph->points.items[face->points[0]].column;
        uint32_t to = graph->points.items[face->points[1]].column;
        if (from != to) use_arc(graph, from, to, face->kind);
    }
}

const graph_edge *graph_next_gate(mesh_graph *graph) {
    for (int queue = 0; queue < GATE_QUEUES; queue++)
        while (graph->gates_done[queue] < graph->gates[queue].count) {
            uint32_t index = graph->gates[queue].items[graph->gates_done[queue]++];
            graph_edge *edge = &graph->edges.items[index];
            if (!edge->is_open) continue;
            edge->is_open = false;
            return edge;
        }
    return NULL;
}
