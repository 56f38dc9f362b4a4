/* Computes the demand of a view: the chunks that it needs, most important first. A chunk is one compressed
 * payload of a tree node. A node's chunks are ranked from coarse to fine, and a view needs a prefix of that
 * list. A prefix is complete once it shows the whole node, however coarsely.
 *
 * This is hierarchical level-of-detail selection by screen-space error. A depth-first traversal culls nodes
 * against the frustum, and refines each one whose geometric error would cover more pixels than the tolerance.
 * It does so for two views at once: the current one, and a predicted one whose needs are prefetched.
 *
 * If the view uses relief (far-field height-field tiles), that tree is traversed first. Its leaves that are
 * still too coarse make up the near field, and geometry is needed only where it overlaps them.
 *
 * An item's priority is the error in pixels that stays on screen until it arrives, capped by the priority of
 * the item that it depends on. Sorting by priority therefore keeps parents before their children. */
#include "protocol/demand.h"

#include <assert.h>
#include <float.h>

/* These two limits, in metres, keep a node's priority finite if it contains the eye, or if it has no fallback
 * (a coarser form that is drawn until it arrives). */
#define MIN_PRIORITY_DISTANCE 1.0
#define MAX_PRIORITY_ERROR 1e6
/* Scales the priority of an occluded subtree, so that it is sent after nearly all that is visible. */
#define OCCLUDED_WEIGHT 1e-3f

/* A "gain" multiplies the error that a node is allowed. This one applies where a scenario (a set of styles)
 * draws the node in an abstract style, one with no textures and no depth to its facades. */
#define ABSTRACT_GAIN 2.0
/* The throttle is the server's reduction of quality for a slow viewer, and saliency is how much a position
 * matters, from 0 to 1. The throttle's gain is raised to the power 1 - SALIENT_THROTTLE_WAIVER * saliency. */
#define SALIENT_THROTTLE_WAIVER 0.75

/* A landmark is a building that is drawn enlarged from afar. Both numbers are in units of its radius. The
 * first is how close to its base a node must be to count as holding it. The second is the half-width of the
 * box with which it is culled. */
#define LANDMARK_BASE_MARGIN 0.1
#define LANDMARK_CULL_EXTENT 1.1

/* A relief tile that is seen at a grazing angle has many texels in the height of one pixel. It is allowed
 * more error once the sine of the elevation angle falls below GRAZING_SINE (17 degrees), up to
 * MAX_GRAZING_GAIN. */
#define GRAZING_SINE 0.3
#define MAX_GRAZING_GAIN 1.6
/* A tile whose texels are narrower than this, in metres, gets no such gain: it shows single walls, which face
 * the eye however low it is. */
#define MIN_GRAZING_TEXEL 4.0
/* A tile whose texels are narrower than this, in metres, is not refined for lying off the view axis: what
 * replaces it may be geometry, whose cost would grow far more than its quality. */
#define MIN_OFF_AXIS_TEXEL 8.0

/* The depth of the top tiles, which are the relief root's children. Together they make the first image of the
 * city. */
enum { TOP_TILE_DEPTH = 1 };

static bool is_relief_tile(const tree_node *node) {
    return node->texel > 0;
}

/* Returns the largest scale at which a landmark in this node is drawn, or 0 if none is in view. */
static double max_landmark_scale(const frustum *f, const tree_node *node) {
    const saliency_model *model = f->saliency;
    double max_scale = 0;
    for (const landmark *l = model->landmarks; l < model->landmarks + model->landmark_count; l++) {
        if (box3_distance(node->box, l->base) > LANDMARK_BASE_MARGIN * l->radius) continue;
        double scale = landmark_scale_at(model, l, f->eye);
        double extent = LANDMARK_CULL_EXTENT * scale * l->radius;
        box3 enlarged = {v3_sub(l->base, v3_make(extent, extent, 0)),
                         v3_add(l->base, v3_make(extent, extent, extent))};
        if (frustum_intersects(f, enlarged)) max_scale = fmax(max_scale, scale);
    }
    return max_scale;
}

static double grazing_gain(const frustum *f, const tree_node *node, double distance) {
    if (node->texel < MIN_GRAZING_TEXEL) return 1;
    double height_difference = fmax(fabs(f->eye.z - node->box.min.z), fabs(f->eye.z - node->box.max.z));
    return clamp(sqrt(GRAZING_SINE * distance / fmax(height_difference, 1e-3)), 1, MAX_GRAZING_GAIN);
}

