#include "server/builder/import/citygml/surfaces.h"

#include "common/random.h"
#include "protocol/codec/chunk.h"
#include "server/builder/import/core/numbers.h"

#include <strings.h>

/* Links that lead to links could otherwise go round, or multiply, without end. */
enum { MAX_DEPTH = 64, MAX_LINKS = 1 << 22 };

typedef struct placement {
    double matrix[16];
    v3 reference; /* in the city */
    double unit;  /* of the template, in metres */
} placement;

/* What an element inherits from those around it. */
typedef struct context {
    surface_kind kind;
    const char *crs, *textured; /* the id that a texture has as its target */
    int dimension, depth;
    const element *material;
    const placement *placement;
    bool reversed;
} context;

axis_order gml_axis_order(const char *crs) {
    return crs && (strncasecmp(crs, "urn:", 4) == 0 || strstr(crs, "/def/crs")) ? AXES_AS_DEFINED
                                                                                : AXES_EAST_FIRST;
}

static bool skip(gml_reader *r, const char *reason, const char *what, const char *detail,
                 error_message *err) {
    error_message text;
    fail(&text, "in %s, skipped %s%.200s", r->id, what, detail);
    return input_skip(r->in, reason, text.text, err);
}

static void inherit(const gml_reader *r, const element *e, context *c) {
    const char *crs = element_attribute(e, "srsName");
    const char *dimension = element_attribute(e, "srsDimension");
    const char *id = element_attribute(e, "id");
    const element *own = xlinks_get(r->xlinks, XLINK_MATERIAL, id);
    if (crs) c->crs = crs;
    if (dimension) c->dimension = *dimension == '2' ? 2 : 3;
    if (own) c->material = own;
    if (xlinks_get(r->xlinks, XLINK_TEXTURE, id)) c->textured = id;
}

/* gml:coordinates parts a point's numbers with commas. */
static bool read_list(const element *list, int dimension, polygon *out) {
    const char *text = element_text(list);
    const char *stated = element_attribute(list, "srsDimension");
    bool single = element_is(list, "pos"), commas = element_is(list, "coordinates") && strchr(text, ',');
    if (stated) dimension = *stated == '2' ? 2 : 3;
    while (*text) {
        v3 p = {0};
        int count = 0;
        while (count < (single || commas ? 3 : dimension) && number_next(&text, &p.at[count])) {
            count++;
            if (commas && *text != ',') break;
            text += *text == ',';
        }
        if (count < (single || commas ? 2 : dimension)) return false;
        array_push(&out->points, p);
    }
    return true;
}

/* Takes the points of a LinearRing, or of the curves that a Ring is made of. */
static bool read_points(const element *e, int dimension, polygon *out) {
    if (element_is(e, "posList") || element_is(e, "pos") || element_is(e, "coordinates"))
        return read_list(e, dimension, out);
    EACH_CHILD(child, e) {
        if (!read_points(child, dimension, out)) return false;
    }
    return true;
}

static bool find_route(gml_reader *r, const char *crs, v3 sample, error_message *err) {
    if (!r->transform ||
        (crs != r->transform_name && (!crs || !r->transform_name || strcmp(crs, r->transform_name) != 0)))
        r->transform = input_crs_transform(r->in, crs, gml_axis_order(crs), sample, err);
    r->transform_name = crs;
    return r->transform;
}

static bool place_points(gml_reader *r, const context *c, error_message *err) {
    polygon *p = &r->builder->polygon;
    if (!p->points.count) return true;
    if (!c->placement) {
        if (!find_route(r, c->crs, p->points.items[0], err)) return false;
        crs_convert(r->transform, p->points.items, p->points.count);
    }
    for (size_t i = 0; c->placement && i < p->points.count; i++)
        p->points.items[i] =
            v3_add_scaled(c->placement->reference, v3_transform(c->placement->matrix, p->points.items[i]),
                          c->placement->unit);
    return true;
}

static const element *nth_child(const element *e, const char *name, size_t n) {
    EACH_CHILD(child, e) {
        if (element_is(child, name) && n-- == 0) return child;
    }
    return NULL;
}

