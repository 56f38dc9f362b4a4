#include "server/builder/import/osm/osm.h"

#include "common/parallel.h"
#include "server/builder/import/ground/overlay.h"
#include "server/builder/import/osm/areas.h"
#include "server/builder/import/osm/buildings.h"
#include "server/builder/import/osm/parse.h"
#include "server/builder/import/osm/tags.h"
#include "server/builder/model/plant_mesh.h"

/* An extract holds every way that touches it, whole. They are cut this far beyond the last building. */
#define MARGIN 150.0

typedef struct reading {
    osm_map map;
    osm_buildings town;
    box3 limit;
} reading;

static void add_tree(const reading *r, const osm_element *e, feature_builder *out) {
    v3 foot;
    if (!osm_position(&r->map, e->id, &foot) || box3_distance(r->limit, foot) > 0) return;
    foot.z = terrain_height(r->map.in->importer->terrain, foot);
    rng chance = {out->seed};
    double height = length_parse(osm_tag(osm_tags(e), "height"));
    plant_mesh_add(foot,
                   height >= 1 && height <= 100 ? height / PLANT_HEIGHT_PER_RADIUS
                                                : rng_between(&chance, 2.4, 3.8),
                   &chance, &out->triangles);
}

/* An extract may lack some of a way's nodes. What is there is drawn. */
static void add_line(const reading *r, const osm_element *e, ground_style style, feature_builder *out) {
    ARRAY(v3) run = {0};
    for (size_t i = 0; i <= e->count; i++) {
        v3 p;
        if (i < e->count && osm_position(&r->map, e->members[i], &p)) {
            if (!run.count || v3_distance(p, run.items[run.count - 1]) > 0) array_push(&run, p);
            continue;
        }
        overlay_add_ribbon(r->map.in->importer->terrain, run.items, run.count, style.width, style.material,
                           r->limit, out);
        run.count = 0;
    }
    array_free(&run);
}

static bool add_area(const reading *r, const osm_element *e, ground_style style, feature_builder *out) {
    polygon_array polygons = {0};
    bool whole = osm_polygons(&r->map, e, &polygons);
    for (size_t i = 0; i < polygons.count; i++)
        overlay_add_area(r->map.in->importer->terrain, &polygons.items[i], style.material, r->limit, out);
    polygon_array_free(&polygons);
    return whole;
}

static bool emit_element(void *user, size_t index, error_message *err) {
    const reading *r = user;
    const input *in = r->map.in;
    const osm_element *e = osm_drawn(&r->map, index);
    if (index % 256 == 0)
        input_progress(in,
                       OSM_PARSE_SHARE + (1 - OSM_PARSE_SHARE) * (double)index / (double)r->map.drawn.count);
    if (osm_is_building_or_part(e)) return osm_buildings_emit(&r->town, index, err);
    ground_style style =
        e->kind == OSM_NODE ? (ground_style){.type = FEATURE_TREE} : tags_ground(osm_tags(e), osm_is_area(e));
    if (style.type == FEATURE_TYPES) return true;
    char name[32];
    osm_name(e, name);
    feature_builder builder = {.type = style.type, .seed = palette_seed(name)};
    bool ok = true;
    if (e->kind == OSM_NODE) {
        add_tree(r, e, &builder);
    } else if (style.width > 0) {
        add_line(r, e, style, &builder);
    } else if (!add_area(r, e, style, &builder)) {
        error_message what;
        fail(&what, "skipped %s, which lacks nodes or ways", name);
        ok = input_skip(in, "incomplete_area", what.text, err);
    }
    if (builder.triangles.count) {
        json_open(&builder.attributes, NULL, '{');
        tags_write(&builder.attributes, osm_tags(e));
        if (style.width > 0 && !osm_tag(osm_tags(e), "width"))
            json_number(&builder.attributes, "width_estimated", style.width);
        json_close(&builder.attributes, '}');
        ok = feature_builder_emit(in, &builder, name, err);
    }
    feature_builder_free(in, &builder);
    return ok;
}

static bool emit_all(reading *r, error_message *err) {
    importer *imp = r->map.in->importer;
    bool ok = osm_buildings_index(&r->town, &r->map, err),
         has_buildings = r->town.box.min.x <= r->town.box.max.x;
    v3 margin = has_buildings ? v3_make(MARGIN, MARGIN, 1) : v3_make(1e5, 1e5, 1);
    r->limit = has_buildings ? r->town.box : (box3){r->map.origin, r->map.origin};
    r->limit = (box3){v3_sub(r->limit.min, margin), v3_add(r->limit.max, margin)};
    ok = ok && terrain_prepare(imp->terrain, r->limit, err) &&
         parallel_for(imp->desc->threads, r->map.drawn.count, emit_element, r, err);
    osm_buildings_free(&r->town);
    return ok;
}

static bool read_with(bool (*parse)(osm_map *, error_message *), const input *in, error_message *err) {
    reading r = {.map = osm_create(in)};
    bool ok = parse(&r.map, err) && osm_seal(&r.map, err) && (!r.map.transform || emit_all(&r, err));
    osm_free(&r.map);
    return ok;
}

bool osm_read_pbf(const input *in, error_message *err) {
    return read_with(osm_parse_pbf, in, err);
}

bool osm_read_xml(const input *in, error_message *err) {
    return read_with(osm_parse_xml, in, err);
}