/* Perspective stretches what lies towards the sides of the image. That is noticeable wherever a texel is
 * already wider than a pixel. So a tile with children is judged by its depth along the view axis, not by its
 * distance. The gain is the cosine of its angle from that axis, and no less than at the image's left and
 * right edges. */
static double off_axis_gain(const frustum *f, const tree_node *node) {
    if (node->texel < MIN_OFF_AXIS_TEXEL || !node->child_count) return 1;
    v3 direction = v3_normalise(v3_sub(box3_centre(node->box), f->eye));
    return clamp(v3_dot(direction, f->forward), 1 / hypot(1, f->tan_x), 1);
}

/* The gain for how a relief tile lies in the view. It is 1 for geometry. */
static double view_gain(const frustum *f, const tree_node *node, double distance) {
    return grazing_gain(f, node, distance) * off_axis_gain(f, node);
}

static bool is_too_coarse(const frustum *f, const tree_node *node, double allowed_error) {
    bool has_finer = node->child_count > 0 || is_relief_tile(node);
    return has_finer && (node->error > allowed_error || f->tolerance == 0);
}

/* Drops textures and ray-cast facades (CHUNK_HNI) from the end of a prefix, as long as it stays complete. */
static int prefix_without_detail(const tree_node *node, int prefix) {
    int min_prefix = tree_node_prefix(node, INFINITY);
    for (; prefix > min_prefix; prefix--) {
        uint8_t kind = node->chunks[prefix - 1].kind;
        if (kind != CHUNK_TEXTURE && kind != CHUNK_HNI) break;
    }
    return prefix;
}

/* demand_of_node() for a view with a saliency model, which says how much each position matters. */
static node_demand demand_with_saliency(const frustum *f, const tree_node *node) {
    const saliency_model *model = f->saliency;
    double landmark_scale = max_landmark_scale(f, node);
    bool has_landmark = landmark_scale != 0;
    if (!has_landmark && !frustum_intersects_with_shadow(f, node->box)) return (node_demand){0};

    double distance = box3_distance(node->box, f->eye);
    double saliency = saliency_max_in(model, f->eye, node->box);
    double unthrottled_error = f->tolerance * distance / f->focal;
    double allowed_error = frustum_allowed_error(f, distance);
    bool is_abstract =
        !has_landmark && saliency <= model->detail_from && model->detail_from > 0 && unthrottled_error > 0;
    if (is_abstract) {
        allowed_error *= ABSTRACT_GAIN;
    } else if (model->region.count && unthrottled_error > 0) {
        /* At full saliency only the fourth root of the throttle's gain applies, so the region of interest
         * loses less detail than its surroundings. */
        double throttle_gain = allowed_error / unthrottled_error;
        allowed_error = unthrottled_error * pow(throttle_gain, 1 - SALIENT_THROTTLE_WAIVER * saliency);
    }
    allowed_error *= view_gain(f, node, distance) / fmax(landmark_scale, 1);

    node_demand demand = {
        .visible = true, .refine = is_too_coarse(f, node, allowed_error), .distance = distance};
    if (is_relief_tile(node)) {
        /* Only geometry can be enlarged as a landmark. A tile needs all its chunks, because the last has the
         * feature types by which styles are chosen. */
        if (has_landmark) demand.refine = true;
        demand.prefix = node->chunk_count;
    } else {
        demand.prefix = tree_node_prefix(node, allowed_error);
        if (is_abstract) demand.prefix = prefix_without_detail(node, demand.prefix);
    }
    return demand;
}

node_demand demand_of_node(const frustum *f, const tree_node *node) {
    if (f->saliency) return demand_with_saliency(f, node);
    if (!frustum_intersects_with_shadow(f, node->box)) return (node_demand){0};
    double distance = box3_distance(node->box, f->eye);
    double allowed_error = frustum_allowed_error(f, distance) * view_gain(f, node, distance);
    return (node_demand){.visible = true,
                         .refine = is_too_coarse(f, node, allowed_error),
                         .prefix = tree_node_prefix(node, is_relief_tile(node) ? INFINITY : allowed_error),
                         .distance = distance};
}

/* The two views that are traversed together. */
enum { CURRENT, PREDICTED, VIEWS };

/* The state of a whole traversal. */
typedef struct traversal {
    const view *view;
    frustum frusta[VIEWS];
    demand_list *out;
    bool has_relief;
    map_rect_array near_field[VIEWS]; /* the refined leaves of the relief tree, which geometry has to fill */
    double finest_texel;              /* the smallest texel among those leaves in the current view */
    float near_field_priority;        /* the highest priority among them */
} traversal;

