#include "server/builder/lod/reduce.h"

#include "protocol/tree.h"
#include "server/builder/lod/layer_simplify.h"
#include "server/builder/lod/lines.h"
#include "server/builder/lod/plants.h"
#include "server/builder/lod/points.h"
#include "server/builder/lod/simplify.h"
#include "server/builder/lod/thin_structures.h"
#include "server/builder/mesh/atlas_pack.h"

#include <assert.h>

/* Buildings become points once their mesh has less than this share of their surface. */
#define MIN_KEPT 0.6
/* A building with less than this share of its surface left counts as lost. */
#define MIN_REMNANT 0.4
/* With less than this share, it has shrunk. */
#define MIN_UNSHRUNK 0.8

enum { BANDS = 3, FEW_POINTS = 1500 };
/* An estimate simplifies about so many triangles, and every patch that has more than the second number. */
enum { ENOUGH_TRIANGLES = 1000, LARGE_PATCH = 5000 };

typedef struct layer_choice {
    bool sampled;   /* its triangles become points and lines */
    lod_model mesh; /* what they become otherwise */
    points_estimate points;
    double cost;
    double lost_area; /* by `mesh` */
} layer_choice;

static size_t count_points(const lod_sample_array *points, layer l) {
    size_t count = 0;
    for (size_t i = 0; i < points->count; i++) count += points->items[i].provenance.layer == l;
    return count;
}

static size_t count_triangles(const lod_model *model, layer l) {
    size_t count = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == l) count += model->patches.items[i].count;
    return count;
}

static bool wants_lines(kind_set kinds, layer l) {
    return kinds & KIND(CHUNK_LINES) && (l < LAYER_GROUND || !(kinds & KIND(CHUNK_POINTS)));
}

static double sampled_cost(const lod_model *source, kind_set kinds, layer l, points_estimate points) {
    lod_sample_array lines = {0};
    if (wants_lines(kinds, l)) lines_extract(source, l, points.spacing, 1, &lines);
    double cost =
        (double)lines.count * COST_LINE + (kinds & KIND(CHUNK_POINTS) ? points.count * COST_POINT : 0);
    array_free(&lines);
    return cost;
}

static double mesh_cost(const lod_model *model, double error) {
    return model_cost(model) +
           COST_TEXEL * atlas_pack_texels(model->triangles.items, model->triangles.count, TEXEL_SIZE * error);
}

static double building_area(const patch *p) {
    return p->provenance.type == FEATURE_BUILDING ? p->area : 0;
}

static double layer_building_area(const lod_model *model, layer l) {
    double area = 0;
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.layer == l) area += building_area(&model->patches.items[i]);
    return area;
}

/* Areas of buildings before and after they are simplified. */
typedef struct surface_tally {
    double before, after, lost;
} surface_tally;

/* `made` is NULL if nothing is left of the patch. */
static void tally_patch(surface_tally *tally, const patch *source, const patch *made) {
    double had = building_area(source);
    double has = made ? building_area(made) : 0;
    tally->before += had;
    tally->after += has;
    tally->lost += has < MIN_REMNANT * had ? had : 0;
}

/* What was made of a patch, or NULL. Patches are asked for in order, and `next` keeps the place in `made`. */
static const patch *made_of(const patch *source, const lod_model *made, size_t *next) {
    bool is_left = *next < made->patches.count && provenance_key(made->patches.items[*next].provenance) ==
                                                      provenance_key(source->provenance);
    return is_left ? &made->patches.items[(*next)++] : NULL;
}

/* Fills `out`, which must be empty, and gives its cost. */
static double simplify_layer(const lod_model *source, layer l, double error, lod_model *out,
                             surface_tally *tally) {
    layer_simplify(source, l, error, out);
    size_t next = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer == l) tally_patch(tally, p, made_of(p, out, &next));
    }
    assert(next == out->patches.count);
    return mesh_cost(out, error);
}

/* About what simplify_layer() would give, from some of the small patches and all of the large ones. Each is
 * simplified alone, which is quicker and leaves about as many triangles. */
