/* mesh_graph.h: the connectivity of the faces that the mesh codec has coded so far, from which it predicts
 * the next. The encoder and the decoder build the same graph. docs/mesh-bitstream.md#the-graph specifies it.
 *
 * Columns, points and arcs last for the whole mesh, so that neighbouring buildings share them. Edges last for
 * one group, which is the faces of one city object and one type. Items refer to each other by index, and 0
 * means none. Lists are singly linked, with the newest item first. */
#pragma once
#include "common/hash_map.h"
#include "protocol/codec/mesh_face.h"

/* How many items of a list are searched. It is part of the format, and bounds the work on hostile input. */
enum { GRAPH_MAX_TRIES = 8 };

/* A distinct (x, y): the vertical line through the points that lie above one another. */
typedef struct graph_column {
    double x;
    double y;
    uint32_t first_point;
    uint32_t first_arc;
} graph_column;

/* A distinct position. */
typedef struct graph_point {
    v3 at;
    uint32_t column;
    uint32_t next;       /* in the list of its column's points */
    uint32_t first_edge; /* starts the list of the edges that end here */
    uint32_t group;      /* the serial number of the last group to use the point */
    uint32_t face;       /* the serial number of the last face to use it */
    uint32_t tried;      /* the serial number of the last corner for which it was a candidate */
    texel_uv uv;         /* the texture coordinates that it last had in this group, if `has_uv` */
    bool has_uv;
} graph_point;

/* The bits of graph_arc.uses. */
enum {
    ARC_ALONG = 1,    /* an edge of a flat or sloped face runs in the arc's direction */
    ARC_AGAINST = 2,  /* such an edge runs in the opposite direction */
    ARC_BY_WALL = 4,  /* an edge of a wall runs in either */
    ARC_USE_MASKS = 8 /* the number of combinations of those bits */
};

/* Records that some edge has joined one column to another. Arcs 2n and 2n + 1 are opposite. */
typedef struct graph_arc {
    uint32_t to;    /* a column */
    uint32_t next;  /* in the list of the arcs that leave the same column */
    uint32_t group; /* the serial number of the last group to use the arc */
    uint32_t uses;  /* how that group used it */
} graph_arc;

/* A directed edge of a face, with what the face across it will be predicted from. */
typedef struct graph_edge {
    uint32_t from;   /* a point */
    uint32_t to;     /* a point */
    uint32_t next;   /* in the list of the edges that end at `to` */
    uint32_t before; /* the point before `from` in the face */
    bool is_open;    /* another face may yet lie across the edge */
    uint8_t kind;    /* the face's face_kind */
    material material;
    texel_uv uvs[2]; /* at `from` and at `to` */
    v3 normal;       /* the face's */
} graph_edge;

/* Gates are the open edges that the traversal has yet to cross. Vertical ones wait until no other is left. */
enum { GATES_NOT_VERTICAL, GATES_VERTICAL, GATE_QUEUES };

typedef struct mesh_graph {
    ARRAY(graph_column) columns;
    ARRAY(graph_point) points;
    ARRAY(graph_arc) arcs;
    ARRAY(graph_edge) edges;
    hash_map column_index;     /* finds a column by its x and y */
    hash_map deep_point_index; /* finds the points that are beyond GRAPH_MAX_TRIES in their column's list */
    u32_array gates[GATE_QUEUES];   /* first-in, first-out queues of edges */
    size_t gates_done[GATE_QUEUES]; /* how many have left each queue */
    uint32_t group;                 /* the serial number of the current group, from 1 */
} mesh_graph;

/* Makes an empty graph. The number of triangles is only a hint of the capacity that it will need. */
void graph_init(mesh_graph *graph, size_t triangle_count);
void graph_free(mesh_graph *graph);
/* Starts a group, and forgets all edges. A point's `first_edge` is then stale until its `group`
 * is current. */
void graph_begin_group(mesh_graph *graph);

/* Returns the column with the x and y of `at`, or 0. */
uint32_t graph_find_column(const mesh_graph *graph, v3 at);
/* Returns the column with the x and y of `at`, adding it if it is new. */
uint32_t graph_column_at(mesh_graph *graph, v3 at);
/* Returns the column's point at this height, adding it if it is new. */
uint32_t graph_point_at(mesh_graph *graph, uint32_t column_id, double z);

/* Unlinks the closed edges at the start of `*list`, and returns the open edge that then starts it, or 0. */
static inline uint32_t graph_first_open_edge(mesh_graph *graph, uint32_t *list) {
    while (*list && !graph->edges.items[*list].is_open) *list = graph->edges.items[*list].next;
    return *list;
}

/* Returns an open edge between two points, or 0 if there is none within GRAPH_MAX_TRIES. */
uint32_t graph_find_edge(mesh_graph *graph, uint32_t from, uint32_t to);
/* Returns an arc between two columns, or 0 if there is none within GRAPH_MAX_TRIES. */
uint32_t graph_find_arc(const mesh_graph *graph, uint32_t from, uint32_t to);
/* Adds a coded face. Each of its edges closes the opposite open edge if there is one, and otherwise becomes
 * open and is queued as a gate. If the face was reached through a gate, its first edge does neither. */
void graph_add_face(mesh_graph *graph, const mesh_face *face, bool has_gate);
/* Closes the next gate that is still open and returns it, or returns NULL if there is none. The pointer is
 * valid until the next face is added. */
const graph_edge *graph_next_gate(mesh_graph *graph);
