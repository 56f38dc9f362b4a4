#include "server/bake/reduce.h"

#include "protocol/tree.h"
#include "server/bake/lines.h"
#include "server/bake/points.h"
#include "server/bake/repack.h"
#include "server/bake/simplify.h"

/* In errors: a texel may be as large as a pixel. */
#define TEXEL_SIZE 2.0

enum { BANDS = 3, FEW_POINTS = 1500 };

typedef struct layer_choice {
    bool sampled; /* its triangles become points and lines */
    model mesh;   /* what they become otherwise */
    points_plan points;
    double cost;
} layer_choice;

static size_t count_points(const sample_array *points, layer l) {
    size_t count = 0;
    for (size_t i = 0; i < points->count; i++) count += points->items[i].origin.layer == l;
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

static layer_choice choose(const model *source, kind_set kinds, layer l, double error) {
    layer_choice c = {.points = points_plan_layer(source, l, error)};
    bool may_mesh = kinds & KIND(CHUNK_MESH), may_point = kinds & KIND(CHUNK_POINTS);
    /* Hulls say nothing that points and lines do not, and a layer never goes back from points. */
    c.sampled = !may_mesh || (may_point && (l == LAYER_BLOCKY || count_points(&source->points, l) > 0));
    if (!c.sampled) {
        for (size_t i = 0; i < source->patches.count; i++)
            if (source->patches.items[i].origin.layer == l)
                simplify_patch(source, &source->patches.items[i], error, &c.mesh);
        c.cost = model_cost(&c.mesh) + COST_TEXEL * repack_texels(c.mesh.triangles.items,
                                                                  c.mesh.triangles.count, TEXEL_SIZE * error);
        if (!may_point || c.points.count * COST_POINT >= COST_POINTS_SHARE * c.cost) return c;
    }
    double cost = sampled_cost(source, kinds, l, c.points);
    if (c.sampled || cost < COST_POINTS_SHARE * c.cost) {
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

/* Sampling triangles again gives better points than thinning points does, so the triangles are handed up for
 * as long as they are not many more. */
static void hand_up_sampled(const model *source, const model *shown, layer l, model *rest) {
    size_t triangles = 0;
    for (size_t i = 0; i < source->patches.count; i++)
        if (source->patches.items[i].origin.layer == l) triangles += source->patches.items[i].count;
    bool keep = triangles <= 4 * count_points(&shown->points, l) + FEW_POINTS;
    for (size_t i = 0; keep && i < source->patches.count; i++)
        if (source->patches.items[i].origin.layer == l)
            model_add_patch(rest, source, &source->patches.items[i]);
    copy_layer(keep ? &source->points : &shown->points, l, &rest->points);
    copy_layer(keep ? &source->lines : &shown->lines, l, &rest->lines);
}

void reduce(const model *source, kind_set kinds, double least_error, double budget, picture *out,
            model *rest) {
    box3 box = box3_empty();
    for (size_t i = 0; i < 3 * source->triangles.count; i++)
        box3_add(&box, source->triangles.items[i / 3].corners[i % 3]);
    for (size_t i = 0; i < source->points.count; i++) box3_add(&box, source->points.items[i].ends[0]);
    double most_error = box.min.x <= box.max.x ? v3_length(box3_size(box)) / 2 : 0, points = 0;
    layer_choice choices[LAYERS];
    *out = (picture){.error = least_error};
    for (;;) {
        double cost = 0;
        for (layer l = 0; l < LAYERS; l++) cost += (choices[l] = choose(source, kinds, l, out->error)).cost;
        if (cost <= budget || out->error >= most_error) break;
        for (layer l = 0; l < LAYERS; l++) model_free(&choices[l].mesh);
        /* Cost falls at best with the square of the error. */
        out->error *= clamp(sqrt(cost / budget), 1.2, 4);
    }
    for (layer l = 0; l < LAYERS; l++) points += choices[l].sampled ? choices[l].points.count : 0;
    out->bands = points > FEW_POINTS ? BANDS : 1;
    for (layer l = 0; l < LAYERS; l++) {
        layer_choice *c = &choices[l];
        for (size_t i = 0; i < c->mesh.patches.count; i++) {
            model_add_patch(&out->model, &c->mesh, &c->mesh.patches.items[i]);
            model_add_patch(rest, &c->mesh, &c->mesh.patches.items[i]);
        }
        model_free(&c->mesh);
        if (!c->sampled) continue;
        double spacing = out->spacing[l] = c->points.spacing;
        if (kinds & KIND(CHUNK_POINTS)) points_sample(source, l, spacing, out->bands, &out->model.points);
        if (wants_lines(kinds, l)) lines_extract(source, l, spacing, out->bands, &out->model.lines);
        hand_up_sampled(source, &out->model, l, rest);
    }
    model_repack(&out->model, TEXEL_SIZE * out->error);
    model_repack(rest, TEXEL_SIZE * out->error);
}