/* Gives the ring's latest points their places from a list, which may leave out the closing one. */
static void map_by_list(const element *coordinates, polygon *p) {
    size_t first = p->uvs.count;
    const char *text = element_text(coordinates);
    for (uv_point at;
         p->uvs.count < p->points.count && number_next(&text, &at.u) && number_next(&text, &at.v);)
        array_push(&p->uvs, (uv_point){at.u, 1 - at.v});
    if (p->uvs.count > first && p->uvs.count + 1 == p->points.count) {
        uv_point closing = p->uvs.items[first];
        array_push(&p->uvs, closing);
    }
}

static void map_by_matrix(const element *source, const element *mapping, const image *picture, polygon *p) {
    double m[12];
    double o[4];
    double corner[2];
    bool projects = element_numbers(element_child(mapping, "worldToTexture"), m, 12) == 12;
    bool is_map =
        element_numbers(element_child(source, "orientation"), o, 4) == 4 &&
        element_numbers(element_find(element_child(source, "referencePoint"), "pos"), corner, 2) == 2;
    for (size_t i = p->uvs.count; (projects || is_map) && i < p->points.count; i++) {
        v3 at = p->points.items[i];
        if (projects) {
            v3 q = v3_transform(m, at);
            array_push(&p->uvs, (uv_point){q.x / q.z, 1 - q.y / q.z});
        } else {
            double x = at.x - corner[0];
            double y = at.y - corner[1];
            double scale = o[0] * o[3] - o[1] * o[2];
            array_push(&p->uvs, (uv_point){((o[3] * x - o[1] * y) / scale + 0.5) / picture->width,
                                           ((o[0] * y - o[2] * x) / scale + 0.5) / picture->height});
        }
    }
}

static material material_of(const element *x3d) {
    if (!x3d) return MATERIAL_UNSET;
    double rgb[3] = {0.8, 0.8, 0.8};
    double transparency = 0;
    element_numbers(element_child(x3d, "diffuseColor"), rgb, 3);
    element_numbers(element_child(x3d, "transparency"), &transparency, 1);
    return palette_from_floats(rgb, transparency);
}

static bool is_new(gml_reader *r) {
    const polygon *p = &r->builder->polygon;
    uint64_t key = 0;
    size_t count = p->ring_ends.count ? p->ring_ends.items[0] : 0;
    if (count > 1 && v3_distance(p->points.items[0], p->points.items[count - 1]) == 0) count--;
    for (size_t i = 0; i < count; i++) {
        grid_point at = grid_snap(p->points.items[i], 1e-3);
        key += mix64(mix64(mix64((uint64_t)at.at[0]) + (uint64_t)at.at[1]) + (uint64_t)at.at[2]);
    }
    size_t before = r->seen.count;
    hash_map_get_or_add(&r->seen, key, 0);
    return r->seen.count > before;
}

static bool add_polygon(gml_reader *r, const element *e, context c, error_message *err) {
    feature_builder *builder = r->builder;
    polygon *p = &builder->polygon;
    polygon_clear(p);
    const element *source = xlinks_get(r->xlinks, XLINK_TEXTURE, c.textured);
    const element *mapping = xlinks_get(r->xlinks, XLINK_MAPPING, c.textured);
    const image *picture = NULL;
    if (source &&
        !texture_take(r->in, (texture_source){.reference = element_text(element_child(source, "imageURI"))},
                      &builder->textures, &picture, err))
        return false;
    for (int inner = 0; inner < 2; inner++) {
        EACH_CHILD(boundary, e) {
            if (!element_is(boundary, inner ? "interior" : "exterior") &&
                !element_is(boundary, inner ? "innerBoundaryIs" : "outerBoundaryIs"))
                continue;
            const element *ring = xlinks_value(r->xlinks, boundary, &(const char *){NULL});
            if (!read_points(ring, c.dimension, p))
                return skip(r, "bad_geometry", "a face whose coordinates are not valid", "", err);
            const element *list = xlinks_get(r->xlinks, XLINK_COORDINATES, element_attribute(ring, "id"));
            if (picture)
                map_by_list(list ? list : nth_child(mapping, "textureCoordinates", p->ring_ends.count), p);
            if (picture) map_by_matrix(source, mapping, picture, p);
            polygon_end_ring(p);
        }
    }
    if (!place_points(r, &c, err)) return false;
    if (!is_new(r)) return true;
    size_t first = builder->triangles.count;
    feature_builder_add_face(
        builder, c.kind,
        picture && p->uvs.count == p->points.count ? MATERIAL_UNSET : material_of(c.material), picture);
    for (size_t i = first; c.reversed && i < builder->triangles.count; i++)
        triangle_reverse(&builder->triangles.items[i]);
    return true;
}