/* What a node inherits from its ancestors. */
typedef struct path_state {
    bool is_reached[VIEWS];         /* this view refines every ancestor */
    map_rect_run near_field[VIEWS]; /* the near-field rectangles that overlap the parent */
    int depth;                      /* 0 at a root */
    double fallback_error;          /* metres: the error of what is drawn until the next item arrives */
    float max_priority;             /* the priority of the item that the next one depends on */
    float weight;                   /* 1, or OCCLUDED_WEIGHT */
} path_state;

/* Whether a refined node is worth sending, to be drawn until what replaces it arrives. An intermediate node
 * (one below the root with a single child) never is. Relief covers the city from the start, so a view that
 * uses it needs few fallbacks. Apart from the top tiles, a fallback must be much coarser than the view
 * allows. A tile must also be on every second level, and geometry must also have an error below the smallest
 * texel in the near field. */
static bool is_useful_fallback(const traversal *walk, const tree_node *node, node_demand demand, int depth) {
    bool is_intermediate = node->child_count == 1 && depth > 0;
    if (!walk->has_relief) return !is_intermediate;

    double allowed_error = frustum_allowed_error(&walk->frusta[CURRENT], demand.distance);
    bool is_much_coarser = node->error > FALLBACK_ERROR_RATIO * allowed_error;
    if (!is_relief_tile(node)) return is_much_coarser && !is_intermediate && node->error < walk->finest_texel;

    if (depth == TOP_TILE_DEPTH) return true;
    bool is_drawable = node->error < TREE_ERROR_UNBOUNDED;
    /* Texels double in width from level to level, so an even binary exponent picks every second level. */
    return is_much_coarser && is_drawable && ilogbf(node->texel) % 2 == 0;
}

static int chunks_needed(const traversal *walk, const tree_node *node, node_demand demand, int depth) {
    if (!demand.refine) return demand.prefix;
    return is_useful_fallback(walk, node, demand, depth) ? tree_node_prefix(node, INFINITY) : 0;
}

