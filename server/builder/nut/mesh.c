#include "server/builder/nut/mesh.h"

#include "server/builder/nut/kit.h"
#include "server/builder/nut/plain_mesh.h"
#include "server/builder/nut/polygonise.h"

/* Square metres: what clipping leaves below this is rounding. */
#define MIN_AREA 1e-9

typedef struct mesher {
    const nut *nut;
    nut_transform frame;
    const image **pictures; /* of each look, once it is used */
    image_array *images;
    triangle_array *out;
} mesher;

static void place_in_picture(const uv_projection *w, const nut_appearance *look, v3 p, float uv[2]) {
    v3 away = v3_sub(p, w->origin);
    double across = v3_dot(away, w->right);
    if (w->radius > 0) {
        double turn = hypot(away.x, away.y) < 1e-3
                          ? 0
                          : atan2(v3_cross(w->right, away).z, w->right.x * away.x + w->right.y * away.y);
        across = w->radius * (atan2(w->right.y, w->right.x) + turn);
    }
    uv[0] = (float)(across / look->size[0]);
    uv[1] = (float)(1 - v3_dot(away, w->up) / look->size[1]);
}

static void add_fan(mesher *m, const nut_face *f, const convex *polygon, bool has_picture) {
    const nut_appearance *look = &m->nut->appearances.items[f->appearance];
    if (has_picture && !m->pictures[f->appearance])
        m->pictures[f->appearance] = array_push(m->images, appearance_image(m->nut, look));
    for (int i = 2; i < polygon->count; i++) {
        triangle t = {.material = has_picture ? look->material | 0xffffff : look->material,
                      .transparency = look->transparency,
                      .image = has_picture ? m->pictures[f->appearance] : NULL};
        for (int k = 0; k < 3; k++) {
            v3 corner = polygon->corners[k ? i - 2 + k : 0];
            t.corners[k] = transform_point(&m->frame, corner);
            if (has_picture) place_in_picture(&f->projection, look, corner, t.uv[k]);
        }
        if (triangle_area(&t) > MIN_AREA) array_push(m->out, t);
    }
}

/* An image repeats, so a decal gets triangles of its own. */
static void add_decal(mesher *m, const nut_face *f, convex polygon) {
    const uv_projection *w = &f->projection;
    const uint16_t *size = m->nut->appearances.items[f->appearance].size;
    const plane edges[] = {plane_flipped(plane_through(w->origin, w->right)),
                           plane_flipped(plane_through(w->origin, w->up)),
                           plane_through(v3_add_scaled(w->origin, w->right, size[0]), w->right),
                           plane_through(v3_add_scaled(w->origin, w->up, size[1]), w->up)};
    convex_array around = {0};
    convex_subtract(polygon, edges, COUNT_OF(edges), &around);
    for (size_t i = 0; i < around.count; i++) add_fan(m, f, &around.items[i], false);
    array_free(&around);
    convex_clip(&polygon, edges, COUNT_OF(edges));
    add_fan(m, f, &polygon, true);
}

void nut_mesh(const nut *n, triangle_array *out, image_array *images) {
    if (nut_is_plain(n)) {
        plain_mesh(n, out);
        return;
    }
    mesher m = {
        .nut = n, .pictures = allocate(n->appearances.count, sizeof(image *)), .images = images, .out = out};
    for (size_t i = 0; i < n->blocks.count; i++) {
        nut_polygons c = nut_polygonise(n, n->blocks.items[i].grid);
        nut_polygons_remove_hidden(&c, n);
        m.frame = nut_block_transform(&n->blocks.items[i]);
        for (const nut_face *f = c.faces.items; f && f < c.faces.items + c.faces.count; f++) {
            convex polygon = nut_polygons_polygon(&c, f);
            if (n->appearances.items[f->appearance].is_decal)
                add_decal(&m, f, polygon);
            else
                add_fan(&m, f, &polygon, n->appearances.items[f->appearance].size[0]);
        }
        nut_polygons_free(&c);
    }
    free(m.pictures);
}

nut_measures nut_measure(const nut *n) {
    if (n->triangles) return (nut_measures){n->triangles, n->area};
    if (nut_is_plain(n)) return plain_measure(n);
    triangle_array triangles = {0};
    image_array images = {0};
    nut_mesh(n, &triangles, &images);
    nut_measures measures = {triangles.count, 0};
    for (size_t i = 0; i < triangles.count; i++) measures.area += triangle_area(&triangles.items[i]);
    array_free(&triangles);
    images_free(&images);
    return measures;
}
