/* The top level of the mesh codec: the header, and the traversal of the faces. docs/mesh-bitstream.md
 * specifies both, with the same names for the probability models.
 *
 * The triangles are merged into faces (planar polygons), and the faces are coded in groups. A group is all
 * the faces with one feature tag, which is the index and the type of the city object that they belong to. As
 * in Touma and Gotsman, "Triangle Mesh Compression", 1998, the coded region grows across its open edges. The
 * edge being crossed is the gate. We code polygons and not valences, since a building is a few planes over
 * one footprint. Normals are not stored.
 *
 * Every code_*() function, here and in the other mesh_*.c files, both encodes and decodes: see
 * range_coder.h. */
#include "protocol/codec/mesh_codec.h"

#include "protocol/codec/mesh_face_finder.h"
#include "protocol/codec/mesh_outline.h"
#include "protocol/codec/mesh_surface.h"
#include "protocol/codec/mesh_vertices.h"

#include <assert.h>

enum { FLAG_ONE_SIDED = 1, FLAG_TEXTURED = 2 };

/* What is known of a gate, which predicts the face beyond it. Most classes name the face behind the gate,
 * which is coded already. GATE_NONE must be last, since it sizes the arrays of models. */
typedef enum gate_class {
    GATE_VERTICAL,
    GATE_WALL,
    GATE_FLOOR,        /* flat, and facing down */
    GATE_FLAT_ROOF,    /* flat, and facing up */
    GATE_SLOPE_RISING, /* sloped, and the gate's ends differ in height */
    GATE_SLOPE_LEVEL,
    GATE_NONE, /* the first face of a component has no gate */
} gate_class;

enum {
    HISTORIES = 4, /* the combinations of a decision's last two outcomes */
    TYPE_BITS = 8,
    EXPONENT_BITS = 2,
    MAX_EXPONENT = (1 << EXPONENT_BITS) - 1,
};

/* The exponents of the powers of ten that divide all of a group's coordinates. They save bits on coarse data.
 */
typedef struct unit_exponents {
    unsigned xy;
    unsigned z;
} unit_exponents;

typedef struct mesh_coder {
    range_coder range;
    bool textured;
    int64_t triangles_left;
    feature_tag tag; /* the current group's tag */
    mesh_graph graph;
    mesh_face face; /* the one being coded */
    outline_coder outline;
    surface_coder surface;

    /* The probability models. Each array has one for every combination of its contexts, which are computed
     * where the model is used. */
    number_model feature_delta;
    bit_model type_changes;
    bit_model type_tree[1 << TYPE_BITS];
    bit_model unit_exponent[2][1 << EXPONENT_BITS]; /* a tree for x and y, and one for z */
    bit_model has_next_component[2];
    bit_model has_face[GATE_NONE][HISTORIES];
    bit_model is_wall[GATE_NONE + 1][HISTORIES][2];
    bit_model is_flat[GATE_NONE + 1][2][2];

    unsigned face_history; /* the bits coded with has_face, with the latest lowest */
    unsigned wall_history; /* the bits coded with is_wall, with the latest lowest */
    bool was_flat;         /* the latest face that was not a wall was flat */

    face_finder finder; /* encoder only */
    vertex_builder vertices;
} mesh_coder;

static mesh_coder *coder_create(range_coder range, size_t triangle_count, vertex_builder vertices) {
    mesh_coder *mesh = allocate(1, sizeof *mesh);
    mesh->vertices = vertices;
    mesh->range = range;
    mesh->triangles_left = (int64_t)triangle_count;
    mesh->textured = vertices.uv_steps[0] > 0;
    graph_init(&mesh->graph, triangle_count);

    /* These are only estimates, which spare the containers most of their growing. */
    hash_map_reserve(&mesh->range.match.phrase_ends, triangle_count / 4);
    array_reserve(&mesh->range.match.history, 16 * triangle_count);
    hash_map_reserve(&mesh->surface.diagonals, triangle_count / 2);
    array_reserve(&mesh->vertices.points, triangle_count);
    array_reserve(&mesh->vertices.records, 2 * triangle_count);
    return mesh;
}