/* A binary search of the view's occluded nodes. */
static bool is_occluded(const view *v, uint32_t id) {
    size_t low = 0;
    size_t high = v->occluded_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (v->occluded[middle] == id) return true;
        if (v->occluded[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}

static float priority_of(path_state path, double pixels_per_metre) {
    float pixels = (float)(fmin(path.fallback_error, MAX_PRIORITY_ERROR) * pixels_per_metre);
    return fminf(path.max_priority, pixels * path.weight);
}

/* The top tiles come first, since they are the first image. The other node records of the relief tree come
 * next, where the budget cannot cut them off, since the near field depends on all of them. For
 * DEMAND_CHILDREN, `depth` is that of the children. */
static float relief_priority(int chunk, int depth, float priority) {
    if (depth == TOP_TILE_DEPTH) return INFINITY;
    return chunk == DEMAND_CHILDREN ? FLT_MAX : priority;
}

/* Appends an item, and returns the highest priority that an item which depends on it may have. */
static float add_item(const traversal *walk, const tree_node *node, int chunk, path_state path,
                      double pixels_per_metre, bool is_prefetch) {
    assert(chunk >= DEMAND_CHILDREN && chunk < node->chunk_count);
    float priority = priority_of(path, pixels_per_metre);
    demand_item item = {.node = node,
                        .chunk = chunk,
                        .priority =
                            is_relief_tile(node) ? relief_priority(chunk, path.depth, priority) : priority,
                        .order = (uint32_t)walk->out->count,
                        .is_prefetch = is_prefetch};
    array_push(walk->out, item);
    return priority;
}

/* Judges a node in the CURRENT or the PREDICTED view. For geometry it also narrows the path's near-field
 * rectangles to those that overlap the node. If none does, the view does not need the node. */
static node_demand demand_in_view(traversal *walk, int which, const tree_node *node, path_state *path) {
    if (!path->is_reached[which]) return (node_demand){0};
    if (walk->has_relief && !is_relief_tile(node)) {
        path->near_field[which] =
            map_rects_under(&walk->near_field[which], path->near_field[which], node->box);
        if (!path->near_field[which].count) return (node_demand){0};
    }
    return demand_of_node(&walk->frusta[which], node);
}

static void add_to_near_field(traversal *walk, const tree_node *tile, path_state path) {
    assert(is_relief_tile(tile) && !tile->child_count);
    for (int which = 0; which < VIEWS; which++)
        if (path.is_reached[which]) array_push(&walk->near_field[which], map_rect_of(tile->box));
    if (!path.is_reached[CURRENT]) return;
    walk->finest_texel = fmin(walk->finest_texel, tile->texel);
    walk->near_field_priority = fmaxf(walk->near_field_priority, path.max_priority);
}

static void visit(traversal *walk, const tree_node *node, path_state path) {
    node_demand current = demand_in_view(walk, CURRENT, node, &path);
    node_demand predicted = demand_in_view(walk, PREDICTED, node, &path);
    /* The top tiles are needed even out of view: together they are the fallback for the whole city. */
    if (!current.visible && is_relief_tile(node) && path.depth == TOP_TILE_DEPTH && path.is_reached[CURRENT])
        current = (node_demand){.visible = true,
                                .prefix = tree_node_prefix(node, INFINITY),
                                .distance = box3_distance(node->box, walk->view->camera.eye)};
    if (!current.visible && !predicted.visible) return;

    double distance = current.visible ? current.distance : predicted.distance;
    double pixels_per_metre = walk->frusta[CURRENT].focal / fmax(distance, MIN_PRIORITY_DISTANCE);
    if (is_occluded(walk->view, node->id)) path.weight = OCCLUDED_WEIGHT;

    /* The chunks for the current view, and then any more for the predicted one. */
    int needed = chunks_needed(walk, node, current, path.depth);
    for (int i = 0; i < needed; i++) {
        path.max_priority = add_item(walk, node, i, path, pixels_per_metre, /* is_prefetch */ false);
        path.fallback_error = fmin(path.fallback_error, node->chunks[i].error);
    }
    path_state prefetch_path = path;
    for (int i = needed; i < chunks_needed(walk, node, predicted, path.depth); i++)
        prefetch_path.max_priority =
            add_item(walk, node, i, prefetch_path, pixels_per_metre, /* is_prefetch */ true);
    if (!current.refine && !predicted.refine) return;

    /* Refine: into the children, or from a relief leaf into geometry. */
    if (!current.refine) path = prefetch_path;
    path.is_reached[CURRENT] = current.refine;
    path.is_reached[PREDICTED] = predicted.refine;
    path.depth++;
    if (!node->child_count) {
        path.max_priority = priority_of(path, pixels_per_metre);
        add_to_near_field(walk, node, path);
        return;
    }
    path.max_priority = add_item(walk, node, DEMAND_CHILDREN, path, pixels_per_metre, !current.refine);
    for (int i = 0; node->children && i < node->child_count; i++) visit(walk, &node->children[i], path);
}

static void visit_trees(traversal *walk, const tree_node *root) {
    path_state path = {
        .is_reached = {[CURRENT] = true, [PREDICTED] = v3_length(walk->view->predicted_motion) > 0},
        .fallback_error = INFINITY,
        .max_priority = INFINITY,
        .weight = 1};
    if (walk->has_relief) {
        visit(walk, root->relief, path);
        for (int which = 0; which < VIEWS; which++)
            path.near_field[which].count = walk->near_field[which].count;
        path.max_priority = walk->near_field_priority;
    }
    visit(walk, root, path);
    for (int which = 0; which < VIEWS; which++) array_free(&walk->near_field[which]);
}

static int most_urgent_first(const void *left, const void *right) {
    const demand_item *a = left;
    const demand_item *b = right;
    if (a->is_prefetch != b->is_prefetch) return COMPARE(a->is_prefetch, b->is_prefetch);
    return a->priority != b->priority ? COMPARE(b->priority, a->priority) : COMPARE(a->order, b->order);
}

bool demand_compute(const view *v, const tree_node *root, uint64_t budget, demand_list *out) {
    traversal walk = {.view = v,
                      /* The predicted view differs only in its eye, which is moved below. */
                      .frusta = {frustum_of(v), frustum_of(v)},
                      .out = out,
                      .has_relief = demand_uses_relief(v, root),
                      .finest_texel = INFINITY};
    walk.frusta[PREDICTED].eye = v3_add(v->camera.eye, v->predicted_motion);
    out->count = 0;
    visit_trees(&walk, root);
    array_sort(out, most_urgent_first);

    /* Cut the list where it would overflow the viewer's cache. */
    uint64_t memory = 0;
    for (size_t i = 0; i < out->count; i++) {
        const demand_item *item = &out->items[i];
        if (item->chunk != DEMAND_CHILDREN) memory += item->node->chunks[item->chunk].memory;
        if (memory > budget) {
            out->count = i;
            return item->is_prefetch;
        }
    }
    return true;
}
