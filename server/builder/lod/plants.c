/* Finds the plants (trees) that have the standard shape of plant_mesh.h among a model's triangles, and
 * replaces them with instances. */
#include "server/builder/lod/plants.h"

#include "protocol/codec/plant_instance.h"

/* A sphere of this many crown radii has about the same silhouette as the crown. */
#define CROWN_SPHERE_RADIUS 0.92

/* Returns whether an instance can encode the plant's radius and its stretch, the crown's height in radii. */
static bool fits_instance(const plant_shape *shape) {
    const double slack = 0.01; /* for rounded coordinates */
    double stretch = shape->crown_height / shape->radius;
    return shape->radius >= PLANT_MIN_RADIUS && shape->radius <= PLANT_MAX_RADIUS &&
           stretch >= PLANT_MIN_STRETCH - slack && stretch <= PLANT_MAX_STRETCH + slack;
}

/* Appends the standard plants in a patch (one feature's triangles) to `out` as instances, and the other
 * triangles as a patch. */
static void split_patch(const lod_model *source, const patch *p, lod_model *out) {
    const triangle *triangles = source->triangles.items + p->first;
    size_t first = out->triangles.count;
    for (size_t i = 0; i < p->count;) {
        plant_instance plant = {.provenance = p->provenance};
        if (p->count - i >= PLANT_TRIANGLES && plant_mesh_match(triangles + i, &plant.shape) &&
            fits_instance(&plant.shape)) {
            array_push(&out->plants, plant);
            i += PLANT_TRIANGLES;
        } else {
            array_push(&out->triangles, triangles[i++]);
        }
    }
    model_end_patch(out, first, p->provenance, p->error);
}

static bool may_hold_plants(const patch *p) {
    return p->provenance.type == FEATURE_TREE && p->provenance.layer == LAYER_PLAIN;
}

void plants_extract(lod_model *model) {
    bool has_any = false;
    for (size_t i = 0; i < model->patches.count; i++) has_any |= may_hold_plants(&model->patches.items[i]);
    if (!has_any) return;

    /* Take the triangles out of the model, and put back those that are not plants. */
    lod_model meshes = {.triangles = model->triangles, .patches = model->patches};
    model->triangles = (triangle_array){0};
    model->patches = (patch_array){0};
    array_reserve(&model->triangles, meshes.triangles.count);
    for (size_t i = 0; i < meshes.patches.count; i++) {
        const patch *p = &meshes.patches.items[i];
        if (may_hold_plants(p))
            split_patch(&meshes, p, model);
        else
            model_add_patch(model, &meshes, p);
    }
    model_free(&meshes);
}

bool plant_is_visible(const plant_instance *plant, double error) {
    return 2 * plant->shape.radius >= error;
}

double plant_area(const plant_instance *plant) {
    double radius = CROWN_SPHERE_RADIUS * plant->shape.radius;
    return 4 * M_PI * radius * radius;
}
