/* mesh_graph.h: what the faces coded so far have built, from which the next is predicted.
 * Everything is named by its index, and 0 is none. Every list has its latest first. */
#pragma once
#include "common/hash_map.h"
#include "protocol/codec/mesh_face.h"

/* How far any list is followed, which bounds the work that a hostile chunk can ask for. */
enum { GRAPH_MAX_TRIES = 8 };

/* A place in plan. */
typedef struct graph_column {
    double x, y;
    uint32_t points, links;
} graph_column;

typedef struct graph_point {
    v3 at;
    uint32_t column, next; /* in its column */
    uint32_t edges;        /* that end here */
    uint32_t owner, face;  /* the latest to use it */
    uint32_t refused;      /* the latest corner that was found not to be here */
    texel_uv uv;           /* the latest */
    bool has_uv;
} graph_point;

enum { LINK_ALONG = 1, LINK_AGAINST = 2, LINK_WALL = 4, LINK_USES = 8 };

/* From one column to another: some face has an edge between them. Links 2n and 2n + 1 are opposite. */
typedef struct graph_link {
    uint32_t to, next;
    uint32_t owner, uses; /* the latest owner to use it, and how its faces did */
} graph_link;

/* An edge of a face. It is open while another face may yet lie across it. */
typedef struct graph_edge {
    uint32_t from, to, next;
    uint32_t before; /* the point before `from` */
    bool is_open;
    uint8_t kind;
    material material;
    texel_uv uvs[2];
    v3 normal;
} graph_edge;

typedef struct mesh_graph {
    ARRAY(graph_column) columns;
    ARRAY(graph_point) points;
    ARRAY(graph_link) links;
    ARRAY(graph_edge) edges; /* of this owner */
    hash_map column_at;
    hash_map point_at;  /* only those that are too far down the list of their column to be found there */
    u32_array gates[2]; /* edges to be crossed: the upright ones wait for the others */
    size_t gates_taken[2];
    uint32_t owner; /* counted from 1 */
} mesh_graph;

/* The number of triangles is a hint of how much room it will need. */
void graph_init(mesh_graph *graph, size_t triangles);
void graph_free(mesh_graph *graph);
void graph_next_owner(mesh_graph *graph);

/* 0 if there is none at that place. */
uint32_t graph_find_column(const mesh_graph *graph, v3 at);
/* These add what is not there. */
uint32_t graph_column_at(mesh_graph *graph, v3 at);
uint32_t graph_point_at(mesh_graph *graph, uint32_t column, double z);

/* The first open edge of a list, from `*list` on. Drops the others that it passes. */
static inline uint32_t graph_open_edge(mesh_graph *graph, uint32_t *list) {
    while (*list && !graph->edges.items[*list].is_open) *list = graph->edges.items[*list].next;
    return *list;
}

uint32_t graph_find_edge(mesh_graph *graph, uint32_t from, uint32_t to);
uint32_t graph_find_link(const mesh_graph *graph, uint32_t from, uint32_t to);
/* Opens the face's edges, but for those that close others and the first if it runs along a gate. */
void graph_add_face(mesh_graph *graph, const mesh_face *face, bool has_gate);
/* Closes the next open edge and gives it, or NULL. Valid until the next face is added. */
const graph_edge *graph_take_gate(mesh_graph *graph);
