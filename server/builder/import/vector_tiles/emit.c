/* Makes features (city objects) from the geometry of vector tiles: extruded solids for buildings, and
 * surfaces draped over the terrain for the rest. A building consists of parts, each of which is one source
 * polygon, and a part consists of fragments, which are what single tiles hold of it. */
#include "server/builder/import/vector_tiles/emit.h"

#include "server/builder/import/core/string_hash.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/ground/overlay.h"
#include "server/builder/import/vector_tiles/mercator.h"
#include "server/builder/import/vector_tiles/stitch.h"

#include <assert.h>
#include <stdio.h>

typedef struct stitched_part {
    const fragment *largest; /* supplies the part's height and colour */
    size_t footprints_end;   /* one past the index of its last footprint among the building's */
} stitched_part;

void tile_points_to_city(const tile_emitter *emitter, v3 *points, size_t count) {
    for (size_t i = 0; i < count; i++) points[i] = mercator_to_degrees(emitter->zoom, points[i]);
    crs_convert(emitter->transform, points, count);
}

/* Returns the fragment that represents a part. All its fragments have the same attributes, but an estimated
 * height differs from tile to tile, and is best taken from the tile that holds most of the part. */
static const fragment *largest_fragment(fragment_span part) {
    const fragment *largest = part.first;
    for (const fragment *f = part.first + 1; f < part.first + part.count; f++)
        if (polygon2d_area(&f->polygon) > polygon2d_area(&largest->polygon)) largest = f;
    return largest;
}

/* Writes the attributes of the tallest part as a JSON object. Parts whose attributes differ are listed under
 * "parts", as the readers of other formats do. */
static void write_attributes(const matched_building *building, const fragment *tallest, json_writer *writer) {
    /* Copy the object without its closing brace, so that more members can follow. */
    array_append(&writer->text, tallest->attributes, strlen(tallest->attributes) - strlen("}"));
    writer->needs_comma = writer->text.count > strlen("{");

    size_t written = 0;
    for (size_t i = 0; i < building->part_count; i++) {
        const fragment *part = building->parts[i].first;
        if (part->attribute_hash == tallest->attribute_hash) continue;
        if (!written) json_open(writer, "parts", '{');
        char number[24];
        snprintf(number, sizeof number, "%zu", ++written);
        json_raw(writer, number, part->attributes);
    }
    if (written) json_close(writer, '}');
    json_close(writer, '}');
}

/* Appends the part's footprints, normalised and in the city's CRS. Those with no area are dropped. */
static void add_footprints(const tile_emitter *emitter, fragment_span part, polygon_array *out) {
    size_t kept = out->count;
    stitch_part(part, out);
    for (size_t i = kept; i < out->count; i++) {
        polygon footprint = out->items[i];
        tile_points_to_city(emitter, footprint.points.items, footprint.points.count);
        if (polygon2d_normalise(&footprint))
            out->items[kept++] = footprint;
        else
            polygon_free(&footprint);
    }
    out->count = kept;
}

bool emit_building(const tile_emitter *emitter, const matched_building *building, error_message *err) {
    assert(building->part_count > 0);
    polygon_array footprints = {0};
    stitched_part *parts = allocate(building->part_count, sizeof *parts);
    size_t tallest_part = 0;
    for (size_t i = 0; i < building->part_count; i++) {
        add_footprints(emitter, building->parts[i], &footprints);
        parts[i].footprints_end = footprints.count;
        parts[i].largest = largest_fragment(building->parts[i]);
        if (parts[i].largest->height > parts[tallest_part].largest->height) tallest_part = i;
    }

    /* The building takes its id and attributes from its tallest part. */
    const fragment *tallest = parts[tallest_part].largest;
    feature_builder builder = {.type = FEATURE_BUILDING, .seed = string_hash(tallest->id)};
    ground_range ground = ground_range_under(emitter->in->importer->terrain, &footprints);
    for (size_t i = 0, next = 0; i < building->part_count; i++) {
        const fragment *part = parts[i].largest;
        double base = part->base < part->height ? part->base : 0; /* also 0 for NAN */
        extrusion solid = {.bottom = ground.lowest + base,
                           .top = ground_range_building_top(ground, part->height),
                           .wall_material = part->wall_material,
                           .roof_material = MATERIAL_UNSET};
        for (; next < parts[i].footprints_end; next++)
            extrude_footprint(&footprints.items[next], solid, &builder);
    }
    write_attributes(building, tallest, &builder.attributes);

    /* A polygon that is thinner than one step of the tile's integer coordinates may vanish. The input is not
     * at fault. */
    if (!footprints.count) input_count_skipped(emitter->in, "empty_face", 1);
    bool ok = !footprints.count || feature_builder_emit(emitter->in, &builder, tallest->id, err);
    feature_builder_free(emitter->in, &builder);
    polygon_array_free(&footprints);
    free(parts);
    return ok;
}

