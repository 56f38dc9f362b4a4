/* Meshes a non-uniform texture (NUT: a building as nested grids). A plain NUT goes to plain_mesh.c: it has
 * only opaque, untextured cubes, and no freely rotated or clipped grids. For any other, polygonise.c turns
 * each block (top-level grid) into convex polygons, and this file triangulates those.
 *
 * A solid cell's surface, its appearance, may have a bitmap (a 2D texture). That becomes the texture of the
 * cell's triangles. */
#include "server/builder/nut/mesh.h"

#include "server/builder/nut/kit.h"
#include "server/builder/nut/plain_mesh.h"
#include "server/builder/nut/polygonise.h"

/* Square metres. A smaller triangle is a sliver left by rounding. */
#define MIN_TRIANGLE_AREA 1e-9
/* Centimetres. A point this close to the axis of a cylindrical projection has no useful angle. */
#define ON_AXIS_DISTANCE 1e-3

typedef struct mesher {
    const nut *nut;
    nut_transform to_city;           /* from the current block */
    const image **appearance_images; /* for each appearance; made on first use */
    image_array *images;
    triangle_array *out;
} mesher;

static void project_to_uv(const uv_projection *projection, const nut_appearance *appearance, v3 point,
                          float uv[2]) {
    v3 right = projection->right;
    v3 offset = v3_sub(point, projection->origin);
    double x = v3_dot(offset, right);
    if (projection->radius > 0) {
        /* The angle is measured from the face's own direction, so that it does not wrap within the face. */
        double angle_from_face = 0;
        if (hypot(offset.x, offset.y) >= ON_AXIS_DISTANCE)
            angle_from_face = atan2(v3_cross(right, offset).z, right.x * offset.x + right.y * offset.y);
        x = projection->radius * (atan2(right.y, right.x) + angle_from_face);
    }
    uv[0] = (float)(x / appearance->bitmap_size[0]);
    uv[1] = (float)(1 - v3_dot(offset, projection->up) / appearance->bitmap_size[1]);
}

/* Appends a polygon, which is all or part of the face, as a triangle fan. */
static void add_fan(mesher *state, const nut_face *face, const convex *polygon, bool is_textured) {
    const nut_appearance *appearance = &state->nut->appearances.items[face->appearance];
    const image **texture = &state->appearance_images[face->appearance];
    if (is_textured && !*texture) {
        assert(state->images);
        image *made = appearance_image(state->nut, appearance);
        array_push(state->images, made);
        *texture = made;
    }

    for (int i = 2; i < polygon->count; i++) {
        const v3 corners[3] = {polygon->corners[0], polygon->corners[i - 1], polygon->corners[i]};
        triangle t = {.material = is_textured ? appearance->material | MATERIAL_WHITE : appearance->material,
                      .transparency = appearance->transparency,
                      .image = is_textured ? *texture : NULL};
        for (int k = 0; k < 3; k++) {
            t.corners[k] = transform_point(&state->to_city, corners[k]);
            if (is_textured) project_to_uv(&face->projection, appearance, corners[k], t.uv[k]);
        }
        if (triangle_area(&t) > MIN_TRIANGLE_AREA) array_push(state->out, t);
    }
}

/* A mesh's textures repeat, but a decal is a bitmap that must show only once. So the face is cut along the
 * decal's edges, and only the part within them is textured. */
static void add_face_with_decal(mesher *state, const nut_face *face, convex polygon) {
    v3 origin = face->projection.origin;
    v3 right = face->projection.right;
    v3 up = face->projection.up;
    const uint16_t *size = state->nut->appearances.items[face->appearance].bitmap_size;
    const plane edges[] = {plane_flipped(plane_through(origin, right)),
                           plane_flipped(plane_through(origin, up)),
                           plane_through(v3_add_scaled(origin, right, size[0]), right),
                           plane_through(v3_add_scaled(origin, up, size[1]), up)};

    convex_array surround = {0};
    convex_subtract(polygon, edges, COUNT_OF(edges), &surround);
    for (size_t i = 0; i < surround.count; i++)
        add_fan(state, face, &surround.items[i], /* is_textured */ false);
    array_free(&surround);

    convex_clip(&polygon, edges, COUNT_OF(edges));
    add_fan(state, face, &polygon, /* is_textured */ true);
}

static void add_block(mesher *state, const nut_block *block) {
    nut_polygons polygons = nut_polygonise(state->nut, block->grid);
    nut_polygons_remove_hidden(&polygons, state->nut);
    state->to_city = nut_block_transform(block);
    for (size_t i = 0; i < polygons.faces.count; i++) {
        const nut_face *face = &polygons.faces.items[i];
        const nut_appearance *appearance = &state->nut->appearances.items[face->appearance];
        convex polygon = nut_polygons_get(&polygons, face);
        if (appearance->is_decal)
            add_face_with_decal(state, face, polygon);
        else
            add_fan(state, face, &polygon, appearance_has_bitmap(appearance));
    }
    nut_polygons_free(&polygons);
}

void nut_mesh(const nut *n, triangle_array *out, image_array *images) {
    if (nut_is_plain(n)) {
        plain_mesh(n, out);
        return;
    }
    mesher state = {.nut = n,
                    .appearance_images = allocate(n->appearances.count, sizeof(image *)),
                    .images = images,
                    .out = out};
    for (size_t i = 0; i < n->blocks.count; i++) add_block(&state, &n->blocks.items[i]);
    free(state.appearance_images);
}

nut_measures nut_measure(const nut *n) {
    if (n->triangles) return (nut_measures){.triangles = n->triangles, .area = n->area};
    if (nut_is_plain(n)) return plain_measure(n);

    triangle_array triangles = {0};
    image_array images = {0};
    nut_mesh(n, &triangles, &images);
    nut_measures measures = {.triangles = triangles.count};
    for (size_t i = 0; i < triangles.count; i++) measures.area += triangle_area(&triangles.items[i]);
    array_free(&triangles);
    images_free(&images);
    return measures;
}
