/* Reduces the geometry of a level-of-detail node to a given geometric error. Each of its layers (see
 * lod_model.h) either stays a mesh, simplified patch by patch (a patch is one feature's triangles), or is
 * sampled as points and lines. It is sampled if that is much cheaper, or if simplification would remove too
 * much of its buildings' surface: any one house may vanish within the error, but a town may not. */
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

/* A layer becomes points once its mesh keeps less than this fraction of its buildings' surface. */
#define MIN_KEPT_FRACTION 0.6
/* A building counts as lost if it keeps less than this fraction of its surface. */
#define LOST_FRACTION 0.4
/* A building counts as shrunk if it keeps less than this fraction of its surface. */
#define SHRUNK_FRACTION 0.8

enum {
    /* The number of bands (density levels) of a node's points, unless the points are few. */
    BANDS = 3,
    /* Up to this many points are not worth dividing into bands, and up to this many triangles are cheap to
     * pass to a parent. */
    FEW_PRIMITIVES = 1500,
    /* An estimate simplifies a subset of about this many triangles. More are more accurate, but slower. */
    ESTIMATE_TRIANGLES = 1000,
    /* It also simplifies every patch with more triangles than this, since one such may decide the cost. */
    LARGE_PATCH_TRIANGLES = 5000,
    /* A layer with more triangles than this is estimated before it is simplified. */
    LARGE_LAYER_TRIANGLES = 4 * ESTIMATE_TRIANGLES,
    /* Beyond FEW_PRIMITIVES, a parent may be passed this many unsimplified triangles for each triangle, or
     * for each point, that the node shows. */
    PASSED_PER_TRIANGLE = 2,
    PASSED_PER_POINT = 4,
};

/* How one layer is to be represented. */
typedef struct layer_choice {
    bool is_sampled; /* as points and lines */
    lod_model mesh;  /* the simplified mesh, unless the layer is sampled or this is only an estimate */
    points_estimate points;
    double cost;
    double lost_area; /* the square metres of the buildings that `mesh` loses */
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

/* The ground and what lies on it get lines only in a build that has no points. */
static bool wants_lines(kind_set kinds, layer l) {
    if (!(kinds & KIND(CHUNK_LINES))) return false;
    /* In the enum, the layers of objects come before LAYER_GROUND. */
    return l < LAYER_GROUND || !(kinds & KIND(CHUNK_POINTS));
}

/* Returns the cost of the layer as points and lines. */
static double sampled_cost(const lod_model *source, kind_set kinds, layer l, points_estimate points) {
    lod_sample_array lines = {0};
    if (wants_lines(kinds, l)) lines_extract(source, l, points.spacing, /* bands */ 1, &lines);
    double cost =
        (double)lines.count * COST_LINE + (kinds & KIND(CHUNK_POINTS) ? points.count * COST_POINT : 0);
    array_free(&lines);
    return cost;
}

/* Returns the cost of a mesh that has no atlas yet, with the atlas that it would get at this error. */
static double mesh_cost(const lod_model *model, double error) {
    return model_cost(model) + COST_TEXEL * atlas_pack_texels(model->triangles.items, model->triangles.count,
                                                              TEXEL_WIDTH_PER_ERROR * error);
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

/* The surface area of buildings, in square metres. */
typedef struct surface_tally {
    double before; /* before simplification */
    double after;
    double lost; /* the part of `before` that belongs to buildings which count as lost */
} surface_tally;

/* Adds one patch to the tally. `simplified` is NULL if nothing is left of it. */
static void tally_patch(surface_tally *tally, const patch *source, const patch *simplified) {
    double area_before = building_area(source);
    double area_after = simplified ? building_area(simplified) : 0;
    tally->before += area_before;
    tally->after += area_after;
    tally->lost += area_after < LOST_FRACTION * area_before ? area_before : 0;
}

/* Returns the simplified version of a patch, or NULL if it was dropped. Call it for a layer's patches in
 * their order, with a cursor `*next` that starts at 0. */
static const patch *find_simplified(const patch *source, const lod_model *simplified, size_t *next) {
    if (*next >= simplified->patches.count) return NULL;
    const patch *p = &simplified->patches.items[*next];
    if (provenance_key(p->provenance) != provenance_key(source->provenance)) return NULL;
    ++*next;
    return p;
}

/* Simplifies the layer into `out`, which must be empty, and returns its cost. */
static double simplify_layer(const lod_model *source, layer l, double error, lod_model *out,
                             surface_tally *tally) {
    layer_simplify(source, l, error, out);
    size_t next = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer == l) tally_patch(tally, p, find_simplified(p, out, &next));
    }
    assert(next == out->patches.count);
    return mesh_cost(out, error);
}

