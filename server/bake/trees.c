#include "server/bake/trees.h"

#include "protocol/tree_instance.h"

static bool fits_instance(const tree_form *form) {
    const double slack = 0.01;
    double stretch = form->crown_height / form->radius;
    return form->radius >= TREE_LEAST_RADIUS && form->radius <= TREE_MOST_RADIUS &&
           stretch >= TREE_LEAST_STRETCH - slack && stretch <= TREE_MOST_STRETCH + slack;
}

/* Adds the patch's trees to `out`, and its other triangles as a patch. */
static void split_patch(const model *from, const patch *p, model *out) {
    const triangle *triangles = from->triangles.items + p->first;
    size_t first = out->triangles.count;
    for (size_t i = 0; i < p->count;) {
        placed_tree tree = {.origin = p->origin};
        if (p->count - i >= TREE_TRIANGLES && tree_shape_match(triangles + i, &tree.form) &&
            fits_instance(&tree.form)) {
            array_push(&out->trees, tree);
            i += TREE_TRIANGLES;
        } else {
            array_push(&out->triangles, triangles[i++]);
        }
    }
    model_end_patch(out, first, p->origin, p->error);
}

static bool may_hold_trees(const patch *p) {
    return p->origin.type == FEATURE_TREE && p->origin.layer == LAYER_PLAIN;
}

void trees_extract(model *m) {
    bool has_any = false;
    for (size_t i = 0; i < m->patches.count; i++) has_any |= may_hold_trees(&m->patches.items[i]);
    if (!has_any) return;
    model meshes = {.triangles = m->triangles, .patches = m->patches};
    m->triangles = (triangle_array){0};
    m->patches = (patch_array){0};
    array_reserve(&m->triangles, meshes.triangles.count);
    for (size_t i = 0; i < meshes.patches.count; i++) {
        const patch *p = &meshes.patches.items[i];
        if (may_hold_trees(p))
            split_patch(&meshes, p, m);
        else
            model_add_patch(m, &meshes, p);
    }
    model_free(&meshes);
}

bool tree_shows(const placed_tree *tree, double error) {
    return 2 * tree->form.radius >= error;
}

double tree_area(const placed_tree *tree) {
    /* A ball of this many radii has the outline of the crown. */
    double radius = 0.92 * tree->form.radius;
    return 4 * M_PI * radius * radius;
}
