#include "protocol/demand.h"

#include <float.h>

/* Keeps priorities finite and in order for nodes that hold the eye. */
#define NEAREST_DISTANCE 1.0
/* What is hidden counts for this much of its error on screen. */
#define HIDDEN_SHARE 1e-3f

/* What is drawn abstractly may have this many times the error. */
#define ABSTRACT_GAIN 2.0

/* A relief tile that is seen at a slant has many texels in the height of a pixel. Below this sine of the
 * slant it is allowed more error, up to so many times. */
#define FULL_SLANT 0.3
#define MAX_SLANT_GAIN 1.6
/* Metres. Finer tiles show single walls, which face the eye however low it is. */
#define MIN_SLANTED_TEXEL 4.0
/* Metres. What replaces a finer tile may be geometry, whose cost would grow far more than its quality. */
#define MIN_SIDE_TEXEL 8.0

/* How many times larger the node shows a landmark that is in view; 0 if it shows none. */
static double landmark_gain(const frustum *f, const tree_node *node) {
    const saliency_model *saliency = f->saliency;
    double gain = 0;
    for (const landmark *l = saliency->landmarks; l < saliency->landmarks + saliency->landmark_count; l++) {
        if (box3_distance(node->box, l->base) > 0.1 * l->radius) continue;
        double growth = landmark_scale_at(saliency, l, f->eye);
        double reach = 1.1 * growth * l->radius;
        if (frustum_intersects(f, (box3){v3_sub(l->base, v3_make(reach, reach, 0)),
                                         v3_add(l->base, v3_make(reach, reach, reach))}))
            gain = fmax(gain, growth);
    }
    return gain;
}

static double slant_gain(const frustum *f, const tree_node *node, double distance) {
    if (node->texel < MIN_SLANTED_TEXEL) return 1;
    double rise = fmax(fabs(f->eye.z - node->box.min.z), fabs(f->eye.z - node->box.max.z));
    return clamp(sqrt(FULL_SLANT * distance / fmax(rise, 1e-3)), 1, MAX_SLANT_GAIN);
}

/* Perspective stretches what lies toward the sides of the picture, which shows where a texel is wider than a
 * pixel already. So a tile with children is judged by its depth along the view, not by its distance. */
static double side_gain(const frustum *f, const tree_node *node) {
    if (node->texel < MIN_SIDE_TEXEL || !node->child_count) return 1;
    v3 way = v3_normalise(v3_sub(box3_centre(node->box), f->eye));
    return clamp(v3_dot(way, f->forward), 1 / hypot(1, f->tan_x), 1);
}

/* How many times the usual error a node is allowed, by how it lies in the view. */
static double view_gain(const frustum *f, const tree_node *node, double distance) {
    return slant_gain(f, node, distance) * side_gain(f, node);
}

static bool is_too_coarse(const frustum *f, const tree_node *node, double allowed) {
    bool has_finer = node->child_count > 0 || node->texel > 0;
    return has_finer && (node->error > allowed || f->tolerance == 0);
}

/* A region of interest feels only the fourth root of the throttle, which its surroundings make up for. */
static node_demand demand_by_interest(const frustum *f, const tree_node *node) {
    const saliency_model *i = f->saliency;
    double gain = landmark_gain(f, node);
    if (gain == 0 && !frustum_intersects_with_shadow(f, node->box)) return (node_demand){0};
    double distance = box3_distance(node->box, f->eye);
    double saliency = saliency_max_in(i, f->eye, node->box);
    double usual = f->tolerance * distance / f->focal;
    double allowed = frustum_allowed_error(f, distance);
    bool is_abstract = gain == 0 && saliency <= i->detail_from && i->detail_from > 0 && usual > 0;
    if (is_abstract)
        allowed *= ABSTRACT_GAIN;
    else if (i->region.count && usual > 0)
        allowed = usual * pow(allowed / usual, 1 - 0.75 * saliency);
    allowed *= view_gain(f, node, distance) / fmax(gain, 1);
    /* A landmark has to be geometry in order to grow. The last chunk of a tile is there for scenarios. */
    if (node->texel > 0)
        return (node_demand){true, gain > 0 || is_too_coarse(f, node, allowed), node->chunk_count, distance};
    int prefix = tree_node_prefix(node, allowed);
    int least = tree_node_prefix(node, INFINITY);
    while (is_abstract && prefix > least &&
           (node->chunks[prefix - 1].kind == CHUNK_TEXTURE || node->chunks[prefix - 1].kind == CHUNK_HNI))
        prefix--;
    return (node_demand){true, is_too_coarse(f, node, allowed), prefix, distance};
}