/* Clips a segment to the tile's unit square by the method of Liang and Barsky (1984), and returns false
 * if nothing is left. A segment that runs along an edge belongs to only one of the two tiles, so that it is
 * not drawn twice. */
static bool clip_segment(v3 *from, v3 *to, tile_xy tile) {
    v3 start = *from;
    v3 direction = v3_sub(*to, *from);
    v3 corner = v3_make(tile.x, tile.y, 0);

    /* The segment is start + t * direction, and is inside the tile for t from `enter` to `leave`. */
    double enter = 0;
    double leave = 1;
    for (int axis = 0; axis < 2; axis++) {
        double to_low = corner.at[axis] - start.at[axis];
        double to_high = to_low + 1;
        if (direction.at[axis] == 0) {
            if (to_low > 0 || to_high <= 0) return false;
            continue;
        }
        enter = fmax(enter, fmin(to_low / direction.at[axis], to_high / direction.at[axis]));
        leave = fmin(leave, fmax(to_low / direction.at[axis], to_high / direction.at[axis]));
    }

    if (enter > 0) *from = v3_add_scaled(start, direction, enter);
    if (leave < 1) *to = v3_add_scaled(start, direction, leave);
    return enter < leave;
}

/* Drapes a polyline over the terrain as a ribbon of the style's width, and then empties the polyline. */
static void drape_run(const tile_emitter *emitter, polygon *run, ground_style style, feature_builder *out) {
    tile_points_to_city(emitter, run->points.items, run->points.count);
    overlay_add_ribbon(emitter->in->importer->terrain, run->points.items, run->points.count, style.width,
                       style.material, OVERLAY_NO_LIMIT, out);
    polygon_clear(run);
}

/* Clips a line to the tile, and drapes each unbroken run of segments that remains. */
static void drape_line(const tile_emitter *emitter, tile_xy tile, const polygon *line, ground_style style,
                       feature_builder *out) {
    polygon run = {0};
    for (size_t i = 1; i < line->points.count; i++) {
        v3 from = line->points.items[i - 1];
        v3 to = line->points.items[i];
        if (v3_distance(from, to) == 0 || !clip_segment(&from, &to, tile)) continue;
        bool continues_run =
            run.points.count && v3_distance(from, run.points.items[run.points.count - 1]) == 0;
        if (!continues_run) {
            drape_run(emitter, &run, style, out);
            array_push(&run.points, from);
        }
        array_push(&run.points, to);
    }
    drape_run(emitter, &run, style, out);
    polygon_free(&run);
}

static void drape_area(const tile_emitter *emitter, tile_xy tile, polygon *area, ground_style style,
                       feature_builder *out) {
    clip_to_tile(area, tile);
    tile_points_to_city(emitter, area->points.items, area->points.count);
    if (polygon2d_normalise(area))
        overlay_add_area(emitter->in->importer->terrain, area, style.material, OVERLAY_NO_LIMIT, out);
}

/* Emits the object at `index` in the layer as one feature, if any of it lies within the tile. */
static bool emit_ground_feature(const tile_emitter *emitter, tile_xy tile, const mvt_layer *layer,
                                size_t index, ground_style style, error_message *err) {
    const mvt_feature *source = &layer->features.items[index];
    char *id = feature_id_by_position(emitter->zoom, tile, layer, index);
    feature_builder builder = {.type = style.type};
    polygon_array paths = {0};
    bool ok = true;
    if (!mvt_read_geometry(layer, source, tile, &paths)) {
        error_message warning;
        fail(&warning, "skipped %s, whose geometry is damaged", id);
        ok = input_skip(emitter->in, "bad_geometry", warning.text, err);
    }
    for (size_t i = 0; i < paths.count; i++) {
        if (source->type == MVT_LINE)
            drape_line(emitter, tile, &paths.items[i], style, &builder);
        else
            drape_area(emitter, tile, &paths.items[i], style, &builder);
    }

    if (builder.triangles.count) {
        mvt_write_attributes(layer, source, &builder.attributes);
        if (style.width > 0) json_number(&builder.attributes, "width_estimated", style.width);
        json_close(&builder.attributes, '}');
        ok = feature_builder_emit(emitter->in, &builder, id, err);
    }
    feature_builder_free(emitter->in, &builder);
    polygon_array_free(&paths);
    free(id);
    return ok;
}

bool emit_ground_layer(const tile_emitter *emitter, tile_xy tile, const mvt_layer *layer,
                       error_message *err) {
    size_t not_drawn = 0;
    for (size_t i = 0; i < layer->features.count; i++) {
        ground_style style = schema_ground(layer, &layer->features.items[i]);
        if (style.type == FEATURE_TYPES) /* the number of types stands for none */
            not_drawn++;
        else if (!emit_ground_feature(emitter, tile, layer, i, style, err))
            return false;
    }
    input_count_skipped(emitter->in, "other_layer", not_drawn);
    return true;
}
