/* Turns the faces of a decoded mesh into indexed vertices. A point is a distinct position, and a group is the
 * faces of one city object. Corners in one group share a vertex if they have the same position, material,
 * texture coordinates and normal, and a short search finds it. A flat-shaded vertex has its triangle's
 * normal, and a smooth one the area-weighted mean of the normals of the triangles that meet there. */
#include "protocol/codec/mesh_vertices.h"

#include <assert.h>

enum {
    NORMAL_SHIFT = 32, /* where the normal starts in vertex_attributes.shading */
    /* How many of a point's vertices are searched for a match. It bounds the work on hostile input. It is
     * part of the format, since it affects the number of vertices, and a mesh's decoded size is stored in the
     * city file. */
    MAX_TRIES = 6,
};

/* Terrain, and plants (trees) in a mesh whose back faces are culled, are shaded smoothly, which also needs
 * far fewer vertices. The rest is shaded flat. */
static bool is_smooth(const vertex_builder *builder, uint8_t type) {
    return type == FEATURE_TERRAIN || (type == FEATURE_TREE && builder->one_sided);
}

static bool is_textured(const vertex_builder *builder) {
    return builder->uv_steps[0] > 0;
}

static uint64_t pack_flat_shading(material surface, v3 normal) {
    int8_t packed[3];
    normal_pack(v3_normalise(normal), packed);
    uint64_t shading = surface;
    for (int i = 0; i < 3; i++) shading |= (uint64_t)(uint8_t)packed[i] << (NORMAL_SHIFT + 8 * i);
    return shading;
}

static uint32_t pack_uv(const vertex_builder *builder, texel_uv uv) {
    uint32_t packed = 0;
    for (int axis = 0; axis < 2; axis++) {
        double fraction = uv.at[axis] / builder->uv_steps[axis];
        packed |= (uint32_t)lrint(UINT16_MAX * MIN_OF(fraction, 1)) << 16 * axis;
    }
    return packed;
}

static inline void append_vertex(vertex_builder *builder, v3 at, vertex_attributes attributes,
                                 feature_tag tag) {
    vertex *added = array_extend(&builder->out->vertices, 1);
    *added = (vertex){.material = (material)attributes.shading, .type = tag.type, .feature = tag.feature};
    for (int i = 0; i < 3; i++) {
        added->position[i] = (float)((at.at[i] - builder->origin.at[i]) * builder->step);
        added->normal[i] = (int8_t)(attributes.shading >> (NORMAL_SHIFT + 8 * i));
    }
    for (int axis = 0; is_textured(builder) && axis < 2; axis++)
        array_push(&builder->out->uvs, (uint16_t)(attributes.uv >> 16 * axis));
}

/* Returns the index of a vertex for this corner, adding one if it can share none. A face's first use of a
 * point seldom finds a match, and the point's Bloom filter says so without a search. */
static inline uint16_t find_or_add_vertex(vertex_builder *builder, const mesh_face *face, int corner,
                                          uint64_t shading, feature_tag tag) {
    vertex_attributes attributes = {.shading = shading,
                                    .uv = is_textured(builder) ? pack_uv(builder, face->uvs[corner]) : 0};
    point_vertices *point = &builder->points.items[face->points[corner]];
    /* The top five bits of a multiplicative hash choose the filter's bit. A filter that an earlier group left
     * counts as empty; a mask does that without a branch. */
    uint32_t bit = 1u << ((shading + attributes.uv) * 0x9e3779b97f4a7c15u >> 59);
    uint32_t filter = point->filter & -(uint32_t)(point->newest > builder->group_start);

    uint32_t candidate = point->newest;
    for (int tries = 0; (filter & bit) && candidate > builder->group_start && tries < MAX_TRIES; tries++) {
        const vertex_record *record = &builder->records.items[candidate - 1];
        if (record->attributes.shading == shading && record->attributes.uv == attributes.uv)
            return (uint16_t)(candidate - 1);
        candidate = record->older;
    }

    assert(builder->records.count <= UINT16_MAX);
    array_push(
        &builder->records,
        (vertex_record){.point = face->points[corner], .older = point->newest, .attributes = attributes});
    if (builder->out) append_vertex(builder, face->corners[corner], attributes, tag);
    *point = (point_vertices){.newest = (uint32_t)builder->records.count, .filter = filter | bit};
    return (uint16_t)(point->newest - 1);
}