/* Estimates what simplify_layer() would return, from a subset of the small patches and all of the large ones.
 * Each is simplified alone, which is quicker and leaves about as many triangles. */
static double estimate_layer(const lod_model *source, layer l, double error, surface_tally *tally) {
    size_t stride = 1 + count_triangles(source, l) / ESTIMATE_TRIANGLES;
    lod_model large = {0};
    lod_model small = {0};
    double small_total = 0;
    double small_chosen = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer != l) continue;
        bool is_large = p->count > LARGE_PATCH_TRIANGLES;
        if (!is_large) {
            small_total += (double)p->count;
            /* Choose by hash: every nth patch could follow a pattern in the kinds of feature, and would
             * change with an edit elsewhere. The first is always taken. */
            if (small_chosen > 0 && patch_hash(source, p) % stride != 0) continue;
            small_chosen += (double)p->count;
        }
        lod_model *to = is_large ? &large : &small;
        size_t index = to->patches.count;
        simplify_patch(source, p, error, to);
        tally_patch(tally, p, index < to->patches.count ? &to->patches.items[index] : NULL);
    }

    double cost = mesh_cost(&large, error) + mesh_cost(&small, error) * small_total / fmax(small_chosen, 1);
    model_free(&large);
    model_free(&small);
    return cost;
}

/* Appends the layer's patches to `out`, unless that is NULL, and returns their cost. */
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

/* Appends the patches of `mesh` to `out`, and frees it. If `out` has none yet, it takes the arrays without a
 * copy. That saves the most, since the first layer is usually the largest. */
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

/* Appends the plants (trees) that are visible at this error to `out`, unless that is NULL, and returns their
 * cost. */
static double copy_visible_plants(const lod_model *source, double error, lod_model *out) {
    double cost = 0;
    for (size_t i = 0; i < source->plants.count; i++) {
        if (!plant_is_visible(&source->plants.items[i], error)) continue;
        if (out) array_push(&out->plants, source->plants.items[i]);
        cost += COST_PLANT;
    }
    return cost;
}

/* Sets the choice's `cost`, `lost_area` and, unless `is_estimate` is set, its `mesh`. If points are allowed,
 * the cost is infinite where the mesh would lose too much of the buildings. */
static void evaluate_mesh(const lod_model *source, layer l, double error, bool allows_points,
                          bool is_estimate, layer_choice *choice) {
    surface_tally tally = {0};
    /* Hulls, which replace ray-cast buildings, are a few boxes already. If points are allowed, hulls are not
     * simplified, but stay as they are until they become points. */
    if (l == LAYER_HULLS && allows_points)
        choice->cost = copy_patches(source, l, is_estimate ? NULL : &choice->mesh);
    else if (is_estimate)
        choice->cost = estimate_layer(source, l, error, &tally);
    else
        choice->cost = simplify_layer(source, l, error, &choice->mesh, &tally);
    if (l == LAYER_PLAIN) choice->cost += copy_visible_plants(source, error, NULL);

    /* The buildings may lose too much at this level of detail alone, or together with the finer levels. */
    double area = layer_building_area(source, l);
    choice->lost_area = tally.before > 0 ? tally.lost / tally.before * area : 0;
    bool loses_at_once = tally.after < MIN_KEPT_FRACTION * tally.before;
    bool loses_gradually =
        choice->lost_area > 0 && area - choice->lost_area < MIN_KEPT_FRACTION * (area + source->lost_area);
    if (allows_points && (loses_at_once || loses_gradually)) choice->cost = INFINITY;
}

/* Chooses between a mesh and samples (points and lines) for one layer. With `is_estimate` it is quicker, and
 * makes no mesh. */
