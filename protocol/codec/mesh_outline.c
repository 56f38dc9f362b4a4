/* Codes the corners of one face of a mesh. Each corner is sought where it is cheapest to name, by a series of
 * yes-or-no decisions: at the far end of an open edge; in a column (a distinct x and y) next to the last
 * corner's; in any older column; and only then by its coordinates. So the walls and the floor of a building
 * follow from its roof at little cost. docs/mesh-bitstream.md#outlines specifies the decisions and their
 * contexts.
 *
 * The candidates come from the graph of the faces coded so far (mesh_graph.h). An open edge has a face on
 * only one side so far, and the gate is the open edge across which this face was reached. An arc joins two
 * columns that some edge has joined. A group is the faces of one city object. To offer a candidate is to code
 * one bit that says whether it is the right one. */
#include "protocol/codec/mesh_outline.h"

#include <assert.h>

/* How one corner leads to the next: to another column, or up or down within one. */
typedef enum corner_move { MOVE_LEVEL, MOVE_UP, MOVE_DOWN } corner_move;

/* The state of the walk round one face. */
typedef struct outline_walk {
    range_coder *coder;
    outline_coder *outline;
    mesh_graph *graph;
    mesh_face *face;
    partial_face partial;
    v3 actual;                /* the corner being encoded; meaningless in a decoder */
    corner_move move;         /* how the last corner was reached */
    corner_move heading;      /* the direction expected of the next vertical edge, or MOVE_LEVEL if none is */
    uint32_t column;          /* the column of the last corner */
    uint32_t previous_column; /* the different column before that one */
    bool was_known;           /* the last coded corner lay in a column that existed already */
} outline_walk;

static graph_point *corner_point(const outline_walk *walk, int corner) {
    return &walk->graph->points.items[walk->face->points[corner]];
}

static bool is_actual_column(const outline_walk *walk, uint32_t column_id) {
    const graph_column *column = &walk->graph->columns.items[column_id];
    return column->x == walk->actual.x && column->y == walk->actual.y;
}

static void add_corner(outline_walk *walk, uint32_t point_id) {
    graph_point *point = &walk->graph->points.items[point_id];
    int corner = walk->partial.count;
    assert(point_id > 0 && corner < FACE_MAX_CORNERS);
    if (point->group != walk->graph->group) {
        point->first_edge = 0;
        point->has_uv = false;
    }
    point->group = walk->graph->group;
    point->face = walk->outline->face_serial;
    walk->face->points[corner] = point_id;
    walk->face->corners[corner] = point->at;

    if (point->column == walk->column) {
        walk->move = point->at.z > walk->face->corners[corner - 1].z ? MOVE_UP : MOVE_DOWN;
        walk->heading = walk->move;
    } else {
        /* A wall that went down at one end is expected to come up at the other, and the reverse. */
        if (walk->move != MOVE_LEVEL) walk->heading = walk->move == MOVE_UP ? MOVE_DOWN : MOVE_UP;
        walk->move = MOVE_LEVEL;
        walk->previous_column = walk->column;
        walk->column = point->column;
    }
    partial_face_add_corner(&walk->partial, &walk->outline->positions);
}

/* Returns a context below OUTLINE_FITS that says how well the point would suit the face as its next corner.
 * In a wall or a sloped face, 0 is the best fit and 3 the worst. In a flat face it is 1 if the outline would
 * turn left, and otherwise 0. A first corner has the context 3. */
static int fit_context(const outline_walk *walk, const graph_point *point) {
    /* Distances from the plane of a sloped face, in steps. They are part of the format. */
    enum { ON_PLANE = 2, NEAR_PLANE = 8 };
    const partial_face *partial = &walk->partial;
    if (!partial->count) return 3;

    if (walk->face->kind == FACE_WALL) {
        double dz = point->at.z - walk->face->corners[partial->count - 1].z;
        if (point->column == walk->column) {
            corner_move move = dz > 0 ? MOVE_UP : MOVE_DOWN;
            return move == walk->heading ? 0 : 2;
        }
        if (point->column != walk->previous_column && walk->previous_column) return 3;
        return dz == 0 ? 0 : 1;
    }
    if (walk->face->kind == FACE_FLAT)
        return partial->count >= 2 && partial_face_turns_left(partial, point->at);

    if (partial->plane.z == 0) return 2;
    double distance = fabs(point->at.z - partial_face_height_at(partial, point->at));
    if (distance <= ON_PLANE) return 0;
    return distance <= NEAR_PLANE ? 1 : 3;
}

/* A point is not offered if the face has it already, if it has been offered for this corner, or if it would
 * take a flat face off its height. */
