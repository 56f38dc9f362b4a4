#include "server/import/core/shape.h"

/* Repeats of an image beyond which a float no longer tells its texels apart. */
#define MOST_REPEATS 1e4

static bool has_places(const polygon *p) {
    for (size_t i = 0; i < p->places.count; i++)
        if (!(fabs(p->places.items[i].u) < MOST_REPEATS && fabs(p->places.items[i].v) < MOST_REPEATS))
            return false;
    return p->places.count == p->points.count;
}

void shape_add_face(shape *s, surface_kind kind, material m, const image *picture) {
    polygon *p = &s->polygon;
    if (!picture || !has_places(p)) p->places.count = 0;
    if (m == MATERIAL_UNSET)
        m = p->places.count ? MATERIAL_WHITE : palette_material(s->type, kind, polygon_normal(p), s->seed);
    size_t first = s->triangles.count;
    s->empty_faces += !polygon_triangulate(p, m, &s->triangles);
    for (size_t i = first; p->places.count && i < s->triangles.count; i++)
        s->triangles.items[i].image = picture;
    polygon_clear(p);
}

bool shape_emit(const input *in, shape *s, const char *id, failure *err) {
    input_count(in, "empty_face", s->empty_faces);
    return input_emit(in,
                      &(feature){.id = id,
                                 .type = s->type,
                                 .is_overlay = s->is_overlay,
                                 .attributes = s->attributes.text.count ? json_text(&s->attributes) : NULL,
                                 .triangles = s->triangles.items,
                                 .triangle_count = s->triangles.count,
                                 .strokes = s->strokes.items,
                                 .stroke_count = s->strokes.count},
                      err);
}

void shape_free(const input *in, shape *s) {
    array_free(&s->triangles);
    array_free(&s->strokes);
    polygon_free(&s->polygon);
    json_free(&s->attributes);
    textures_release(in, &s->textures);
}
