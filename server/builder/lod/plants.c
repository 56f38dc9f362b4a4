#include "server/builder/lod/plants.h"

#include "protocol/codec/plant_instance.h"

static bool fits_instance(const plant_shape *form) {
    const double slack = 0.01;
    double stretch = form->crown_height / form->radius;
    return form->radius >= PLANT_MIN_RADIUS && form->radius <= PLANT_MAX_RADIUS &&
           stretch >= PLANT_MIN_STRETCH - slack && stretch <= PLANT_MAX_STRETCH + slack;
}

/* Adds the patch's trees to `out`, and its other triangles as a patch. */
static void split_patch(const lod_model *from, const patch *p, lod_model *out) {
    const triangle *triangles = from->triangles.items + p->first;
    size_t first = out->triangles.count;
    for (size_t i = 0; i < p->count;) {
        plant_instance tree = {.provenance = p->provenance};
        if (p->count - i >= PLANT_TRIANGLES && plant_mesh_match(triangles + i, &tree.shape) &&
            fits_instance(&tree.shape)) {
            array_push(&out->plants, tree);
            i += PLANT_TRIANGLES;
        } else {
            array_push(&out->triangles, triangles[i++]);
        }
    }
    model_end_patch(out, first, p->provenance, p->error);
}

static bool may_hold_trees(const patch *p) {
    return p->provenance.type == FEATURE_TREE && p->provenance.layer == LAYER_PLAIN;
}

void plants_extract(lod_model *model) {
    bool has_any = false;
    for (size_t i = 0; i < model->patches.count; i++) has_any |= may_hold_trees(&model->patches.items[i]);
    if (!has_any) return;
    lod_model meshes = {.triangles = model->triangles, .patches = model->patches};
    model->triangles = (triangle_array){0};
    model->patches = (patch_array){0};
    array_reserve(&model->triangles, meshes.triangles.count);
    for (size_t i = 0; i < meshes.patches.count; i++) {
        const patch *p = &meshes.patches.items[i];
        if (may_hold_trees(p))
            split_patch(&meshes, p, model);
        else
            model_add_patch(model, &meshes, p);
    }
    model_free(&meshes);
}

bool plant_is_visible(const plant_instance *tree, double error) {
    return 2 * tree->shape.radius >= error;
}

double plant_area(const plant_instance *tree) {
    /* A ball of this many radii has the outline of the crown. */
    double radius = 0.92 * tree->shape.radius;
    return 4 * M_PI * radius * radius;
}