static bool is_candidate(const outline_walk *walk, const graph_point *point) {
    if (point->face == walk->outline->face_serial || point->tried == walk->outline->corner_serial)
        return false;
    bool has_fixed_height = walk->face->kind == FACE_FLAT && walk->partial.count;
    return !has_fixed_height || point->at.z == walk->face->corners[0].z;
}

/* Codes whether the next corner is this point. */
static bool code_is_corner(outline_walk *walk, bit_model *model, graph_point *point) {
    point->tried = walk->outline->corner_serial;
    return range_bit(walk->coder, model, v3_identical(point->at, walk->actual));
}

/* Returns a context below OUTLINE_GAPS that says what joins the last corner to the first: an open edge (0), a
 * column (1), an arc (2) or nothing (3). */
static int gap_context(const outline_walk *walk) {
    const uint32_t *points = walk->face->points;
    if (graph_find_edge(walk->graph, points[0], points[walk->partial.count - 1])) return 0;
    uint32_t first_column = corner_point(walk, 0)->column;
    if (first_column == walk->column) return 1;
    return graph_find_arc(walk->graph, walk->column, first_column) ? 2 : 3;
}

/* Codes whether the face has no more corners. */
static bool code_is_closed(outline_walk *walk) {
    int count = walk->partial.count;
    face_kind kind = walk->face->kind;
    int gap = gap_context(walk);
    int shape = kind == FACE_WALL ? (int)walk->move : partial_face_closing_alignment(&walk->partial);
    /* The second index says whether the face has three corners so far, four, or more. */
    bit_model *model = &walk->outline->closes[kind][MIN_OF(count - 3, 2)][gap][shape];
    return range_bit(walk->coder, model, count == walk->face->corner_count);
}

/* Returns a context from 0 to 2 for an open edge that leads to `point`. In a wall it says whether the edge is
 * vertical (2), follows a vertical edge (1), or neither (0). In any other face it is the kind of the face
 * that the edge already bounds. */
static int edge_context(const outline_walk *walk, const graph_edge *edge, const graph_point *point) {
    if (walk->face->kind != FACE_WALL) return edge->kind;
    if (point->column == walk->column) return 2;
    return walk->move == MOVE_LEVEL ? 0 : 1;
}

/* Offers the far ends of the open edges at the last corner. Returns the point that is the next corner,
 * or 0. */
static uint32_t code_along_open_edge(outline_walk *walk) {
    mesh_graph *graph = walk->graph;
    int stage = partial_face_stage(&walk->partial);
    uint32_t *list = &corner_point(walk, walk->partial.count - 1)->first_edge;
    for (int i = 0; i < GRAPH_MAX_TRIES && graph_first_open_edge(graph, list); i++) {
        graph_edge *edge = &graph->edges.items[*list];
        graph_point *point = &graph->points.items[edge->from];
        list = &edge->next;
        if (!is_candidate(walk, point)) continue;
        int fit = fit_context(walk, point);
        int how = edge_context(walk, edge, point);
        if (code_is_corner(walk, &walk->outline->follows_edge[walk->face->kind][fit][how][stage], point))
            return edge->from;
    }
    return 0;
}

/* Says whether a column's newest point is in this face (0), has been refused for this corner (1), or neither
 * (2). */
static int column_context(const outline_walk *walk, uint32_t column) {
    const graph_point *newest = &walk->graph->points.items[walk->graph->columns.items[column].first_point];
    if (newest->face == walk->outline->face_serial) return 0;
    return newest->tried == walk->outline->corner_serial ? 1 : 2;
}

/* Offers the last corner's column first. In a wall it next offers the column before that one. Then it offers
 * the columns that arcs lead to. Returns the column of the next corner, or 0. */
static uint32_t code_adjacent_column(outline_walk *walk) {
    outline_coder *outline = walk->outline;
    const mesh_graph *graph = walk->graph;
    face_kind kind = walk->face->kind;
    int stage = partial_face_stage(&walk->partial);

    bool is_first_column = walk->column == corner_point(walk, 0)->column;
    bit_model *model = &outline->is_same_column[kind][stage][walk->move][is_first_column];
    if (range_bit(walk->coder, model, is_actual_column(walk, walk->column))) return walk->column;

    if (kind == FACE_WALL && walk->previous_column) {
        model = &outline->is_previous_column[stage][walk->move];
        if (range_bit(walk->coder, model, is_actual_column(walk, walk->previous_column)))
            return walk->previous_column;
    }

    uint32_t next = graph->columns.items[walk->column].first_arc;
    for (int i = 0; i < GRAPH_MAX_TRIES && next; i++) {
        const graph_arc *arc = &graph->arcs.items[next];
        next = arc->next;
        if (arc->to == walk->previous_column) continue;
        uint32_t uses = arc->group == graph->group ? arc->uses : 0;
        model = &outline->follows_arc[kind][uses][walk->was_known][column_context(walk, arc->to)];
        if (range_bit(walk->coder, model, is_actual_column(walk, arc->to))) return arc->to;
    }
    return 0;
}