/* Also writes an encoder's last bytes. */
static void coder_destroy(mesh_coder *mesh) {
    graph_free(&mesh->graph);
    range_finish(&mesh->range);
    surface_free(&mesh->surface);
    finder_free(&mesh->finder);
    vertices_free(&mesh->vertices);
    free(mesh);
}

static gate_class classify_gate(const mesh_graph *graph, const graph_edge *gate) {
    const graph_point *from = &graph->points.items[gate->from];
    const graph_point *to = &graph->points.items[gate->to];
    if (from->column == to->column) return GATE_VERTICAL;
    if (gate->kind == FACE_WALL) return GATE_WALL;
    if (gate->kind == FACE_FLAT) return gate->normal.z > 0 ? GATE_FLAT_ROOF : GATE_FLOOR;
    return from->at.z == to->at.z ? GATE_SLOPE_LEVEL : GATE_SLOPE_RISING;
}

static face_kind code_face_kind(mesh_coder *mesh, const graph_edge *gate, gate_class class) {
    const mesh_graph *graph = &mesh->graph;
    bool is_level = true;
    uint32_t uses = 0;
    if (gate) {
        const graph_point *from = &graph->points.items[gate->from];
        const graph_point *to = &graph->points.items[gate->to];
        is_level = from->at.z == to->at.z;
        uses = graph->arcs.items[graph_find_arc(graph, to->column, from->column)].uses;
    }
    /* `uses` says in which directions the edges of flat or sloped faces have joined the x and y of the gate's
     * two ends. Along is the direction of the new face's first edge. */
    bool along = uses & ARC_ALONG;
    bool both_directions = along && (uses & ARC_AGAINST);

    bit_model *wall_model = &mesh->is_wall[class][mesh->wall_history % HISTORIES][both_directions];
    bool is_wall = range_bit(&mesh->range, wall_model, mesh->face.kind == FACE_WALL);
    mesh->wall_history = 2 * mesh->wall_history + is_wall;
    if (is_wall) return FACE_WALL;

    /* Only a level gate can be an edge of a flat face. */
    bit_model *flat_model = &mesh->is_flat[class][mesh->was_flat][along];
    mesh->was_flat = is_level && range_bit(&mesh->range, flat_model, mesh->face.kind == FACE_FLAT);
    return mesh->was_flat ? FACE_FLAT : FACE_SLOPED;
}

/* Codes `mesh->face`, adds it to the graph of coded faces, and makes its vertices. `gate` is NULL for a
 * component's first face. */
static void code_face(mesh_coder *mesh, const graph_edge *gate, gate_class class) {
    assert(!gate == (class == GATE_NONE));
    range_coder *coder = &mesh->range;
    mesh_graph *graph = &mesh->graph;
    mesh_face *face = &mesh->face;

    face->kind = code_face_kind(mesh, gate, class);
    outline_code(coder, &mesh->outline, graph, gate, face);
    /* A polygon has two more corners than triangles. */
    mesh->triangles_left -= face->corner_count - 2;
    if (mesh->triangles_left < 0) coder->in.failed = true;
    if (coder->in.failed) return;

    surface_code_triangles(coder, &mesh->surface, graph, face);
    surface_code_material(coder, &mesh->surface, graph, gate, face);
    if (mesh->textured) surface_code_uvs(coder, &mesh->surface, graph, gate, face);

    graph_add_face(graph, face, gate != NULL);
    range_end_phrase(coder); /* lets the range coder predict runs of faces that repeat */
    if (coder->out) finder_map_points(&mesh->finder, face, graph->points.count);
    vertices_add_face(&mesh->vertices, face, graph->points.count, mesh->tag);
}