node_demand demand_of_node(const frustum *f, const tree_node *node) {
    if (f->saliency) return demand_by_interest(f, node);
    if (!frustum_intersects_with_shadow(f, node->box)) return (node_demand){0};
    double distance = box3_distance(node->box, f->eye);
    double allowed = frustum_allowed_error(f, distance) * view_gain(f, node, distance);
    return (node_demand){.visible = true,
                         .refine = is_too_coarse(f, node, allowed),
                         .prefix = tree_node_prefix(node, node->texel > 0 ? INFINITY : allowed),
                         .distance = distance};
}

enum { NOW, AHEAD, MOMENTS };

typedef struct walk {
    const view *view;
    frustum frusta[MOMENTS];
    demand_list *out;
    bool has_relief;
    map_rect_array near[MOMENTS]; /* the refined leaves of the relief tree, which geometry has to fill */
    /* Of those leaves: the least texel, and the highest priority. */
    double finest_texel;
    float relief_priority;
} walk;

/* What a node's wants rest on. */
typedef struct footing {
    bool reaches[MOMENTS]; /* which views reach it */
    map_rect_run near[MOMENTS];
    int depth;
    double shown; /* the error of what stands in for it */
    float priority, share;
} footing;

/* Whether a refined node is worth its bytes while what replaces it is on the way. Relief gives a picture from
 * the start, so with it only a few steps are: every other level of tiles, and geometry that is not much
 * coarser than the finest of those. */
static bool stands_in(const walk *w, const tree_node *node, node_demand demand, int depth) {
    bool is_rung = node->child_count == 1 && depth > 0;
    if (!w->has_relief) return !is_rung;
    bool is_far_off =
        node->error > FALLBACK_ERROR_RATIO * frustum_allowed_error(&w->frusta[NOW], demand.distance);
    bool is_ever_drawn = node->error < TREE_ERROR_UNBOUNDED;
    if (node->texel > 0) return depth == 1 || (is_far_off && is_ever_drawn && ilogbf(node->texel) % 2 == 0);
    return is_far_off && !is_rung && node->error < w->finest_texel;
}

static int chunks_wanted(const walk *w, const tree_node *node, node_demand demand, int depth) {
    return !demand.refine                      ? demand.prefix
           : stands_in(w, node, demand, depth) ? tree_node_prefix(node, INFINITY)
                                               : 0;
}

static bool is_hidden(const view *v, uint32_t id) {
    size_t low = 0;
    size_t high = v->occluded_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (v->occluded[middle] == id) return true;
        *(v->occluded[middle] < id ? &low : &high) = middle + (v->occluded[middle] < id);
    }
    return false;
}

static float priority_of(footing on, double pixels_per_metre) {
    return fminf(on.priority, (float)(fmin(on.shown, 1e6) * pixels_per_metre) * on.share);
}

/* The top tiles come first, since they are the first picture. The other records of relief follow, whatever
 * the budget, since which geometry is wanted rests on all of them. `depth` is that of the tile, or of the
 * children. */
static float rank_in_relief(int chunk, int depth, float priority) {
    return depth == 1 ? INFINITY : chunk == DEMAND_CHILDREN ? FLT_MAX : priority;
}

/* Gives the priority of what rests on it. */
static float add(const walk *w, const tree_node *node, int chunk, footing on, double pixels_per_metre,
                 bool is_ahead) {
    float priority = priority_of(on, pixels_per_metre);
    demand_item made = {node, chunk, node->texel > 0 ? rank_in_relief(chunk, on.depth, priority) : priority,
                        (uint32_t)w->out->count, is_ahead};
    array_push(w->out, made);
    return priority;
}

