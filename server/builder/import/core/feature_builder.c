#include "server/builder/import/core/feature_builder.h"

/* Repeats of an image beyond which a float no longer tells its texels apart. */
#define MAX_REPEATS 1e4

static bool has_places(const polygon *p) {
    for (size_t i = 0; i < p->uvs.count; i++)
        if (!(fabs(p->uvs.items[i].u) < MAX_REPEATS && fabs(p->uvs.items[i].v) < MAX_REPEATS)) return false;
    return p->uvs.count == p->points.count;
}

void feature_builder_add_face(feature_builder *builder, surface_kind kind, material m, const image *picture) {
    polygon *p = &builder->polygon;
    if (!picture || !has_places(p)) p->uvs.count = 0;
    if (m == MATERIAL_UNSET)
        m = p->uvs.count ? MATERIAL_WHITE
                         : palette_material(builder->type, kind, polygon_normal(p), builder->seed);
    size_t first = builder->triangles.count;
    builder->empty_faces += !polygon_triangulate(p, m, &builder->triangles);
    for (size_t i = first; p->uvs.count && i < builder->triangles.count; i++)
        builder->triangles.items[i].image = picture;
    polygon_clear(p);
}

bool feature_builder_emit(const input *in, feature_builder *builder, const char *id, error_message *err) {
    input_count(in, "empty_face", builder->empty_faces);
    return input_emit(
        in,
        &(feature){.id = id,
                   .type = builder->type,
                   .is_overlay = builder->is_overlay,
                   .attributes = builder->attributes.text.count ? json_text(&builder->attributes) : NULL,
                   .triangles = builder->triangles.items,
                   .triangle_count = builder->triangles.count,
                   .lines = builder->lines.items,
                   .line_count = builder->lines.count},
        err);
}

void feature_builder_free(const input *in, feature_builder *builder) {
    array_free(&builder->triangles);
    array_free(&builder->lines);
    polygon_free(&builder->polygon);
    json_free(&builder->attributes);
    textures_release(in, &builder->textures);
}