/* Codes a connected component: one face, and all that can be reached from it across edges. */
static void code_component(mesh_coder *mesh) {
    range_coder *coder = &mesh->range;
    code_face(mesh, NULL, GATE_NONE);
    while (!coder->in.failed) {
        const graph_edge *gate = graph_next_gate(&mesh->graph);
        if (!gate) break;
        gate_class class = classify_gate(&mesh->graph, gate);
        bool has_face = coder->out && finder_take_across(&mesh->finder, gate, &mesh->face);
        has_face = range_bit(coder, &mesh->has_face[class][mesh->face_history % HISTORIES], has_face);
        mesh->face_history = 2 * mesh->face_history + has_face;
        if (has_face) code_face(mesh, gate, class);
    }
}

static void code_tag(mesh_coder *mesh, feature_tag tag) {
    range_coder *coder = &mesh->range;
    int64_t predicted = mesh->tag.feature + 1;
    int64_t feature = predicted + range_signed(coder, &mesh->feature_delta, tag.feature - predicted);
    if (feature < 0 || feature >= TREE_MAX_FEATURES) coder->in.failed = true;
    mesh->tag.feature = (uint16_t)feature;
    if (range_bit(coder, &mesh->type_changes, tag.type != mesh->tag.type))
        mesh->tag.type = (uint8_t)range_symbol(coder, mesh->type_tree, TYPE_BITS, tag.type);
}

/* Codes all the faces that have one feature tag. An encoder has loaded them into its finder. */
static void code_group(mesh_coder *mesh, feature_tag tag, unit_exponents exponents) {
    static const double powers_of_ten[MAX_EXPONENT + 1] = {1, 10, 100, 1000};
    range_coder *coder = &mesh->range;
    position_coder *positions = &mesh->outline.positions;

    code_tag(mesh, tag);
    positions->unit_xy =
        powers_of_ten[range_symbol(coder, mesh->unit_exponent[0], EXPONENT_BITS, exponents.xy)];
    positions->unit_z =
        powers_of_ten[range_symbol(coder, mesh->unit_exponent[1], EXPONENT_BITS, exponents.z)];
    positions->is_building = mesh->tag.type == FEATURE_BUILDING;

    graph_begin_group(&mesh->graph);
    if (coder->out) finder_take_any(&mesh->finder, &mesh->graph, &mesh->face);
    for (int component = 0; !coder->in.failed; component++) {
        code_component(mesh);
        bool has_next = coder->out && finder_take_any(&mesh->finder, &mesh->graph, &mesh->face);
        if (!range_bit(coder, &mesh->has_next_component[component > 0], has_next)) break;
    }
    vertices_end_group(&mesh->vertices, mesh->tag);
}

/* Counts the zeros at the end of a decimal number, up to `max`. */
static unsigned trailing_zeros(int64_t value, unsigned max) {
    unsigned zeros = 0;
    for (; zeros < max && value % 10 == 0; value /= 10) zeros++;
    return zeros;
}

static unit_exponents find_unit_exponents(const face_finder *finder) {
    unit_exponents exponents = {.xy = MAX_EXPONENT, .z = MAX_EXPONENT};
    for (size_t i = 0; i < finder->points.count && (exponents.xy || exponents.z); i++) {
        v3 at = finder->points.items[i].at;
        exponents.xy = trailing_zeros((int64_t)at.y, exponents.xy);
        exponents.xy = trailing_zeros((int64_t)at.x, exponents.xy);
        exponents.z = trailing_zeros((int64_t)at.z, exponents.z);
    }
    return exponents;
}

static uint64_t tag_key(feature_tag tag) {
    return hash_map_key_xy(tag.feature, tag.type);
}

/* Returns whether the triangles of each tag are consecutive already, as the builder's nearly always are. */
static bool is_grouped(const mesh_triangle *triangles, size_t count) {
    hash_map first_with_tag = {0};
    bool grouped = true;
    for (uint32_t i = 0; grouped && i < count; i++) {
        feature_tag tag = triangles[i].tag;
        if (i == 0 || !feature_tag_equal(tag, triangles[i - 1].tag))
            grouped = *hash_map_get_or_add(&first_with_tag, tag_key(tag), i) == i;
    }
    hash_map_free(&first_with_tag);
    return grouped;
}

