/* Imports an OpenStreetMap file in three passes: it parses the file into a map, indexes the buildings, and
 * then makes a feature (city object) of each tagged element that can be drawn, in parallel. Trees are called
 * plants in the code. */
#include "server/builder/import/osm/osm.h"

#include "common/parallel.h"
#include "server/builder/import/ground/overlay.h"
#include "server/builder/import/osm/areas.h"
#include "server/builder/import/osm/buildings.h"
#include "server/builder/import/osm/parse.h"
#include "server/builder/import/osm/tags.h"
#include "server/builder/model/plant_mesh.h"

/* Metres. An extract holds the whole of every way that touches it, and a river can run far beyond the town.
 * So what lies on the ground is clipped this far outside the buildings' bounding box. */
#define CLIP_MARGIN 150.0
/* Metres: in a file with no buildings, what lies on the ground is clipped this far from the first node. */
#define CLIP_RADIUS 1e5
/* Metres. A plant's tagged height is used if it lies in the first range. Otherwise the plant gets a random
 * crown radius from the second range. */
#define MIN_PLANT_HEIGHT 1
#define MAX_PLANT_HEIGHT 100
#define MIN_CROWN_RADIUS 2.4
#define MAX_CROWN_RADIUS 3.8

enum { ELEMENTS_PER_PROGRESS_REPORT = 256 };

typedef struct osm_reader {
    osm_map map;
    osm_buildings buildings;
    box3 clip_box;
} osm_reader;

static void add_plant(const osm_reader *reader, const osm_element *node, feature_builder *out) {
    v3 foot;
    if (!osm_node_position(&reader->map, node->id, &foot) || box3_distance(reader->clip_box, foot) > 0)
        return;
    foot.z = terrain_height(reader->map.in->importer->terrain, foot);

    rng generator = {out->seed};
    double height = length_parse(osm_tag(osm_tags(node), "height"));
    double radius = height >= MIN_PLANT_HEIGHT && height <= MAX_PLANT_HEIGHT
                        ? height / PLANT_HEIGHT_PER_RADIUS
                        : rng_between(&generator, MIN_CROWN_RADIUS, MAX_CROWN_RADIUS);
    plant_mesh_add(foot, radius, &generator, &out->triangles);
}

/* Draws a way as a ribbon. Some of its nodes may be missing from an extract, so each unbroken run is drawn by
 * itself. */
static void add_line(const osm_reader *reader, const osm_element *way, ground_style style,
                     feature_builder *out) {
    ARRAY(v3) run = {0};
    /* The loop goes one step past the last node, to draw the last run. */
    for (size_t i = 0; i <= way->member_count; i++) {
        v3 point;
        if (i < way->member_count && osm_node_position(&reader->map, way->members[i], &point)) {
            if (!run.count || v3_distance(point, run.items[run.count - 1]) > 0) array_push(&run, point);
            continue;
        }
        overlay_add_ribbon(reader->map.in->importer->terrain, run.items, run.count, style.width,
                           style.material, reader->clip_box, out);
        run.count = 0;
    }
    array_free(&run);
}

/* Drapes an area over the terrain. Returns false if it cannot be assembled, as when nodes or ways are
 * missing. */
static bool add_area(const osm_reader *reader, const osm_element *area, ground_style style,
                     feature_builder *out) {
    polygon_array polygons = {0};
    bool is_complete = osm_polygons(&reader->map, area, &polygons);
    for (size_t i = 0; i < polygons.count; i++)
        overlay_add_area(reader->map.in->importer->terrain, &polygons.items[i], style.material,
                         reader->clip_box, out);
    polygon_array_free(&polygons);
    return is_complete;
}

static void write_attributes(const char *tags, ground_style style, json_writer *writer) {
    json_open(writer, NULL, '{');
    tags_write(writer, tags);
    if (style.width > 0 && !osm_tag(tags, "width")) json_number(writer, "width_estimated", style.width);
    json_close(writer, '}');
}

static bool emit_element(void *user, size_t index, error_message *err) {
    const osm_reader *reader = user;
    const input *in = reader->map.in;
    const osm_element *element = osm_tagged_element(&reader->map, index);
    if (index % ELEMENTS_PER_PROGRESS_REPORT == 0) {
        double total = (double)reader->map.tagged_offsets.count;
        input_progress(in, OSM_PARSE_FRACTION + (1 - OSM_PARSE_FRACTION) * (double)index / total);
    }
    if (osm_is_building_or_part(element)) return osm_buildings_emit(&reader->buildings, index, err);

    /* The only nodes that the map keeps as elements are plants. */
    bool is_plant = element->kind == OSM_NODE;
    ground_style style = is_plant ? (ground_style){.type = FEATURE_TREE}
                                  : tags_ground_style(osm_tags(element), osm_is_area(element));
    if (style.type == FEATURE_TYPES) return true; /* it is not drawn */

    char id[OSM_ID_SIZE];
    osm_feature_id(element, id);
    feature_builder builder = {.type = style.type, .seed = string_hash(id)};
    bool ok = true;
    if (is_plant) {
        add_plant(reader, element, &builder);
    } else if (style.width > 0) {
        add_line(reader, element, style, &builder);
    } else if (!add_area(reader, element, style, &builder)) {
        error_message warning;
        fail(&warning, "skipped %s, which lacks nodes or ways", id);
        ok = input_skip(in, "incomplete_area", warning.text, err);
    }

    if (builder.triangles.count) {
        write_attributes(osm_tags(element), style, &builder.attributes);
        ok = feature_builder_emit(in, &builder, id, err);
    }
    feature_builder_free(in, &builder);
    return ok;
}

static box3 choose_clip_box(const osm_reader *reader) {
    box3 box = reader->buildings.box;
    bool has_buildings = box.min.x <= box.max.x;
    if (!has_buildings) box = (box3){reader->map.origin, reader->map.origin};
    double distance = has_buildings ? CLIP_MARGIN : CLIP_RADIUS;
    v3 margin = v3_make(distance, distance, 1); /* in z it need only enclose 0, where all nodes lie */
    return (box3){v3_sub(box.min, margin), v3_add(box.max, margin)};
}

static bool emit_features(osm_reader *reader, error_message *err) {
    importer *imp = reader->map.in->importer;
    bool ok = osm_buildings_index(&reader->buildings, &reader->map, err);
    reader->clip_box = choose_clip_box(reader);
    ok = ok && terrain_prepare(imp->terrain, reader->clip_box, err);
    ok = ok && parallel_for(imp->desc->threads, reader->map.tagged_offsets.count, emit_element, reader, err);
    osm_buildings_free(&reader->buildings);
    return ok;
}

static bool read_with_parser(bool (*parse)(osm_map *, error_message *), const input *in, error_message *err) {
    osm_reader reader = {.map = osm_create(in)};
    bool ok = parse(&reader.map, err) && osm_seal(&reader.map, err);
    bool has_nodes = reader.map.transform != NULL;
    if (ok && has_nodes) ok = emit_features(&reader, err);
    osm_free(&reader.map);
    return ok;
}

bool osm_read_pbf(const input *in, error_message *err) {
    return read_with_parser(osm_parse_pbf, in, err);
}

bool osm_read_xml(const input *in, error_message *err) {
    return read_with_parser(osm_parse_xml, in, err);
}