static bool add_strokes(gml_reader *r, const element *e, context c, error_message *err) {
    polygon *p = &r->builder->polygon;
    polygon_clear(p);
    if (!read_points(e, c.dimension, p))
        return skip(r, "bad_geometry", "a line whose coordinates are not valid", "", err);
    if (!place_points(r, &c, err)) return false;
    for (size_t joined = p->points.count > 1, i = joined; i < p->points.count; i++)
        array_push(&r->builder->lines, (line_segment){{p->points.items[i - joined], p->points.items[i]}});
    return true;
}

static bool add(gml_reader *r, const element *e, context c, error_message *err);

static bool add_implicit(gml_reader *r, const element *e, context c, error_message *err) {
    const element *relative = element_child(e, "relativeGMLGeometry");
    const element *reference = element_child(e, "referencePoint");
    if (!relative) relative = element_child(e, "relativeGeometry");
    if (!relative)
        return skip(r, "library_object",
                    "a model in another file: ", element_text(element_child(e, "libraryObject")), err);
    placement where = {.matrix = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}};
    size_t numbers = element_numbers(element_child(e, "transformationMatrix"), where.matrix, 16);
    polygon *p = &r->builder->polygon;
    polygon_clear(p);
    if ((numbers && numbers < 12) || !read_points(reference, 3, p) || !p->points.count)
        return skip(r, "bad_geometry", "an implicit geometry with no valid matrix or reference point", "",
                    err);
    context at_point = c;
    inherit(r, element_first(reference), &at_point);
    if (!place_points(r, &at_point, err)) return false;
    where.reference = p->points.items[0];
    where.unit = r->transform ? crs_height_unit(r->transform) : 1;
    c.placement = &where;
    return add(r, relative, c, err);
}

static bool add(gml_reader *r, const element *e, context c, error_message *err) {
    if (r->followed > MAX_LINKS) return true;
    if (++c.depth > MAX_DEPTH || r->followed == MAX_LINKS) {
        r->followed = MAX_LINKS + 1;
        return skip(r, "bad_geometry", "xlinks that go on without end", "", err);
    }
    if (!element_first(e) && element_attribute(e, "href")) {
        const char *dangling;
        const element *value = xlinks_value(r->xlinks, e, &dangling);
        r->followed++;
        return value ? add(r, value, c, err)
                     : skip(r, "dangling_link", "a link that leads nowhere: ", dangling, err);
    }
    inherit(r, e, &c);
    if (element_is(e, "Polygon") || element_is(e, "Triangle") || element_is(e, "PolygonPatch") ||
        element_is(e, "Rectangle"))
        return add_polygon(r, e, c, err);
    if (element_is(e, "LineString") || element_is(e, "LineStringSegment") || element_is(e, "Point"))
        return add_strokes(r, e, c, err);
    if (element_is(e, "ImplicitGeometry")) return add_implicit(r, e, c, err);
    const char *orientation = element_attribute(e, "orientation");
    c.reversed ^= orientation && *orientation == '-';
    EACH_CHILD(child, e) {
        /* A TIN's lines and points are what it was made from. */
        bool is_aid = strstr(child->name, "Lines") || element_is(child, "controlPoint") ||
                      element_is(child, "appearance");
        if (!is_aid && !add(r, child, c, err)) return false;
    }
    return true;
}

bool surfaces_add(gml_reader *r, const element *property, surface_kind kind, error_message *err) {
    return add(r, property, (context){.kind = kind, .crs = r->file_crs, .dimension = 3}, err);
}