/* Returns a copy in which the triangles of each tag are consecutive, with the tags in the order in which they
 * first occur. This is a counting sort by the index of each tag's first triangle. The caller frees the
 * copy. */
static mesh_triangle *group_by_tag(const mesh_triangle *triangles, size_t count) {
    hash_map first_with_tag = {0};
    uint32_t *keys = allocate(count, sizeof *keys);
    uint32_t *offsets = allocate(count, sizeof *offsets);
    for (uint32_t i = 0; i < count; i++) {
        keys[i] = *hash_map_get_or_add(&first_with_tag, tag_key(triangles[i].tag), i);
        offsets[keys[i]]++;
    }

    uint32_t sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t size = offsets[i];
        offsets[i] = sum;
        sum += size;
    }

    mesh_triangle *grouped = allocate(count, sizeof *grouped);
    for (size_t i = 0; i < count; i++) grouped[offsets[keys[i]]++] = triangles[i];
    hash_map_free(&first_with_tag);
    free(keys);
    free(offsets);
    return grouped;
}

size_t mesh_encode(const mesh_triangle *triangles, size_t count, mesh_format format, byte_array *out) {
    assert(count <= MESH_MAX_TRIANGLES);
    bool textured = format.uv_steps[0] != 0;
    wire_put_varint(out, count);
    wire_put_u8(out, (format.one_sided ? FLAG_ONE_SIDED : 0) | (textured ? FLAG_TEXTURED : 0));
    wire_put_f64(out, format.step);
    /* A builder with no output only counts vertices, which gives the decoded size. */
    vertex_builder counter = {.one_sided = format.one_sided};
    for (int axis = 0; textured && axis < 2; axis++) {
        wire_put_varint(out, format.uv_steps[axis]);
        counter.uv_steps[axis] = MAX_OF(format.uv_steps[axis], 1);
    }

    mesh_coder *mesh = coder_create(range_encoder(out), count, counter);
    mesh_triangle *copy = is_grouped(triangles, count) ? NULL : group_by_tag(triangles, count);
    const mesh_triangle *grouped = copy ? copy : triangles;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && feature_tag_equal(grouped[end].tag, grouped[first].tag)) end++;
        finder_load(&mesh->finder, grouped + first, end - first);
        code_group(mesh, grouped[first].tag, find_unit_exponents(&mesh->finder));
    }
    assert(mesh->triangles_left == 0 && !mesh->range.in.failed);

    size_t memory = vertices_memory(&mesh->vertices);
    free(copy);
    coder_destroy(mesh);
    return memory;
}

bool mesh_decode(wire_reader *reader, decoded_chunk *out) {
    uint64_t count = wire_varint(reader);
    uint8_t flags = wire_u8(reader);
    double step = position_read_step(reader);
    vertex_builder vertices = {.out = out, .one_sided = flags & FLAG_ONE_SIDED, .step = step};
    for (int axis = 0; (flags & FLAG_TEXTURED) && axis < 2; axis++)
        vertices.uv_steps[axis] = fmax((double)wire_varint(reader), 1);
    if (reader->failed || count > MESH_MAX_TRIANGLES) return false;

    out->one_sided = flags & FLAG_ONE_SIDED;
    array_reserve(&out->indices, 3 * (size_t)count);
    mesh_coder *mesh = coder_create(range_decoder(*reader), (size_t)count, vertices);
    while (mesh->triangles_left > 0 && !mesh->range.in.failed)
        /* A decoder reads the tag and the exponents, and ignores these arguments. */
        code_group(mesh, (feature_tag){0}, (unit_exponents){0});
    bool ok = !mesh->range.in.failed;
    coder_destroy(mesh);
    return ok;
}
