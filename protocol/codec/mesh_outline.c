/* Each corner is sought where it is cheapest to name: along an open edge, in a column that the walk can
 * reach, in any older column, and only then by its coordinates. */
#include "protocol/codec/mesh_outline.h"

enum { MOVE_LEVEL, MOVE_UP, MOVE_DOWN };

typedef struct walk {
    range_coder *c;
    outline_coder *o;
    mesh_graph *g;
    mesh_face *f;
    face_guide guide;
    v3 wanted;       /* by a writer */
    int move;        /* that led to the latest corner */
    int heading;     /* the move that is expected of a wall's next upright edge, or MOVE_LEVEL */
    uint32_t column; /* of the latest corner */
    uint32_t other;  /* the column before that one */
    bool followed;
} walk;

static graph_point *corner_point(const walk *w, int corner) {
    return &w->g->points.items[w->f->points[corner]];
}

static bool same_place(v3 a, v3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static bool is_wanted_column(const walk *w, uint32_t column) {
    const graph_column *c = &w->g->columns.items[column];
    return c->x == w->wanted.x && c->y == w->wanted.y;
}

static int stage_of(const walk *w) {
    return MIN_OF(MAX_OF(w->guide.count, 2) - 2, 2);
}

static void add_corner(walk *w, uint32_t point) {
    graph_point *p = &w->g->points.items[point];
    int n = w->guide.count;
    if (p->owner != w->g->owner) {
        p->edges = 0;
        p->has_uv = false;
    }
    p->owner = w->g->owner;
    p->face = w->o->faces;
    w->f->points[n] = point;
    w->f->corners[n] = p->at;
    if (p->column == w->column) {
        w->heading = w->move = p->at.z > w->f->corners[n - 1].z ? MOVE_UP : MOVE_DOWN;
    } else {
        if (w->move != MOVE_LEVEL) w->heading = MOVE_UP + MOVE_DOWN - w->move;
        w->move = MOVE_LEVEL;
        w->other = w->column;
        w->column = p->column;
    }
    guide_add_corner(&w->guide, &w->o->positions);
}

/* How well the point suits the face, from 0, the best. */
static int fit_of(const walk *w, const graph_point *p) {
    const face_guide *guide = &w->guide;
    if (!guide->count) return 3;
    double rise = p->at.z - w->f->corners[guide->count - 1].z;
    if (w->f->kind == FACE_WALL) {
        if (p->column == w->column) return w->heading == (rise > 0 ? MOVE_UP : MOVE_DOWN) ? 0 : 2;
        if (p->column != w->other && w->other) return 3;
        return rise == 0 ? 0 : 1;
    }
    if (w->f->kind == FACE_FLAT) return guide->count < 2 ? 0 : guide_turn(guide, p->at);
    if (guide->plane.z == 0) return 2;
    double miss = fabs(p->at.z - guide_height(guide, p->at));
    return miss <= 2 ? 0 : miss <= 8 ? 1 : 3;
}

/* A face comes to no point twice, and a flat one keeps its height. */
static bool is_candidate(const walk *w, const graph_point *p) {
    return p->face != w->o->faces && p->refused != w->o->corners &&
           (w->f->kind != FACE_FLAT || !w->guide.count || p->at.z == w->f->corners[0].z);
}

static bool ask_point(walk *w, bit_model *odds, graph_point *p) {
    p->refused = w->o->corners;
    return range_bit(w->c, odds, same_place(p->at, w->wanted));
}

static bool code_closing(walk *w) {
    int n = w->guide.count;
    uint32_t first = corner_point(w, 0)->column;
    int nearness = graph_find_edge(w->g, w->f->points[0], w->f->points[n - 1]) ? 0
                   : first == w->column                                        ? 1
                   : graph_find_link(w->g, w->column, first)                   ? 2
                                                                               : 3;
    int move = w->f->kind == FACE_WALL ? w->move : guide_closing(&w->guide);
    return range_bit(w->c, &w->o->closes[w->f->kind][MIN_OF(n - 3, 2)][nearness][move], n == w->f->count);
}

static uint32_t code_open_edge(walk *w) {
    uint32_t *list = &corner_point(w, w->guide.count - 1)->edges;
    for (int i = 0; i < GRAPH_MAX_TRIES && graph_open_edge(w->g, list); i++) {
        graph_edge *e = &w->g->edges.items[*list];
        graph_point *p = &w->g->points.items[e->from];
        int how = w->f->kind == FACE_WALL ? (p->column == w->column ? 2 : w->move != MOVE_LEVEL) : e->kind;
        if (is_candidate(w, p) && ask_point(w, &w->o->follows[w->f->kind][fit_of(w, p)][how][stage_of(w)], p))
            return e->from;
        list = &e->next;
    }
    return 0;
}

static uint32_t code_near_column(walk *w) {
    outline_coder *o = w->o;
    face_kind kind = w->f->kind;
    bool is_first = w->column == corner_point(w, 0)->column;
    if (range_bit(w->c, &o->stays[kind][stage_of(w)][w->move][is_first], is_wanted_column(w, w->column)))
        return w->column;
    if (kind == FACE_WALL && w->other &&
        range_bit(w->c, &o->returns[stage_of(w)][w->move], is_wanted_column(w, w->other)))
        return w->other;
    uint32_t link = w->g->columns.items[w->column].links;
    for (int i = 0; i < GRAPH_MAX_TRIES && link; i++, link = w->g->links.items[link].next) {
        const graph_link *l = &w->g->links.items[link];
        if (l->to == w->other) continue;
        const graph_column *to = &w->g->columns.items[l->to];
        const graph_point *latest = &w->g->points.items[to->points];
        int state = latest->face == o->faces ? 0 : latest->refused == o->corners ? 1 : 2;
        bit_model *odds = &o->linked[kind][l->owner == w->g->owner ? l->uses : 0][w->followed][state];
        if (range_bit(w->c, odds, is_wanted_column(w, l->to))) return l->to;
    }
    return 0;
}

static uint32_t code_far_column(walk *w) {
    mesh_graph *graph = w->g;
    int n = w->guide.count;
    int64_t count = (int64_t)graph->columns.count;
    int64_t old = w->c->out ? graph_find_column(graph, w->wanted) : 0;
    if (!range_bit(w->c, &w->o->is_old[w->f->kind][!n ? 0 : 1 + w->followed], old))
        return graph_column_at(graph, position_code_plan(w->c, &w->o->positions, &w->guide, w->wanted));
    old = count - 1 - range_number(w->c, &w->o->age[n > 0], count - 1 - old);
    if (old > 0) return (uint32_t)old;
    w->c->in.failed = true;
    return graph_column_at(graph, (v3){0});
}

static uint32_t code_point_in(walk *w, uint32_t column) {
    mesh_graph *graph = w->g;
    if (w->f->kind == FACE_FLAT && w->guide.count) return graph_point_at(graph, column, w->f->corners[0].z);
    const graph_column *c = &graph->columns.items[column];
    uint32_t point = c->points;
    for (int i = 0; i < GRAPH_MAX_TRIES && point; i++, point = graph->points.items[point].next) {
        graph_point *p = &graph->points.items[point];
        if (!is_candidate(w, p)) continue;
        int state = p->owner != graph->owner ? 0 : graph_open_edge(graph, &p->edges) ? 1 : 2;
        if (ask_point(w, &w->o->is_point[w->f->kind][fit_of(w, p)][state][column == w->column], p))
            return point;
    }
    v3 at = v3_make(c->x, c->y, w->wanted.z);
    int heading = column == w->column ? 1 + w->heading : 0;
    return graph_point_at(graph, column,
                          position_code_height(w->c, &w->o->positions, &w->guide, heading, at));
}

static uint32_t code_corner(walk *w) {
    w->o->corners++;
    w->wanted = w->f->corners[w->guide.count];
    uint32_t point = w->guide.count ? code_open_edge(w) : 0;
    uint32_t column = w->guide.count && !point ? code_near_column(w) : 0;
    if (point) {
        w->followed = true;
        return point;
    }
    size_t columns = w->g->columns.count;
    if (!column) column = code_far_column(w);
    w->followed = column < columns;
    return code_point_in(w, column);
}

void outline_code(range_coder *coder, outline_coder *o, mesh_graph *graph, const graph_edge *gate,
                  mesh_face *face) {
    walk w = {.c = coder, .o = o, .g = graph, .f = face, .guide.face = face};
    o->faces++;
    if (gate) {
        w.guide.has_gate = true;
        w.guide.behind = graph->points.items[gate->before].at;
        w.guide.gate_normal = gate->normal;
        if (gate->kind != FACE_WALL) w.heading = gate->normal.z > 0 ? MOVE_DOWN : MOVE_UP;
        add_corner(&w, gate->to);
        add_corner(&w, gate->from);
    }
    while (w.guide.count < 3 || (w.guide.count < FACE_MAX_CORNERS && !code_closing(&w)))
        add_corner(&w, code_corner(&w));
    face->count = w.guide.count;
    face->normal = w.guide.normal;
}