static double estimate_layer(const lod_model *source, layer l, double error, surface_tally *tally) {
    size_t stride = 1 + count_triangles(source, l) / ENOUGH_TRIANGLES;
    lod_model large = {0};
    lod_model small = {0};
    double small_total = 0;
    double small_taken = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer != l) continue;
        bool is_large = p->count > LARGE_PATCH;
        small_total += is_large ? 0 : (double)p->count;
        /* At random, since features of different kinds may take turns, and by the patch alone, so that an
         * edit elsewhere does not change the sample. */
        if (!is_large && small_taken > 0 && patch_hash(source, p) % stride) continue;
        small_taken += is_large ? 0 : (double)p->count;
        lod_model *to = is_large ? &large : &small;
        size_t made = to->patches.count;
        simplify_patch(source, p, error, to);
        tally_patch(tally, p, made < to->patches.count ? &to->patches.items[made] : NULL);
    }
    double cost = mesh_cost(&large, error) + mesh_cost(&small, error) * small_total / fmax(small_taken, 1);
    model_free(&large);
    model_free(&small);
    return cost;
}

/* Gives their cost. */
static double copy_patches(const lod_model *source, layer l, lod_model *out) {
    double cost = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer != l) continue;
        if (out) model_add_patch(out, source, p);
        cost += patch_cost(p);
    }
    return cost;
}

/* Frees the mesh. The first layer that has any is mostly the largest, and needs no copy. */
static void move_patches(lod_model *mesh, layer l, lod_model *out) {
    if (out->patches.count) {
        array_reserve(&out->triangles, out->triangles.count + mesh->triangles.count);
        copy_patches(mesh, l, out);
    } else {
        lod_model before = *out;
        out->triangles = mesh->triangles;
        out->patches = mesh->patches;
        mesh->triangles = before.triangles;
        mesh->patches = before.patches;
    }
    model_free(mesh);
}

/* Copies those that still show, unless `out` is NULL, and gives their cost. */
static double keep_trees(const lod_model *source, double error, lod_model *out) {
    double cost = 0;
    for (size_t i = 0; i < source->plants.count; i++) {
        if (!plant_is_visible(&source->plants.items[i], error)) continue;
        if (out) array_push(&out->plants, source->plants.items[i]);
        cost += COST_PLANT;
    }
    return cost;
}

