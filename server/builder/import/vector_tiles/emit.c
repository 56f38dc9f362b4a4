#include "server/builder/import/vector_tiles/emit.h"

#include "server/builder/import/ground/heights.h"
#include "server/builder/import/ground/overlay.h"
#include "server/builder/import/vector_tiles/mercator.h"
#include "server/builder/import/vector_tiles/stitch.h"

#include <stdio.h>

void tile_points_to_city(const tile_emitter *e, v3 *points, size_t count) {
    for (size_t i = 0; i < count; i++) points[i] = mercator_to_degrees(e->zoom, points[i]);
    crs_convert(e->transform, points, count);
}

/* The fragment that gives a part its height and attributes. They are the same in all, but for a height that
 * was estimated, which is best judged where most of the part lies. */
static const fragment *largest_fragment(fragment_span part) {
    const fragment *largest = part.first;
    for (const fragment *f = part.first + 1; f < part.first + part.count; f++)
        if (polygon2d_area(&f->polygon) > polygon2d_area(&largest->polygon)) largest = f;
    return largest;
}

/* Parts with other attributes than the main one's have theirs under "parts", as in the other formats. */
static void write_attributes(const matched_building *building, const fragment *main, json_writer *writer) {
    array_append(&writer->text, main->attributes, strlen(main->attributes) - strlen("}"));
    writer->needs_comma = writer->text.count > strlen("{");
    size_t written = 0;
    for (size_t i = 0; i < building->part_count; i++) {
        const fragment *part = building->parts[i].first;
        if (part->attribute_hash == main->attribute_hash) continue;
        if (!written) json_open(writer, "parts", '{');
        char number[24];
        snprintf(number, sizeof number, "%zu", ++written);
        json_raw(writer, number, part->attributes);
    }
    if (written) json_close(writer, '}');
    json_close(writer, '}');
}

/* Appends the part's footprints, in the city's CRS and tidy. */
static void add_footprints(const tile_emitter *e, fragment_span part, polygon_array *out) {
    size_t kept = out->count;
    stitch_part(part, out);
    for (size_t i = kept; i < out->count; i++) {
        polygon footprint = out->items[i];
        tile_points_to_city(e, footprint.points.items, footprint.points.count);
        if (polygon2d_normalise(&footprint))
            out->items[kept++] = footprint;
        else
            polygon_free(&footprint);
    }
    out->count = kept;
}

bool emit_building(const tile_emitter *e, const matched_building *building, error_message *err) {
    polygon_array footprints = {0};
    struct {
        const fragment *largest;
        size_t end; /* of its footprints */
    } *parts = allocate(building->part_count, sizeof *parts);
    size_t tallest = 0;
    for (size_t i = 0; i < building->part_count; i++) {
        add_footprints(e, building->parts[i], &footprints);
        parts[i].end = footprints.count;
        parts[i].largest = largest_fragment(building->parts[i]);
        if (parts[i].largest->height > parts[tallest].largest->height) tallest = i;
    }
    /* The tallest part gives the building its id and attributes. */
    const fragment *main = parts[tallest].largest;
    feature_builder builder = {.type = FEATURE_BUILDING, .seed = palette_seed(main->id)};
    ground_range ground = ground_range_under(e->in->importer->terrain, &footprints);
    for (size_t i = 0, next = 0; i < building->part_count; i++) {
        const fragment *part = parts[i].largest;
        extrusion b = {.bottom = ground.lowest + (part->base < part->height ? part->base : 0),
                       .top = ground_range_building_top(ground, part->height),
                       .wall = part->wall,
                       .roofing = MATERIAL_UNSET};
        for (; next < parts[i].end; next++) extrude_footprint(&footprints.items[next], b, &builder);
    }
    write_attributes(building, main, &builder.attributes);
    /* What is thinner than a step of the tile's grid may come to nothing, through no fault of the set. */
    if (!footprints.count) input_count(e->in, "empty_face", 1);
    bool ok = !footprints.count || feature_builder_emit(e->in, &builder, main->id, err);
    feature_builder_free(e->in, &builder);
    polygon_array_free(&footprints);
    free(parts);
    return ok;
}

/* Liang and Barsky, 1984: shortens a segment to what lies within the tile. False if nothing does. A segment
 * along an edge belongs to one of the two tiles only. */
