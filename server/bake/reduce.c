#include "server/bake/reduce.h"

#include "common/random.h"
#include "protocol/tree.h"
#include "server/bake/lines.h"
#include "server/bake/points.h"
#include "server/bake/repack.h"
#include "server/bake/simplify.h"
#include "server/bake/thin.h"

/* In errors. */
#define PIXEL_SIZE 2.0

#define LEAST_KEPT 0.6
/* A building with less than this share of its surface left counts as lost. */
#define LEAST_REMNANT 0.4

enum { BANDS = 3, FEW_POINTS = 1500 };

typedef struct layer_choice {
    bool sampled; /* its triangles become points and lines */
    model mesh;   /* what they become otherwise */
    points_plan points;
    double cost;
    double lost_area; /* by `mesh` */
} layer_choice;

static size_t count_points(const sample_array *points, layer l) {
    size_t count = 0;
    for (size_t i = 0; i < points->count; i++) count += points->items[i].origin.layer == l;
    return count;
}

static size_t count_triangles(const model *m, layer l) {
    size_t count = 0;
    for (size_t i = 0; i < m->patches.count; i++)
        if (m->patches.items[i].origin.layer == l) count += m->patches.items[i].count;
    return count;
}

static bool wants_lines(kind_set kinds, layer l) {
    return kinds & KIND(CHUNK_LINES) && (l < LAYER_GROUND || !(kinds & KIND(CHUNK_POINTS)));
}

static double sampled_cost(const model *source, kind_set kinds, layer l, points_plan points) {
    sample_array lines = {0};
    if (wants_lines(kinds, l)) lines_extract(source, l, points.spacing, 1, &lines);
    double cost =
        (double)lines.count * COST_LINE + (kinds & KIND(CHUNK_POINTS) ? points.count * COST_POINT : 0);
    array_free(&lines);
    return cost;
}

static double mesh_cost(const model *m, double error) {
    return model_cost(m) +
           COST_TEXEL * repack_texels(m->triangles.items, m->triangles.count, TEXEL_SIZE * error);
}

static double building_area(const model *m, const patch *p) {
    double area = 0;
    for (size_t i = 0; p->origin.type == FEATURE_BUILDING && i < p->count; i++)
        area += triangle_area(&m->triangles.items[p->first + i]);
    return area;
}

typedef struct surface_shares {
    double kept, lost; /* what is left of all buildings; what the lost ones had */
} surface_shares;

static double layer_building_area(const model *m, layer l) {
    double area = 0;
    for (size_t i = 0; i < m->patches.count; i++)
        if (m->patches.items[i].origin.layer == l) area += building_area(m, &m->patches.items[i]);
    return area;
}

/* Gives the cost. With no `out`, that and the shares are estimated from some of the small patches and all of
 * the large ones. */
static double simplify_layer(const model *source, layer l, double error, model *out, surface_shares *shares) {
    enum { ENOUGH_TRIANGLES = 2500 };
    size_t stride = out ? 1 : 1 + count_triangles(source, l) / ENOUGH_TRIANGLES, seen = 0;
    model large = {0}, small = {0};
    double small_total = 0, small_taken = 0, before = 0, after = 0, lost = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->origin.layer != l) continue;
        /* At random, since features of different kinds may take turns. */
        bool is_large = p->count > 2 * ENOUGH_TRIANGLES, taken = is_large || !seen || mix64(i) % stride == 0;
        seen += p->count;
        small_total += is_large ? 0 : (double)p->count;
        small_taken += is_large || !taken ? 0 : (double)p->count;
        if (!taken) continue;
        model *to = out ? out : is_large ? &large : &small;
        size_t made = to->patches.count;
        simplify_patch(source, p, error, to);
        double had = building_area(source, p),
               has = made < to->patches.count ? building_area(to, &to->patches.items[made]) : 0;
        before += had;
        after += has;
        lost += has < LEAST_REMNANT * had ? had : 0;
    }
    if (before > 0) *shares = (surface_shares){after / before, lost / before};
    double cost =
        out ? mesh_cost(out, error)
            : mesh_cost(&large, error) + mesh_cost(&small, error) * small_total / fmax(small_taken, 1);
    model_free(&large);
    model_free(&small);
    return cost;
}

/* Gives their cost. */
static double copy_patches(const model *source, layer l, model *out) {
    double cost = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->origin.layer != l) continue;
        if (out) model_add_patch(out, source, p);
        cost += patch_cost(p);
    }
    return cost;
}