static layer_choice choose_representation(const lod_model *source, kind_set kinds, layer l, double error,
                                          bool is_estimate) {
    layer_choice choice = {.points = points_estimate_layer(source, l, error)};
    bool allows_mesh = kinds & KIND(CHUNK_MESH);
    bool allows_points = kinds & KIND(CHUNK_POINTS);
    /* A layer that has become points at a finer level stays points. */
    choice.is_sampled = !allows_mesh || (allows_points && count_points(&source->points, l) > 0);
    /* Samples must be this much cheaper than a mesh, except that a hull looks no better than its points. */
    double max_ratio = l == LAYER_HULLS ? 1 : COST_POINTS_RATIO;

    if (!choice.is_sampled) {
        evaluate_mesh(source, l, error, allows_points, is_estimate, &choice);
        /* If the points alone cost too much, there is no need to extract lines. */
        if (!allows_points || choice.points.count * COST_POINT >= max_ratio * choice.cost) return choice;
    }

    double cost = sampled_cost(source, kinds, l, choice.points);
    if (choice.is_sampled || cost < max_ratio * choice.cost) {
        choice.is_sampled = true;
        choice.cost = cost;
        model_free(&choice.mesh);
    }
    return choice;
}

static void copy_samples(const lod_sample_array *from, layer l, lod_sample_array *to) {
    for (size_t i = 0; i < from->count; i++)
        if (from->items[i].provenance.layer == l) array_push(to, from->items[i]);
}

/* In a layer that is a mesh, the only lines are thin structures such as masts. This copies those that are
 * visible to `shown`, and those that still cover a pixel to `for_parent`. */
static void copy_thin_structures(const lod_model *source, layer l, double error, lod_model *shown,
                                 lod_model *for_parent) {
    double pixel_size = PIXEL_WIDTH_PER_ERROR * error;
    for (const lod_sample *line = source->lines.items;
         line && line < source->lines.items + source->lines.count; line++) {
        if (line->provenance.layer != l) continue;
        if (thin_structure_is_visible(line, pixel_size)) array_push(&shown->lines, *line);
        if (line->area >= pixel_size * pixel_size) array_push(&for_parent->lines, *line);
    }
}

/* Passes a layer's simplified mesh to the parent. A building that has shrunk is passed on unsimplified, so
 * that the points which replace it later represent all of its surface. That is not done if such buildings
 * have far more triangles than the mesh. */
static void pass_mesh_to_parent(const lod_model *source, kind_set kinds, layer l, const layer_choice *choice,
                                lod_model *for_parent) {
    ARRAY(const patch *) shrunk = {0};
    size_t shrunk_triangles = 0;
    size_t next = 0;
    bool allows_points = kinds & KIND(CHUNK_POINTS);
    for (size_t i = 0; allows_points && i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer != l) continue;
        const patch *simplified = find_simplified(p, &choice->mesh, &next);
        double area_after = simplified ? simplified->area : 0;
        if (area_after >= SHRUNK_FRACTION * building_area(p)) continue;
        array_push(&shrunk, p);
        shrunk_triangles += p->count;
    }
    if (shrunk_triangles > PASSED_PER_TRIANGLE * choice->mesh.triangles.count + FEW_PRIMITIVES)
        shrunk.count = 0;
    if (!shrunk.count) for_parent->lost_area += choice->lost_area;

    next = 0;
    size_t next_shrunk = 0;
    for (size_t i = 0; i < source->patches.count; i++) {
        const patch *p = &source->patches.items[i];
        if (p->provenance.layer != l) continue;
        const patch *simplified = find_simplified(p, &choice->mesh, &next);
        if (next_shrunk < shrunk.count && shrunk.items[next_shrunk] == p) {
            model_add_patch(for_parent, source, p);
            next_shrunk++;
        } else if (simplified) {
            model_add_patch(for_parent, &choice->mesh, simplified);
        }
    }
    assert(next_shrunk == shrunk.count);
    array_free(&shrunk);
}

/* Passes a sampled layer to the parent. Sampling triangles again gives better points than thinning out points
 * does, so the source is passed on for as long as its triangles do not far outnumber the points. */
