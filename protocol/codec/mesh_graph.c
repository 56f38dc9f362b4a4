#include "protocol/codec/mesh_graph.h"

void graph_init(mesh_graph *graph, size_t triangles) {
    *graph = (mesh_graph){0};
    /* About what a mesh of buildings needs. */
    array_reserve(&graph->columns, triangles / 2);
    array_reserve(&graph->points, triangles);
    array_reserve(&graph->links, 2 * triangles);
    hash_map_reserve(&graph->column_at, triangles);
    array_push(&graph->columns, (graph_column){0});
    array_push(&graph->points, (graph_point){0});
    for (int i = 0; i < 2; i++) array_push(&graph->links, (graph_link){0});
    array_push(&graph->edges, (graph_edge){0});
}

void graph_free(mesh_graph *graph) {
    array_free(&graph->columns);
    array_free(&graph->points);
    array_free(&graph->links);
    array_free(&graph->edges);
    hash_map_free(&graph->column_at);
    hash_map_free(&graph->point_at);
    for (int rank = 0; rank < 2; rank++) array_free(&graph->gates[rank]);
}

void graph_next_owner(mesh_graph *graph) {
    graph->owner++;
    graph->edges.count = 1;
    for (int rank = 0; rank < 2; rank++) graph->gates[rank].count = graph->gates_taken[rank] = 0;
}

/* Two places have one key only if they are more than 2^31 steps apart, and then hardly ever. */
static uint64_t column_key(v3 at) {
    return (uint64_t)(int64_t)at.x * 0x9e3779b97f4a7c15u + (uint64_t)(int64_t)at.y;
}

uint32_t graph_find_column(const mesh_graph *graph, v3 at) {
    uint32_t column = hash_map_get(&graph->column_at, column_key(at));
    return column == NO_INDEX ? 0 : column;
}

uint32_t graph_column_at(mesh_graph *graph, v3 at) {
    uint32_t column = *hash_map_get_or_add(&graph->column_at, column_key(at), (uint32_t)graph->columns.count);
    if (column == graph->columns.count) array_push(&graph->columns, (graph_column){.x = at.x, .y = at.y});
    return column;
}

static uint64_t point_key(uint32_t column, double z) {
    return (uint64_t)(int64_t)z << 16 | column;
}

/* Most columns have two or three points, which their list finds sooner than a hash table would. */
uint32_t graph_point_at(mesh_graph *graph, uint32_t column, double z) {
    graph_column *c = &graph->columns.items[column];
    uint32_t point = c->points;
    uint32_t last = 0;
    int tries = 0;
    for (; tries < GRAPH_MAX_TRIES && point; tries++, point = graph->points.items[point].next) {
        if (graph->points.items[point].at.z == z) return point;
        last = point;
    }
    if (tries == GRAPH_MAX_TRIES) {
        point = hash_map_get(&graph->point_at, point_key(column, z));
        if (point != NO_INDEX) return point;
        /* The new point will push this one out of reach. */
        hash_map_get_or_add(&graph->point_at, point_key(column, graph->points.items[last].at.z), last);
    }
    array_push(&graph->points,
               (graph_point){.at = v3_make(c->x, c->y, z), .column = column, .next = c->points});
    return c->points = (uint32_t)graph->points.count - 1;
}

uint32_t graph_find_edge(mesh_graph *graph, uint32_t from, uint32_t to) {
    uint32_t *list = &graph->points.items[to].edges;
    for (int i = 0; i < GRAPH_MAX_TRIES && graph_open_edge(graph, list);
         i++, list = &graph->edges.items[*list].next)
        if (graph->edges.items[*list].from == from) return *list;
    return 0;
}

uint32_t graph_find_link(const mesh_graph *graph, uint32_t from, uint32_t to) {
    uint32_t link = graph->columns.items[from].links;
    for (int i = 0; i < GRAPH_MAX_TRIES && link; i++, link = graph->links.items[link].next)
        if (graph->links.items[link].to == to) return link;
    return 0;
}

static uint32_t add_link(mesh_graph *graph, uint32_t from, uint32_t to) {
    array_push(&graph->links, (graph_link){.to = to, .next = graph->columns.items[from].links});
    return graph->columns.items[from].links = (uint32_t)graph->links.count - 1;
}

static void use_link(mesh_graph *graph, uint32_t from, uint32_t to, face_kind kind) {
    uint32_t link = graph_find_link(graph, from, to);
    if (!link) {
        link = add_link(graph, from, to);
        add_link(graph, to, from);
    }
    for (uint32_t back = 0; back < 2; back++) {
        graph_link *l = &graph->links.items[link ^ back];
        if (l->owner != graph->owner) l->uses = 0;
        l->owner = graph->owner;
        l->uses |= kind == FACE_WALL ? LINK_WALL : back ? LINK_AGAINST : LINK_ALONG;
    }
}

void graph_add_face(mesh_graph *graph, const mesh_face *face, bool has_gate) {
    for (int i = has_gate; i < face->count; i++) {
        int next = i + 1 < face->count ? i + 1 : 0;
        graph_point *from = &graph->points.items[face->points[i]];
        graph_point *to = &graph->points.items[face->points[next]];
        if (from->column != to->column) use_link(graph, from->column, to->column, face->kind);
        uint32_t mate = graph_find_edge(graph, face->points[next], face->points[i]);
        graph->edges.items[mate].is_open = false;
        if (mate) continue;
        array_push(&graph->edges, (graph_edge){.from = face->points[i],
                                               .to = face->points[next],
                                               .next = to->edges,
                                               .before = face->points[i ? i - 1 : face->count - 1],
                                               .is_open = true,
                                               .kind = (uint8_t)face->kind,
                                               .material = face->material,
                                               .uvs = {face->uvs[i], face->uvs[next]},
                                               .normal = face->normal});
        to->edges = (uint32_t)graph->edges.count - 1;
        array_push(&graph->gates[from->column == to->column], to->edges);
    }
    if (has_gate) {
        uint32_t a = graph->points.items[face->points[0]].column;
        uint32_t b = graph->points.items[face->points[1]].column;
        if (a != b) use_link(graph, a, b, face->kind);
    }
}

const graph_edge *graph_take_gate(mesh_graph *graph) {
    for (int rank = 0; rank < 2; rank++)
        while (graph->gates_taken[rank] < graph->gates[rank].count) {
            graph_edge *e = &graph->edges.items[graph->gates[rank].items[graph->gates_taken[rank]++]];
            if (!e->is_open) continue;
            e->is_open = false;
            return e;
        }
    return NULL;
}