static bool clip_segment(v3 *from, v3 *to, tile_xy tile) {
    v3 start = *from;
    v3 way = v3_sub(*to, *from);
    v3 corner = v3_make(tile.x, tile.y, 0);
    double enter = 0;
    double leave = 1;
    for (int axis = 0; axis < 2; axis++) {
        double to_low = corner.at[axis] - start.at[axis];
        double to_high = to_low + 1;
        if (way.at[axis] == 0) {
            if (to_low > 0 || to_high <= 0) return false;
            continue;
        }
        enter = fmax(enter, fmin(to_low / way.at[axis], to_high / way.at[axis]));
        leave = fmin(leave, fmax(to_low / way.at[axis], to_high / way.at[axis]));
    }
    if (enter > 0) *from = v3_add_scaled(start, way, enter);
    if (leave < 1) *to = v3_add_scaled(start, way, leave);
    return enter < leave;
}

/* Lays the run as a ribbon, and empties it. */
static void lay_run(const tile_emitter *e, polygon *run, ground_style style, feature_builder *out) {
    tile_points_to_city(e, run->points.items, run->points.count);
    overlay_add_ribbon(e->in->importer->terrain, run->points.items, run->points.count, style.width,
                       style.material, OVERLAY_NO_LIMIT, out);
    polygon_clear(run);
}

static void lay_line(const tile_emitter *e, tile_xy tile, const polygon *line, ground_style style,
                     feature_builder *out) {
    polygon run = {0};
    for (size_t i = 1; i < line->points.count; i++) {
        v3 from = line->points.items[i - 1];
        v3 to = line->points.items[i];
        if (v3_distance(from, to) == 0 || !clip_segment(&from, &to, tile)) continue;
        bool goes_on = run.points.count && v3_distance(from, run.points.items[run.points.count - 1]) == 0;
        if (!goes_on) {
            lay_run(e, &run, style, out);
            array_push(&run.points, from);
        }
        array_push(&run.points, to);
    }
    lay_run(e, &run, style, out);
    polygon_free(&run);
}

static void lay_area(const tile_emitter *e, tile_xy tile, polygon *area, ground_style style,
                     feature_builder *out) {
    clip_to_tile(area, tile);
    tile_points_to_city(e, area->points.items, area->points.count);
    if (polygon2d_normalise(area))
        overlay_add_area(e->in->importer->terrain, area, style.material, OVERLAY_NO_LIMIT, out);
}

static bool emit_ground(const tile_emitter *e, tile_xy tile, const mvt_layer *layer, size_t index,
                        ground_style style, error_message *err) {
    const mvt_feature *source = &layer->features.items[index];
    char *id = feature_id_by_position(e->zoom, tile, layer, index);
    feature_builder builder = {.type = style.type};
    polygon_array paths = {0};
    bool ok = true;
    if (!mvt_read_geometry(layer, source, tile, &paths)) {
        error_message what;
        fail(&what, "skipped %s, whose geometry is damaged", id);
        ok = input_skip(e->in, "bad_geometry", what.text, err);
    }
    for (size_t i = 0; i < paths.count; i++) {
        if (source->type == MVT_LINE)
            lay_line(e, tile, &paths.items[i], style, &builder);
        else
            lay_area(e, tile, &paths.items[i], style, &builder);
    }
    if (builder.triangles.count) {
        mvt_write_attributes(layer, source, &builder.attributes);
        if (style.width > 0) json_number(&builder.attributes, "width_estimated", style.width);
        json_close(&builder.attributes, '}');
        ok = feature_builder_emit(e->in, &builder, id, err);
    }
    feature_builder_free(e->in, &builder);
    polygon_array_free(&paths);
    free(id);
    return ok;
}

bool emit_ground_layer(const tile_emitter *e, tile_xy tile, const mvt_layer *layer, error_message *err) {
    size_t not_drawn = 0;
    for (size_t i = 0; i < layer->features.count; i++) {
        ground_style style = schema_ground(layer, &layer->features.items[i]);
        if (style.type == FEATURE_TYPES)
            not_drawn++;
        else if (!emit_ground(e, tile, layer, i, style, err))
            return false;
    }
    input_count(e->in, "other_layer", not_drawn);
    return true;
}
