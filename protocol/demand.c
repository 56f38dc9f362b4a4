#include "protocol/demand.h"

/* Keeps priorities finite and in order for nodes that hold the eye. */
#define NEAREST_DISTANCE 1.0
/* What is hidden counts for this much of its error on screen. */
#define HIDDEN_SHARE 1e-3f

/* What is drawn abstractly may have this many times the error. */
#define ABSTRACT_GAIN 2.0

/* How many times larger the node shows a landmark that is in view; 0 if it shows none. */
static double landmark_gain(const frustum *f, const tree_node *node) {
    const interest *i = f->interest;
    double gain = 0;
    for (const landmark *l = i->landmarks; l < i->landmarks + i->landmark_count; l++) {
        if (box3_distance(node->box, l->foot) > 0.1 * l->radius) continue;
        double growth = landmark_growth(i, l, f->eye), reach = 1.1 * growth * l->radius;
        if (frustum_sees(f, (box3){v3_sub(l->foot, v3_make(reach, reach, 0)),
                                   v3_add(l->foot, v3_make(reach, reach, reach))}))
            gain = fmax(gain, growth);
    }
    return gain;
}

/* A region of interest feels only the fourth root of the throttle, which its surroundings make up for. */
static node_demand demand_by_interest(const frustum *f, const tree_node *node) {
    const interest *i = f->interest;
    double gain = landmark_gain(f, node);
    if (gain == 0 && !frustum_needs(f, node->box)) return (node_demand){0};
    double distance = box3_distance(node->box, f->eye), saliency = interest_in(i, f->eye, node->box);
    double usual = f->tolerance * distance / f->focal, allowed = frustum_allowed_error(f, distance);
    bool is_abstract = gain == 0 && saliency <= i->detail_from && i->detail_from > 0 && usual > 0;
    if (is_abstract)
        allowed *= ABSTRACT_GAIN;
    else if (i->region.count && usual > 0)
        allowed = usual * pow(allowed / usual, 1 - 0.75 * saliency);
    allowed /= fmax(gain, 1);
    int prefix = tree_node_prefix(node, allowed), least = tree_node_prefix(node, INFINITY);
    while (is_abstract && prefix > least &&
           (node->chunks[prefix - 1].kind == CHUNK_TEXTURE || node->chunks[prefix - 1].kind == CHUNK_HNI))
        prefix--;
    return (node_demand){true, node->child_count > 0 && (node->error > allowed || f->tolerance == 0), prefix,
                         distance};
}

node_demand demand_of_node(const frustum *f, const tree_node *node) {
    if (f->interest) return demand_by_interest(f, node);
    if (!frustum_needs(f, node->box)) return (node_demand){0};
    double distance = box3_distance(node->box, f->eye), allowed = frustum_allowed_error(f, distance);
    return (node_demand){.visible = true,
                         .refine = node->child_count > 0 && (node->error > allowed || f->tolerance == 0),
                         .prefix = tree_node_prefix(node, allowed),
                         .distance = distance};
}

typedef struct walk {
    const view *view;
    frustum now, ahead;
    want_list *out;
} walk;

/* What a node's wants rest on. */
typedef struct footing {
    bool now, ahead; /* which views reach it */
    double shown;    /* the error of what stands in for it */
    float priority, share;
} footing;

static int chunks_wanted(const tree_node *node, node_demand demand) {
    bool is_rung = node->child_count == 1 && node->id != 0;
    return !demand.refine ? demand.prefix : is_rung ? 0 : tree_node_prefix(node, INFINITY);
}

static bool is_hidden(const view *v, uint32_t id) {
    size_t low = 0, high = v->hidden_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (v->hidden[middle] == id) return true;
        *(v->hidden[middle] < id ? &low : &high) = middle + (v->hidden[middle] < id);
    }
    return false;
}

/* Gives its priority. */
static float add(const walk *w, const tree_node *node, int chunk, footing on, double pixels_per_metre,
                 bool is_ahead) {
    float priority = fminf(on.priority, (float)(fmin(on.shown, 1e6) * pixels_per_metre) * on.share);
    want made = {node, chunk, priority, (uint32_t)w->out->count, is_ahead};
    array_push(w->out, made);
    return priority;
}

static void visit(const walk *w, const tree_node *node, footing on) {
    node_demand now = on.now ? demand_of_node(&w->now, node) : (node_demand){0};
    node_demand ahead = on.ahead ? demand_of_node(&w->ahead, node) : (node_demand){0};
    if (!now.visible && !ahead.visible) return;
    double pixels_per_metre =
        w->now.focal / fmax(now.visible ? now.distance : ahead.distance, NEAREST_DISTANCE);
    if (is_hidden(w->view, node->id)) on.share = HIDDEN_SHARE;
    int needed = chunks_wanted(node, now);
    for (int i = 0; i < needed; i++) {
        on.priority = add(w, node, i, on, pixels_per_metre, false);
        on.shown = fmin(on.shown, node->chunks[i].error);
    }
    footing later = on;
    for (int i = needed; i < chunks_wanted(node, ahead); i++)
        later.priority = add(w, node, i, later, pixels_per_metre, true);
    if (!now.refine && !ahead.refine) return;
    on = now.refine ? on : later;
    on.priority = add(w, node, WANT_CHILDREN, on, pixels_per_metre, !now.refine);
    on.now = now.refine;
    on.ahead = ahead.refine;
    for (int i = 0; node->children && i < node->child_count; i++) visit(w, &node->children[i], on);
}

static int most_visible_first(const void *left, const void *right) {
    const want *a = left, *b = right;
    if (a->is_ahead != b->is_ahead) return COMPARE(a->is_ahead, b->is_ahead);
    return a->priority != b->priority ? COMPARE(b->priority, a->priority) : COMPARE(a->order, b->order);
}

bool demand_list(const view *v, const tree_node *root, uint64_t budget, want_list *out) {
    walk w = {v, frustum_of(v), frustum_of(v), out};
    w.ahead.eye = v3_add(w.ahead.eye, v->drift);
    out->count = 0;
    visit(&w, root, (footing){true, v3_length(v->drift) > 0, INFINITY, INFINITY, 1});
    array_sort(out, most_visible_first);
    uint64_t memory = 0;
    for (size_t i = 0; i < out->count; i++) {
        const want *next = &out->items[i];
        if (next->chunk != WANT_CHILDREN) memory += next->node->chunks[next->chunk].memory;
        if (memory > budget) {
            out->count = i;
            return next->is_ahead;
        }
    }
    return true;
}