static layer_choice choose(const lod_model *source, kind_set kinds, layer l, double error, bool estimate) {
    layer_choice c = {.points = points_estimate_layer(source, l, error)};
    bool may_mesh = kinds & KIND(CHUNK_MESH), may_point = kinds & KIND(CHUNK_POINTS);
    /* A layer never goes back from points. */
    c.sampled = !may_mesh || (may_point && count_points(&source->points, l) > 0);
    /* A hull looks no better than its points do. */
    double share = l == LAYER_HULLS ? 1 : COST_POINTS_RATIO;
    if (!c.sampled) {
        surface_tally tally = {0};
        /* Hulls are as simple as boxes get. */
        if (l == LAYER_HULLS && may_point)
            c.cost = copy_patches(source, l, estimate ? NULL : &c.mesh);
        else if (estimate)
            c.cost = estimate_layer(source, l, error, &tally);
        else
            c.cost = simplify_layer(source, l, error, &c.mesh, &tally);
        if (l == LAYER_PLAIN) c.cost += keep_trees(source, error, NULL);
        /* Each house may vanish within the error, but a town may not: neither at once, nor level by level. */
        double area = layer_building_area(source, l);
        c.lost_area = tally.before > 0 ? tally.lost / tally.before * area : 0;
        bool dwindles = c.lost_area > 0 && area - c.lost_area < MIN_KEPT * (area + source->lost_area);
        if (may_point && (tally.after < MIN_KEPT * tally.before || dwindles)) c.cost = INFINITY;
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

static void copy_layer(const lod_sample_array *from, layer l, lod_sample_array *to) {
    for (size_t i = 0; i < from->count; i++)
        if (from->items[i].provenance.layer == l) array_push(to, from->items[i]);
}

/* Beside a mesh, the only lines are those of thin things. */
static void keep_thin(const lod_model *source, layer l, double error, lod_model *shown, lod_model *rest) {
    double pixel = PIXEL_SIZE * error;
    for (const lod_sample *s = source->lines.items; s && s < source->lines.items + source->lines.count; s++) {
        if (s->provenance.layer != l) continue;
        if (thin_structure_is_visible(s, pixel)) array_push(&shown->lines, *s);
        if (s->area >= pixel * pixel) array_push(&rest->lines, *s);
    }
}

/* A building that has shrunk is handed up as it was, so that the points which stand for it later have all of
 * its surface. That stops where such buildings would far outweigh the mesh. */
static void hand_up_mesh(const lod_model *source, kind_set kinds, layer l, const layer_choice *c,
                         lod_model *rest) {
    ARRAY(const patch *) shrunk = {0};
    size_t triangles = 0;
    for (size_t i = 0, next = 0; kinds & KIND(CHUNK_POINTS) && i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        const patch *made = p->provenance.layer == l ? made_of(p, &c->mesh, &next) : p;
        if ((made ? made->area : 0) >= MIN_UNSHRUNK * building_area(p)) continue;
        array_push(&shrunk, p);
        triangles += p->count;
    }
    if (triangles > 2 * c->mesh.triangles.count + FEW_POINTS) shrunk.count = 0;
    if (!shrunk.count) rest->lost_area += c->lost_area;
    for (size_t i = 0, next = 0, next_shrunk = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        const patch *made = p->provenance.layer == l ? made_of(p, &c->mesh, &next) : NULL;
        if (next_shrunk < shrunk.count && shrunk.items[next_shrunk] == p)
            model_add_patch(rest, source, shrunk.items[next_shrunk++]);
        else if (made)
            model_add_patch(rest, &c->mesh, made);
    }
    array_free(&shrunk);
}

/* Sampling triangles again gives better points than thinning points does, so the triangles are handed up for
 * as long as they are not many more. */
static void hand_up_sampled(const lod_model *source, const lod_model *shown, layer l, lod_model *rest) {
    bool keep = count_triangles(source, l) <= 4 * count_points(&shown->points, l) + FEW_POINTS;
    if (keep) copy_patches(source, l, rest);
    if (keep && l == LAYER_PLAIN) keep_trees(source, 0, rest);
    copy_layer(keep ? &source->points : &shown->points, l, &rest->points);
    copy_layer(keep ? &source->lines : &shown->lines, l, &rest->lines);
}

double lod_estimate_cost(const lod_model *source, kind_set kinds, double error) {
    double cost = 0;
    for (layer l = 0; l < LAYERS; l++) cost += choose(source, kinds, l, error, true).cost;
    return cost;
}

double lod_error_for_budget(const lod_model *source, kind_set kinds, double min_error, double max_error,
                            double budget) {
    box3 box = triangles_box(source->triangles.items, source->triangles.count);
    for (size_t i = 0; i < source->points.count; i++) box3_add(&box, source->points.items[i].ends[0]);
    for (size_t i = 0; i < source->plants.count; i++) box3_add(&box, source->plants.items[i].shape.base);
    max_error = fmin(max_error, box.min.x <= box.max.x ? v3_length(box3_size(box)) / 2 : 0);
    double error = min_error;
    while (error < max_error) {
        double cost = lod_estimate_cost(source, kinds, error);
        if (cost <= budget) break;
        /* Cost falls at best with the square of the error, and a mesh's far more slowly. */
        error *= source->patches.count && source->patches.items->provenance.layer != LAYER_HULLS
                     ? clamp(cost / budget, M_SQRT2, 3)
                     : clamp(sqrt(cost / budget), 1.2, 4);
    }
    return error;
}

void lod_reduce(const lod_model *source, kind_set kinds, double error, node_content *out, lod_model *rest) {
    layer_choice choices[LAYERS];
    *out = (node_content){.error = error};
    double points = 0;
    for (layer l = 0; l < LAYERS; l++) {
        /* Where an estimate already chooses points, no mesh is made to compare them with. */
        bool is_large =
            kinds & KIND(CHUNK_POINTS) && count_triangles(source, l) > 4 * (size_t)ENOUGH_TRIANGLES;
        if (is_large) choices[l] = choose(source, kinds, l, error, true);
        if (!is_large || !choices[l].sampled) choices[l] = choose(source, kinds, l, error, false);
    }
    for (layer l = 0; l < LAYERS; l++) points += choices[l].sampled ? choices[l].points.count : 0;
    array_reserve(&rest->triangles, source->triangles.count);
    rest->lost_area = source->lost_area;
    out->bands = points > FEW_POINTS ? BANDS : 1;
    for (layer l = 0; l < LAYERS; l++) {
        layer_choice *c = &choices[l];
        if (!c->sampled) {
            hand_up_mesh(source, kinds, l, c, rest);
            move_patches(&c->mesh, l, &out->model);
            keep_thin(source, l, error, &out->model, rest);
            if (l == LAYER_PLAIN) keep_trees(source, error, &out->model);
            if (l == LAYER_PLAIN) keep_trees(source, error, rest);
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