static layer_choice choose(const model *source, kind_set kinds, layer l, double error, bool estimate) {
    layer_choice c = {.points = points_plan_layer(source, l, error)};
    bool may_mesh = kinds & KIND(CHUNK_MESH), may_point = kinds & KIND(CHUNK_POINTS);
    /* A layer never goes back from points. */
    c.sampled = !may_mesh || (may_point && count_points(&source->points, l) > 0);
    /* A hull looks no better than its points do. */
    double share = l == LAYER_BLOCKY ? 1 : COST_POINTS_SHARE;
    if (!c.sampled) {
        surface_shares shares = {.kept = 1};
        /* Hulls are as simple as boxes get. */
        c.cost = l == LAYER_BLOCKY && may_point
                     ? copy_patches(source, l, estimate ? NULL : &c.mesh)
                     : simplify_layer(source, l, error, estimate ? NULL : &c.mesh, &shares);
        /* Each house may vanish within the error, but a town may not: neither at once, nor level by level. */
        double area = layer_building_area(source, l);
        c.lost_area = shares.lost * area;
        bool dwindles = c.lost_area > 0 && area - c.lost_area < LEAST_KEPT * (area + source->lost_area);
        if (may_point && (shares.kept < LEAST_KEPT || dwindles)) c.cost = INFINITY;
        if (!may_point || c.points.count * COST_POINT >= share * c.cost) return c;
    }
    double cost = sampled_cost(source, kinds, l, c.points);
    if (c.sampled || cost < share * c.cost) {
        c.sampled = true;
        c.cost = cost;
        model_free(&c.mesh);
    }
    return c;
}

static void copy_layer(const sample_array *from, layer l, sample_array *to) {
    for (size_t i = 0; i < from->count; i++)
        if (from->items[i].origin.layer == l) array_push(to, from->items[i]);
}

/* Beside a mesh, the only lines are those of thin things. */
static void keep_thin(const model *source, layer l, double error, model *shown, model *rest) {
    double pixel = PIXEL_SIZE * error;
    for (const sample *s = source->lines.items; s && s < source->lines.items + source->lines.count; s++) {
        if (s->origin.layer != l) continue;
        if (thin_shows(s, pixel)) array_push(&shown->lines, *s);
        if (s->area >= pixel * pixel) array_push(&rest->lines, *s);
    }
}

/* Sampling triangles again gives better points than thinning points does, so the triangles are handed up for
 * as long as they are not many more. */
static void hand_up_sampled(const model *source, const model *shown, layer l, model *rest) {
    bool keep = count_triangles(source, l) <= 4 * count_points(&shown->points, l) + FEW_POINTS;
    if (keep) copy_patches(source, l, rest);
    copy_layer(keep ? &source->points : &shown->points, l, &rest->points);
    copy_layer(keep ? &source->lines : &shown->lines, l, &rest->lines);
}

double reduce_cost(const model *source, kind_set kinds, double error) {
    double cost = 0;
    for (layer l = 0; l < LAYERS; l++) cost += choose(source, kinds, l, error, true).cost;
    return cost;
}

double reduce_error(const model *source, kind_set kinds, double least_error, double most_error,
                    double budget) {
    box3 box = triangles_box(source->triangles.items, source->triangles.count);
    for (size_t i = 0; i < source->points.count; i++) box3_add(&box, source->points.items[i].ends[0]);
    most_error = fmin(most_error, box.min.x <= box.max.x ? v3_length(box3_size(box)) / 2 : 0);
    double error = least_error;
    while (error < most_error) {
        double cost = reduce_cost(source, kinds, error);
        if (cost <= budget) break;
        /* Cost falls at best with the square of the error, and a mesh's far more slowly. */
        error *= source->patches.count && source->patches.items->origin.layer != LAYER_BLOCKY
                     ? clamp(cost / budget, M_SQRT2, 3)
                     : clamp(sqrt(cost / budget), 1.2, 4);
    }
    return error;
}

void reduce(const model *source, kind_set kinds, double error, picture *out, model *rest) {
    layer_choice choices[LAYERS];
    *out = (picture){.error = error};
    double points = 0;
    for (layer l = 0; l < LAYERS; l++) choices[l] = choose(source, kinds, l, error, false);
    for (layer l = 0; l < LAYERS; l++) points += choices[l].sampled ? choices[l].points.count : 0;
    rest->lost_area = source->lost_area;
    out->bands = points > FEW_POINTS ? BANDS : 1;
    for (layer l = 0; l < LAYERS; l++) {
        layer_choice *c = &choices[l];
        for (size_t i = 0; i < c->mesh.patches.count; i++) {
            model_add_patch(&out->model, &c->mesh, &c->mesh.patches.items[i]);
            model_add_patch(rest, &c->mesh, &c->mesh.patches.items[i]);
        }
        model_free(&c->mesh);
        if (!c->sampled) {
            rest->lost_area += c->lost_area;
            keep_thin(source, l, error, &out->model, rest);
            continue;
        }
        double spacing = out->spacing[l] = c->points.spacing;
        if (wants_lines(kinds, l)) lines_extract(source, l, spacing, out->bands, &out->model.lines);
        if (kinds & KIND(CHUNK_POINTS))
            points_sample(source, l,
                          (point_ranking){spacing, out->bands, &out->model.lines, PIXEL_SIZE * error},
                          &out->model.points);
        hand_up_sampled(source, &out->model, l, rest);
    }
    model_repack(&out->model, TEXEL_SIZE * out->error);
    model_repack(rest, TEXEL_SIZE * out->error);
}