/* Narrows the footing's near areas to those under the node. */
static node_demand demand_at(walk *w, int moment, const tree_node *node, footing *on) {
    if (!on->reaches[moment]) return (node_demand){0};
    if (w->has_relief && node->texel == 0) {
        on->near[moment] = map_rects_under(&w->near[moment], on->near[moment], node->box);
        if (!on->near[moment].count) return (node_demand){0};
    }
    return demand_of_node(&w->frusta[moment], node);
}

static void leave_to_geometry(walk *w, const tree_node *tile, footing on) {
    for (int moment = 0; moment < MOMENTS; moment++)
        if (on.reaches[moment]) array_push(&w->near[moment], map_rect_of(tile->box));
    if (!on.reaches[NOW]) return;
    w->finest_texel = fmin(w->finest_texel, tile->texel);
    w->relief_priority = fmaxf(w->relief_priority, on.priority);
}

static void visit(walk *w, const tree_node *node, footing on) {
    node_demand now = demand_at(w, NOW, node, &on);
    node_demand ahead = demand_at(w, AHEAD, node, &on);
    /* Together the top tiles stand in for the whole city, as the root of the geometry tree does. */
    if (!now.visible && node->texel > 0 && on.depth == 1 && on.reaches[NOW])
        now = (node_demand){.visible = true,
                            .prefix = tree_node_prefix(node, INFINITY),
                            .distance = box3_distance(node->box, w->view->camera.eye)};
    if (!now.visible && !ahead.visible) return;
    double pixels_per_metre =
        w->frusta[NOW].focal / fmax(now.visible ? now.distance : ahead.distance, NEAREST_DISTANCE);
    if (is_hidden(w->view, node->id)) on.share = HIDDEN_SHARE;
    int needed = chunks_wanted(w, node, now, on.depth);
    for (int i = 0; i < needed; i++) {
        on.priority = add(w, node, i, on, pixels_per_metre, false);
        on.shown = fmin(on.shown, node->chunks[i].error);
    }
    footing later = on;
    for (int i = needed; i < chunks_wanted(w, node, ahead, on.depth); i++)
        later.priority = add(w, node, i, later, pixels_per_metre, true);
    if (!now.refine && !ahead.refine) return;
    on = now.refine ? on : later;
    on.reaches[NOW] = now.refine;
    on.reaches[AHEAD] = ahead.refine;
    on.depth++;
    if (!node->child_count) {
        on.priority = priority_of(on, pixels_per_metre);
        leave_to_geometry(w, node, on);
        return;
    }
    on.priority = add(w, node, DEMAND_CHILDREN, on, pixels_per_metre, !now.refine);
    for (int i = 0; node->children && i < node->child_count; i++) visit(w, &node->children[i], on);
}

static void visit_trees(walk *w, const tree_node *root) {
    footing on = {{true, v3_length(w->view->predicted_motion) > 0},
                  .shown = INFINITY,
                  .priority = INFINITY,
                  .share = 1};
    if (w->has_relief) {
        visit(w, root->relief, on);
        for (int moment = 0; moment < MOMENTS; moment++) on.near[moment].count = w->near[moment].count;
        on.priority = w->relief_priority;
    }
    visit(w, root, on);
    for (int moment = 0; moment < MOMENTS; moment++) array_free(&w->near[moment]);
}

static int max_visible_first(const void *left, const void *right) {
    const demand_item *a = left;
    const demand_item *b = right;
    if (a->is_prefetch != b->is_prefetch) return COMPARE(a->is_prefetch, b->is_prefetch);
    return a->priority != b->priority ? COMPARE(b->priority, a->priority) : COMPARE(a->order, b->order);
}

bool demand_compute(const view *v, const tree_node *root, uint64_t budget, demand_list *out) {
    walk w = {v, {frustum_of(v), frustum_of(v)}, out, demand_uses_relief(v, root), .finest_texel = INFINITY};
    w.frusta[AHEAD].eye = v3_add(v->camera.eye, v->predicted_motion);
    out->count = 0;
    visit_trees(&w, root);
    array_sort(out, max_visible_first);
    uint64_t memory = 0;
    for (size_t i = 0; i < out->count; i++) {
        const demand_item *next = &out->items[i];
        if (next->chunk != DEMAND_CHILDREN) memory += next->node->chunks[next->chunk].memory;
        if (memory > budget) {
            out->count = i;
            return next->is_prefetch;
        }
    }
    return true;
}
