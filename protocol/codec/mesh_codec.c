/* Layout: varint triangles, u8 flags, f64 step, with a texture two varints for the steps across it and down
 * it, then a range-coded walk over the faces of each owner. docs/chunks.md gives the walk.
 * As in Touma and Gotsman, "Triangle Mesh Compression", 1998, it crosses the open edges of what it has coded.
 * We code polygons and not valences, since a building is a few planes on one plan. Normals are not stored. */
#include "protocol/codec/mesh_codec.h"

#include "protocol/codec/mesh_finder.h"
#include "protocol/codec/mesh_outline.h"
#include "protocol/codec/mesh_surface.h"
#include "protocol/codec/mesh_vertices.h"

#include <assert.h>

enum { FLAG_ONE_SIDED = 1, FLAG_TEXTURED = 2, GATE_SORTS = 6 };

typedef struct mesh_coder {
    range_coder range;
    bool textured;
    int64_t left; /* triangles */
    feature_tag owner;
    mesh_graph graph;
    mesh_face face;
    outline_coder outline;
    surface_coder surface;
    number_model feature;
    bit_model retypes, type[256], grain[2][4];
    bit_model goes_on[2], is_crossed[GATE_SORTS][4], is_wall[GATE_SORTS + 1][4][2],
        is_flat[GATE_SORTS + 1][2][2];
    unsigned crossings, walls; /* the latest answers, as bits */
    bool was_flat;
    face_finder finder; /* of a writer */
    vertex_maker maker;
} mesh_coder;

static mesh_coder *coder_create(range_coder range, size_t count, vertex_maker maker) {
    mesh_coder *m = allocate(1, sizeof *m);
    m->maker = maker;
    m->range = range;
    m->left = (int64_t)count;
    m->textured = maker.texture_steps[0] > 0;
    graph_init(&m->graph, count);
    hash_map_reserve(&m->range.echo.sequels, count / 4);
    array_reserve(&m->range.echo.answers, 16 * count);
    hash_map_reserve(&m->surface.diagonals, count / 2);
    array_reserve(&m->maker.points, count);
    array_reserve(&m->maker.sources, 2 * count);
    return m;
}

static void coder_destroy(mesh_coder *m) {
    graph_free(&m->graph);
    range_finish(&m->range);
    surface_free(&m->surface);
    finder_free(&m->finder);
    vertices_free(&m->maker);
    free(m);
}

/* Upright; of a wall; of a flat face, downward or upward; of a slope, rising or level. */
static int gate_sort(const mesh_graph *graph, const graph_edge *gate) {
    const graph_point *from = &graph->points.items[gate->from];
    const graph_point *to = &graph->points.items[gate->to];
    if (from->column == to->column) return 0;
    if (gate->kind == FACE_WALL) return 1;
    return 2 * gate->kind + (gate->kind == FACE_FLAT ? gate->normal.z > 0 : from->at.z == to->at.z);
}

static face_kind code_kind(mesh_coder *m, const graph_edge *gate, int sort) {
    bool level = true;
    uint32_t uses = 0;
    if (gate) {
        const graph_point *from = &m->graph.points.items[gate->from];
        const graph_point *to = &m->graph.points.items[gate->to];
        level = from->at.z == to->at.z;
        uses = m->graph.links.items[graph_find_link(&m->graph, to->column, from->column)].uses;
    }
    bool along = uses & LINK_ALONG, both_ways = along && uses & LINK_AGAINST;
    bool is_wall =
        range_bit(&m->range, &m->is_wall[sort][m->walls & 3][both_ways], m->face.kind == FACE_WALL);
    m->walls = 2 * m->walls + is_wall;
    if (is_wall) return FACE_WALL;
    m->was_flat =
        level && range_bit(&m->range, &m->is_flat[sort][m->was_flat][along], m->face.kind == FACE_FLAT);
    return m->was_flat ? FACE_FLAT : FACE_SLOPED;
}

static void code_face(mesh_coder *m, const graph_edge *gate, int sort) {
    range_coder *coder = &m->range;
    mesh_face *face = &m->face;
    face->kind = code_kind(m, gate, sort);
    outline_code(coder, &m->outline, &m->graph, gate, face);
    m->left -= face->count - 2;
    if (m->left < 0) coder->in.failed = true;
    if (coder->in.failed) return;
    surface_code_triangles(coder, &m->surface, &m->graph, face);
    surface_code_material(coder, &m->surface, &m->graph, gate, face);
    if (m->textured) surface_code_uvs(coder, &m->surface, &m->graph, gate, face);
    graph_add_face(&m->graph, face, gate);
    range_end_phrase(coder);
    if (coder->out) finder_note_coded(&m->finder, face, m->graph.points.count);
    vertices_add_face(&m->maker, face, m->graph.points.count, m->owner);
}

/* Codes a face, and all that can be reached from it across edges. */
static void code_shell(mesh_coder *m) {
    range_coder *coder = &m->range;
    mesh_graph *graph = &m->graph;
    code_face(m, NULL, GATE_SORTS);
    for (const graph_edge *gate; !coder->in.failed && (gate = graph_take_gate(graph));) {
        int sort = gate_sort(graph, gate);
        bool found = coder->out && finder_take_across(&m->finder, gate, &m->face);
        found = range_bit(coder, &m->is_crossed[sort][m->crossings & 3], found);
        m->crossings = 2 * m->crossings + found;
        if (found) code_face(m, gate, sort);
    }
}

