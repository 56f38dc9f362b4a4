#include "protocol/mesh_graph.h"

void graph_init(mesh_graph *g, size_t triangles) {
    *g = (mesh_graph){0};
    /* About what a mesh of buildings needs. */
    array_reserve(&g->columns, triangles / 2);
    array_reserve(&g->points, triangles);
    array_reserve(&g->links, 2 * triangles);
    table_reserve(&g->column_at, triangles);
    array_push(&g->columns, (graph_column){0});
    array_push(&g->points, (graph_point){0});
    for (int i = 0; i < 2; i++) array_push(&g->links, (graph_link){0});
    array_push(&g->edges, (graph_edge){0});
}

void graph_free(mesh_graph *g) {
    array_free(&g->columns);
    array_free(&g->points);
    array_free(&g->links);
    array_free(&g->edges);
    table_free(&g->column_at);
    table_free(&g->point_at);
    for (int rank = 0; rank < 2; rank++) array_free(&g->gates[rank]);
}

void graph_next_owner(mesh_graph *g) {
    g->owner++;
    g->edges.count = 1;
    for (int rank = 0; rank < 2; rank++) g->gates[rank].count = g->gates_taken[rank] = 0;
}

/* Two places have one key only if they are more than 2^31 steps apart, and then hardly ever. */
static uint64_t column_key(v3 at) {
    return (uint64_t)(int64_t)at.x * 0x9e3779b97f4a7c15u + (uint64_t)(int64_t)at.y;
}

uint32_t graph_find_column(const mesh_graph *g, v3 at) {
    uint32_t column = table_get(&g->column_at, column_key(at));
    return column == TABLE_NONE ? 0 : column;
}

uint32_t graph_column_at(mesh_graph *g, v3 at) {
    uint32_t column = *table_slot(&g->column_at, column_key(at), (uint32_t)g->columns.count);
    if (column == g->columns.count) array_push(&g->columns, (graph_column){.x = at.x, .y = at.y});
    return column;
}

static uint64_t point_key(uint32_t column, double z) {
    return (uint64_t)(int64_t)z << 16 | column;
}

/* Most columns have two or three points, which their list finds sooner than a hash table would. */
uint32_t graph_point_at(mesh_graph *g, uint32_t column, double z) {
    graph_column *c = &g->columns.items[column];
    uint32_t point = c->points, last = 0;
    int tries = 0;
    for (; tries < GRAPH_MOST_TRIES && point; tries++, point = g->points.items[point].next) {
        if (g->points.items[point].at.z == z) return point;
        last = point;
    }
    if (tries == GRAPH_MOST_TRIES) {
        point = table_get(&g->point_at, point_key(column, z));
        if (point != TABLE_NONE) return point;
        /* The new point will push this one out of reach. */
        table_slot(&g->point_at, point_key(column, g->points.items[last].at.z), last);
    }
    array_push(&g->points, (graph_point){.at = v3_make(c->x, c->y, z), .column = column, .next = c->points});
    return c->points = (uint32_t)g->points.count - 1;
}

uint32_t graph_find_edge(mesh_graph *g, uint32_t from, uint32_t to) {
    uint32_t *list = &g->points.items[to].edges;
    for (int i = 0; i < GRAPH_MOST_TRIES && graph_open_edge(g, list); i++, list = &g->edges.items[*list].next)
        if (g->edges.items[*list].from == from) return *list;
    return 0;
}

uint32_t graph_find_link(const mesh_graph *g, uint32_t from, uint32_t to) {
    uint32_t link = g->columns.items[from].links;
    for (int i = 0; i < GRAPH_MOST_TRIES && link; i++, link = g->links.items[link].next)
        if (g->links.items[link].to == to) return link;
    return 0;
}

static uint32_t add_link(mesh_graph *g, uint32_t from, uint32_t to) {
    array_push(&g->links, (graph_link){.to = to, .next = g->columns.items[from].links});
    return g->columns.items[from].links = (uint32_t)g->links.count - 1;
}

static void use_link(mesh_graph *g, uint32_t from, uint32_t to, face_kind kind) {
    uint32_t link = graph_find_link(g, from, to);
    if (!link) {
        link = add_link(g, from, to);
        add_link(g, to, from);
    }
    for (uint32_t back = 0; back < 2; back++) {
        graph_link *l = &g->links.items[link ^ back];
        if (l->owner != g->owner) l->uses = 0;
        l->owner = g->owner;
        l->uses |= kind == FACE_WALL ? LINK_WALL : back ? LINK_AGAINST : LINK_ALONG;
    }
}

void graph_add_face(mesh_graph *g, const mesh_face *f, bool has_gate) {
    for (int i = has_gate; i < f->count; i++) {
        int next = i + 1 < f->count ? i + 1 : 0;
        graph_point *from = &g->points.items[f->points[i]], *to = &g->points.items[f->points[next]];
        if (from->column != to->column) use_link(g, from->column, to->column, f->kind);
        uint32_t mate = graph_find_edge(g, f->points[next], f->points[i]);
        g->edges.items[mate].is_open = false;
        if (mate) continue;
        array_push(&g->edges, (graph_edge){.from = f->points[i],
                                           .to = f->points[next],
                                           .next = to->edges,
                                           .before = f->points[i ? i - 1 : f->count - 1],
                                           .is_open = true,
                                           .kind = (uint8_t)f->kind,
                                           .material = f->material,
                                           .places = {f->places[i], f->places[next]},
                                           .normal = f->normal});
        to->edges = (uint32_t)g->edges.count - 1;
        array_push(&g->gates[from->column == to->column], to->edges);
    }
    if (has_gate) {
        uint32_t a = g->points.items[f->points[0]].column, b = g->points.items[f->points[1]].column;
        if (a != b) use_link(g, a, b, f->kind);
    }
}

const graph_edge *graph_take_gate(mesh_graph *g) {
    for (int rank = 0; rank < 2; rank++)
        while (g->gates_taken[rank] < g->gates[rank].count) {
            graph_edge *e = &g->edges.items[g->gates[rank].items[g->gates_taken[rank]++]];
            if (!e->is_open) continue;
            e->is_open = false;
            return e;
        }
    return NULL;
}