static v3 triangle_normal(const mesh_face *face, size_t triangle) {
    const uint8_t *corners = face->triangles[triangle];
    return v3_face_normal(face->corners[corners[0]], face->corners[corners[1]], face->corners[corners[2]]);
}

/* Adds the triangle's normal to the sums at its points. A point's sum starts again in each group. */
static void add_smooth_triangle(vertex_builder *builder, const mesh_face *face, size_t triangle,
                                feature_tag tag, uint16_t indices[3]) {
    v3 normal = triangle_normal(face, triangle);
    for (int i = 0; i < 3; i++) {
        int corner = face->triangles[triangle][i];
        uint32_t point = face->points[corner];
        bool is_in_group = builder->points.items[point].newest > builder->group_start;
        v3 *sum = &builder->normal_sums.items[point];
        *sum = is_in_group ? v3_add(*sum, normal) : normal;
        indices[i] = find_or_add_vertex(builder, face, corner, face->material, tag);
    }
}

void vertices_add_face(vertex_builder *builder, const mesh_face *face, size_t point_count, feature_tag tag) {
    /* The array of points grows by this many more than are needed, so that few faces have to grow it. */
    enum { SPARE_POINTS = 256 };
    assert(face->corner_count >= 3 && face->corner_count <= FACE_MAX_CORNERS);
    if (builder->out && !builder->triangle_count) {
        builder->origin = face->corners[0];
        builder->out->origin = v3_scale(builder->origin, builder->step);
    }
    if (builder->points.count < point_count) {
        size_t more = point_count - builder->points.count + SPARE_POINTS;
        memset(array_extend(&builder->points, more), 0, more * sizeof *builder->points.items);
    }

    size_t triangles = (size_t)face->corner_count - 2;
    builder->triangle_count += triangles;
    uint16_t discarded[3 * FACE_MAX_CORNERS];
    uint16_t *indices = builder->out ? array_extend(&builder->out->indices, 3 * triangles) : discarded;
    if (is_smooth(builder, tag.type)) {
        array_reserve(&builder->normal_sums, point_count);
        for (size_t t = 0; t < triangles; t++) add_smooth_triangle(builder, face, t, tag, indices + 3 * t);
        return;
    }

    /* In a loop of their own, the processor can overlap the normals' square roots and divisions. */
    uint64_t shadings[FACE_MAX_CORNERS];
    for (size_t t = 0; t < triangles; t++)
        shadings[t] = pack_flat_shading(face->material, triangle_normal(face, t));
    for (size_t t = 0; t < triangles; t++) {
        *indices++ = find_or_add_vertex(builder, face, face->triangles[t][0], shadings[t], tag);
        *indices++ = find_or_add_vertex(builder, face, face->triangles[t][1], shadings[t], tag);
        *indices++ = find_or_add_vertex(builder, face, face->triangles[t][2], shadings[t], tag);
    }
}

void vertices_end_group(vertex_builder *builder, feature_tag tag) {
    if (builder->out && is_smooth(builder, tag.type)) {
        assert(builder->out->vertices.count == builder->records.count);
        for (size_t i = builder->group_start; i < builder->records.count; i++) {
            v3 sum = builder->normal_sums.items[builder->records.items[i].point];
            normal_pack(v3_normalise(sum), builder->out->vertices.items[i].normal);
        }
    }
    builder->group_start = builder->records.count;
}

size_t vertices_memory(const vertex_builder *builder) {
    decoded_chunk sizes = {.vertices.count = builder->records.count,
                           .indices.count = 3 * builder->triangle_count,
                           .uvs.count = is_textured(builder) ? 2 * builder->records.count : 0};
    return decoded_chunk_memory(&sizes);
}

void vertices_free(vertex_builder *builder) {
    array_free(&builder->points);
    array_free(&builder->normal_sums);
    array_free(&builder->records);
}
