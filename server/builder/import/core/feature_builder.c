/* Collects the triangles of one feature (city object) face by face, and chooses each face's material. */
#include "server/builder/import/core/feature_builder.h"

/* The largest texture coordinate, in repeats of the image. Beyond it a float no longer tells texels apart. */
#define MAX_UV 1e4

static bool has_valid_uvs(const polygon *p) {
    for (size_t i = 0; i < p->uvs.count; i++)
        if (!(fabs(p->uvs.items[i].u) < MAX_UV && fabs(p->uvs.items[i].v) < MAX_UV)) return false;
    return p->uvs.count == p->points.count;
}

void feature_builder_add_face(feature_builder *builder, surface_kind kind, material m,
                              const image *texture_image) {
    polygon *face = &builder->polygon;
    if (!texture_image || !has_valid_uvs(face)) face->uvs.count = 0;
    bool is_textured = face->uvs.count > 0;
    if (m == MATERIAL_UNSET)
        m = is_textured ? MATERIAL_WHITE
                        : palette_material(builder->type, kind, polygon_normal(face), builder->seed);

    size_t first = builder->triangles.count;
    if (!polygon_triangulate(face, m, &builder->triangles)) builder->empty_faces++;
    if (is_textured)
        for (size_t i = first; i < builder->triangles.count; i++)
            builder->triangles.items[i].image = texture_image;
    polygon_clear(face);
}

void feature_builder_add_lines(feature_builder *builder, bool is_polyline) {
    const v3 *points = builder->polygon.points.items;
    size_t count = builder->polygon.points.count;
    if (is_polyline)
        for (size_t i = 1; i < count; i++)
            array_push(&builder->lines, (line_segment){{points[i - 1], points[i]}});
    else
        for (size_t i = 0; i < count; i++)
            array_push(&builder->lines, (line_segment){{points[i], points[i]}});
}

bool feature_builder_emit(const input *in, feature_builder *builder, const char *id, error_message *err) {
    input_count_skipped(in, "empty_face", builder->empty_faces);
    feature finished = {.id = id,
                        .type = builder->type,
                        .is_overlay = builder->is_overlay,
                        .attributes = builder->attributes.text.count ? json_text(&builder->attributes) : NULL,
                        .triangles = builder->triangles.items,
                        .triangle_count = builder->triangles.count,
                        .lines = builder->lines.items,
                        .line_count = builder->lines.count};
    return input_emit(in, &finished, err);
}

void feature_builder_free(const input *in, feature_builder *builder) {
    array_free(&builder->triangles);
    array_free(&builder->lines);
    polygon_free(&builder->polygon);
    json_free(&builder->attributes);
    textures_release(in, &builder->textures);
}