static void pass_samples_to_parent(const lod_model *source, const lod_model *shown, layer l,
                                   lod_model *for_parent) {
    bool keeps_source =
        count_triangles(source, l) <= PASSED_PER_POINT * count_points(&shown->points, l) + FEW_PRIMITIVES;
    if (keeps_source) {
        copy_patches(source, l, for_parent);
        /* At an error of 0, every plant is visible. */
        if (l == LAYER_PLAIN) copy_visible_plants(source, 0, for_parent);
    }
    const lod_model *samples = keeps_source ? source : shown;
    copy_samples(&samples->points, l, &for_parent->points);
    copy_samples(&samples->lines, l, &for_parent->lines);
}

double lod_estimate_cost(const lod_model *source, kind_set kinds, double error) {
    double cost = 0;
    for (layer l = 0; l < LAYERS; l++)
        cost += choose_representation(source, kinds, l, error, /* is_estimate */ true).cost;
    return cost;
}

double lod_error_for_budget(const lod_model *source, kind_set kinds, double min_error, double max_error,
                            double budget) {
    box3 box = triangles_box(source->triangles.items, source->triangles.count);
    for (size_t i = 0; i < source->points.count; i++) box3_add(&box, source->points.items[i].ends[0]);
    for (size_t i = 0; i < source->plants.count; i++) box3_add(&box, source->plants.items[i].shape.base);
    bool is_empty = box.min.x > box.max.x;
    max_error = fmin(max_error, is_empty ? 0 : v3_length(box3_size(box)) / 2);

    double error = min_error;
    while (error < max_error) {
        double cost = lod_estimate_cost(source, kinds, error);
        if (cost <= budget) break;
        /* The cost of points falls with the square of the error, and that of a mesh far more slowly. The
         * error is multiplied by a clamped factor: larger factors need fewer estimates, but overshoot
         * further. */
        bool is_mesh = source->patches.count && source->patches.items->provenance.layer != LAYER_HULLS;
        error *= is_mesh ? clamp(cost / budget, M_SQRT2, 3) : clamp(sqrt(cost / budget), 1.2, 4);
    }
    return error;
}

void lod_reduce(const lod_model *source, kind_set kinds, double error, node_content *out,
                lod_model *for_parent) {
    assert(source != &out->model && source != for_parent);
    bool allows_points = kinds & KIND(CHUNK_POINTS);
    layer_choice choices[LAYERS];
    double point_count = 0;
    for (layer l = 0; l < LAYERS; l++) {
        /* A large layer is estimated first. If that already chooses points, no mesh needs to be made. */
        bool is_large = allows_points && count_triangles(source, l) > LARGE_LAYER_TRIANGLES;
        if (is_large) choices[l] = choose_representation(source, kinds, l, error, /* is_estimate */ true);
        if (!is_large || !choices[l].is_sampled)
            choices[l] = choose_representation(source, kinds, l, error, /* is_estimate */ false);
        if (choices[l].is_sampled) point_count += choices[l].points.count;
    }

    *out = (node_content){.error = error, .bands = point_count > FEW_PRIMITIVES ? BANDS : 1};
    array_reserve(&for_parent->triangles, source->triangles.count);
    for_parent->lost_area = source->lost_area;
    for (layer l = 0; l < LAYERS; l++) {
        layer_choice *choice = &choices[l];
        if (choice->is_sampled) {
            point_ranking ranking = {.spacing = choice->points.spacing,
                                     .bands = out->bands,
                                     .lines = &out->model.lines,
                                     .line_width = PIXEL_WIDTH_PER_ERROR * error};
            out->spacing[l] = ranking.spacing;
            if (wants_lines(kinds, l))
                lines_extract(source, l, ranking.spacing, out->bands, &out->model.lines);
            if (allows_points) points_sample(source, l, ranking, &out->model.points);
            pass_samples_to_parent(source, &out->model, l, for_parent);
        } else {
            pass_mesh_to_parent(source, kinds, l, choice, for_parent);
            move_patches(&choice->mesh, l, &out->model);
            copy_thin_structures(source, l, error, &out->model, for_parent);
            if (l == LAYER_PLAIN) {
                copy_visible_plants(source, error, &out->model);
                copy_visible_plants(source, error, for_parent);
            }
        }
    }

    model_repack(&out->model, TEXEL_WIDTH_PER_ERROR * error);
    model_repack(for_parent, TEXEL_WIDTH_PER_ERROR * error);
}