/* Codes an old column by how many were made after it, or a new one by its coordinates. Returns the column. */
static uint32_t code_distant_column(outline_walk *walk) {
    range_coder *coder = walk->coder;
    outline_coder *outline = walk->outline;
    mesh_graph *graph = walk->graph;
    bool has_corners = walk->partial.count > 0;
    int64_t newest = (int64_t)graph->columns.count - 1;
    int64_t column = coder->out ? graph_find_column(graph, walk->actual) : 0;

    /* 0 for a first corner, 1 after a corner in a new column, and 2 after one in an old column. */
    int history = has_corners ? 1 + walk->was_known : 0;
    if (!range_bit(coder, &outline->is_old_column[walk->face->kind][history], column != 0))
        return graph_column_at(graph,
                               position_code_xy(coder, &outline->positions, &walk->partial, walk->actual));

    column = newest - range_number(coder, &outline->column_age[has_corners], newest - column);
    if (column > 0) return (uint32_t)column;
    /* The chunk is damaged. Any column will do until the caller sees that. */
    coder->in.failed = true;
    return graph_column_at(graph, (v3){0});
}

/* Says whether a point is new to this group (0), still has open edges (1), or is surrounded by faces (2). */
static int point_context(mesh_graph *graph, graph_point *point) {
    if (point->group != graph->group) return 0;
    return graph_first_open_edge(graph, &point->first_edge) ? 1 : 2;
}

/* Offers the points of the next corner's column, and failing those codes a new height. Returns the point. */
static uint32_t code_point_in_column(outline_walk *walk, uint32_t column_id) {
    mesh_graph *graph = walk->graph;
    face_kind kind = walk->face->kind;
    if (kind == FACE_FLAT && walk->partial.count)
        return graph_point_at(graph, column_id, walk->face->corners[0].z);

    const graph_column *column = &graph->columns.items[column_id];
    bool is_same_column = column_id == walk->column;
    uint32_t point_id = column->first_point;
    for (int i = 0; i < GRAPH_MAX_TRIES && point_id; i++) {
        graph_point *point = &graph->points.items[point_id];
        if (is_candidate(walk, point)) {
            int state = point_context(graph, point);
            int fit = fit_context(walk, point);
            if (code_is_corner(walk, &walk->outline->is_point[kind][fit][state][is_same_column], point))
                return point_id;
        }
        point_id = point->next;
    }

    static const vertical_hint hints[] = {
        [MOVE_LEVEL] = VERTICAL_EITHER, [MOVE_UP] = VERTICAL_UP, [MOVE_DOWN] = VERTICAL_DOWN};
    vertical_hint hint = is_same_column ? hints[walk->heading] : NOT_VERTICAL;
    v3 at = v3_make(column->x, column->y, walk->actual.z);
    double z = position_code_z(walk->coder, &walk->outline->positions, &walk->partial, hint, at);
    return graph_point_at(graph, column_id, z);
}

/* Codes the next corner, and returns its point. */
static uint32_t code_corner(outline_walk *walk) {
    walk->outline->corner_serial++;
    walk->actual = walk->face->corners[walk->partial.count];

    uint32_t column = 0;
    if (walk->partial.count) {
        uint32_t point = code_along_open_edge(walk);
        if (point) {
            walk->was_known = true;
            return point;
        }
        column = code_adjacent_column(walk);
    }

    size_t old_column_count = walk->graph->columns.count;
    if (!column) column = code_distant_column(walk);
    walk->was_known = column < old_column_count;
    return code_point_in_column(walk, column);
}

void outline_code(range_coder *coder, outline_coder *outline, mesh_graph *graph, const graph_edge *gate,
                  mesh_face *face) {
    outline_walk walk = {
        .coder = coder, .outline = outline, .graph = graph, .face = face, .partial.face = face};
    outline->face_serial++;
    if (gate) {
        walk.partial.has_gate = true;
        walk.partial.behind_gate = graph->points.items[gate->before].at;
        walk.partial.gate_normal = gate->normal;
        /* A wall is expected to go down from a roof, and up from a floor. */
        if (gate->kind != FACE_WALL) walk.heading = gate->normal.z > 0 ? MOVE_DOWN : MOVE_UP;
        add_corner(&walk, gate->to);
        add_corner(&walk, gate->from);
    }

    while (walk.partial.count < FACE_MAX_CORNERS) {
        if (walk.partial.count >= 3 && code_is_closed(&walk)) break;
        add_corner(&walk, code_corner(&walk));
    }
    assert(!coder->out || face->corner_count == walk.partial.count);
    face->corner_count = walk.partial.count;
    face->normal = walk.partial.normal;
}