/* `powers` are those of ten that divide all of its coordinates in plan, and all of its heights. */
static void code_owner(mesh_coder *m, feature_tag o, const unsigned powers[2]) {
    static const double grains[4] = {1, 10, 100, 1000};
    range_coder *coder = &m->range;
    int64_t feature =
        m->owner.feature + 1 + range_signed(coder, &m->feature, o.feature - m->owner.feature - 1);
    if (feature < 0 || feature >= TREE_MAX_FEATURES) coder->in.failed = true;
    m->owner.feature = (uint16_t)feature;
    if (range_bit(coder, &m->retypes, o.type != m->owner.type))
        m->owner.type = (uint8_t)range_symbol(coder, m->type, 8, o.type);
    for (int i = 0; i < 2; i++)
        m->outline.positions.grain[i] = grains[range_symbol(coder, m->grain[i], 2, powers[i])];
    m->outline.positions.is_building = m->owner.type == FEATURE_BUILDING;
    graph_next_owner(&m->graph);
    if (coder->out) finder_take_any(&m->finder, &m->graph, &m->face);
    for (int shells = 0; !coder->in.failed; shells++) {
        code_shell(m);
        bool found = coder->out && finder_take_any(&m->finder, &m->graph, &m->face);
        if (!range_bit(coder, &m->goes_on[shells > 0], found)) break;
    }
    vertices_end_owner(&m->maker, m->owner);
}

/* The highest power of ten, up to `most`, that divides the value. */
static unsigned power_of_ten_in(int64_t value, unsigned most) {
    unsigned power = 0;
    for (; power < most && value % 10 == 0; value /= 10) power++;
    return power;
}

static void find_powers(const face_finder *finder, unsigned powers[2]) {
    powers[0] = powers[1] = 3;
    for (size_t i = 0; i < finder->points.count && (powers[0] || powers[1]); i++) {
        v3 at = finder->points.items[i].at;
        powers[0] = power_of_ten_in((int64_t)at.x, power_of_ten_in((int64_t)at.y, powers[0]));
        powers[1] = power_of_ten_in((int64_t)at.z, powers[1]);
    }
}

static bool same_owner(feature_tag a, feature_tag b) {
    return a.feature == b.feature && a.type == b.type;
}

/* Whether each owner's triangles are together already, as the baker's nearly always are. */
static bool is_gathered(const mesh_triangle *triangles, size_t count) {
    hash_map seen = {0};
    bool gathered = true;
    for (uint32_t i = 0; gathered && i < count; i++) {
        feature_tag o = triangles[i].tag;
        if (i == 0 || !same_owner(o, triangles[i - 1].tag))
            gathered = *hash_map_get_or_add(&seen, hash_map_key_xy(o.feature, o.type), i) == i;
    }
    hash_map_free(&seen);
    return gathered;
}

/* The triangles with each owner's together, in the order in which owners first appear. Free it. */
static mesh_triangle *gather_owners(const mesh_triangle *triangles, size_t count) {
    hash_map firsts = {0};
    uint32_t *first_of = allocate(count, sizeof *first_of);
    uint32_t *next = allocate(count, sizeof *next);
    for (uint32_t i = 0; i < count; i++) {
        first_of[i] = *hash_map_get_or_add(
            &firsts, hash_map_key_xy(triangles[i].tag.feature, triangles[i].tag.type), i);
        next[first_of[i]]++;
    }
    for (uint32_t i = 0, sum = 0; i < count; i++) {
        sum += next[i];
        next[i] = sum - next[i];
    }
    mesh_triangle *gathered = allocate(count, sizeof *gathered);
    for (size_t i = 0; i < count; i++) gathered[next[first_of[i]]++] = triangles[i];
    hash_map_free(&firsts);
    free(first_of);
    free(next);
    return gathered;
}

size_t mesh_encode(const mesh_triangle *triangles, size_t count, mesh_format form, byte_array *out) {
    bool textured = form.uv_steps[0];
    wire_put_varint(out, count);
    wire_put_u8(out, (form.one_sided ? FLAG_ONE_SIDED : 0) | (textured ? FLAG_TEXTURED : 0));
    wire_put_f64(out, form.step);
    for (int axis = 0; textured && axis < 2; axis++) wire_put_varint(out, form.uv_steps[axis]);
    vertex_maker counter = {.one_sided = form.one_sided};
    for (int axis = 0; textured && axis < 2; axis++)
        counter.texture_steps[axis] = MAX_OF(form.uv_steps[axis], 1);
    mesh_coder *m = coder_create(range_writer(out), count, counter);
    mesh_triangle *gathered = is_gathered(triangles, count) ? NULL : gather_owners(triangles, count);
    const mesh_triangle *all = gathered ? gathered : triangles;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && same_owner(all[end].tag, all[first].tag)) end++;
        finder_load(&m->finder, all + first, end - first);
        unsigned powers[2];
        find_powers(&m->finder, powers);
        code_owner(m, all[first].tag, powers);
    }
    assert(m->left == 0 && !m->range.in.failed);
    size_t memory = vertices_memory(&m->maker);
    free(gathered);
    coder_destroy(m);
    return memory;
}

bool mesh_decode(wire_reader *reader, decoded_chunk *out) {
    uint64_t count = wire_varint(reader);
    uint8_t flags = wire_u8(reader);
    vertex_maker maker = {.out = out, .one_sided = flags & FLAG_ONE_SIDED, .step = position_step(reader)};
    for (int axis = 0; flags & FLAG_TEXTURED && axis < 2; axis++)
        maker.texture_steps[axis] = fmax((double)wire_varint(reader), 1);
    if (reader->failed || count > MESH_MAX_TRIANGLES) return false;
    out->one_sided = flags & FLAG_ONE_SIDED;
    array_reserve(&out->indices, 3 * (size_t)count);
    mesh_coder *m = coder_create(range_reader(*reader), (size_t)count, maker);
    while (m->left > 0 && !m->range.in.failed) code_owner(m, m->owner, (unsigned[2]){0});
    bool ok = !m->range.in.failed;
    coder_destroy(m);
    return ok;
}
