#include "server/import/citygml/surfaces.h"

#include "common/random.h"
#include "protocol/chunk.h"
#include "server/import/core/numbers.h"

#include <strings.h>

/* Links that lead to links could otherwise go round, or multiply, without end. */
enum { MOST_DEPTH = 64, MOST_LINKS = 1 << 22 };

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

static bool skip(gml_reader *r, const char *reason, const char *what, const char *detail, failure *err) {
    failure text;
    fail(&text, "in %s, skipped %s%.200s", r->id, what, detail);
    return input_skip(r->in, reason, text.text, err);
}

static void inherit(const gml_reader *r, const element *e, context *c) {
    const char *crs = element_attribute(e, "srsName"), *dimension = element_attribute(e, "srsDimension");
    const char *id = element_attribute(e, "id");
    const element *own = links_get(r->links, LINK_MATERIAL, id);
    if (crs) c->crs = crs;
    if (dimension) c->dimension = *dimension == '2' ? 2 : 3;
    if (own) c->material = own;
    if (links_get(r->links, LINK_TEXTURE, id)) c->textured = id;
}

/* gml:coordinates parts a point's numbers with commas. */
static bool read_list(const element *list, int dimension, polygon *out) {
    const char *text = element_text(list), *stated = element_attribute(list, "srsDimension");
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

static bool find_route(gml_reader *r, const char *crs, v3 sample, failure *err) {
    if (!r->route || (crs != r->route_name && (!crs || !r->route_name || strcmp(crs, r->route_name) != 0)))
        r->route = input_route(r->in, crs, gml_axis_order(crs), sample, err);
    r->route_name = crs;
    return r->route;
}

static bool place_points(gml_reader *r, const context *c, failure *err) {
    polygon *p = &r->shape->polygon;
    if (!p->points.count) return true;
    if (!c->placement) {
        if (!find_route(r, c->crs, p->points.items[0], err)) return false;
        crs_convert(r->route, p->points.items, p->points.count);
    }
    for (size_t i = 0; c->placement && i < p->points.count; i++)
        p->points.items[i] =
            v3_along(c->placement->reference, v3_transform(c->placement->matrix, p->points.items[i]),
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
    size_t first = p->places.count;
    const char *text = element_text(coordinates);
    for (texture_place at;
         p->places.count < p->points.count && number_next(&text, &at.u) && number_next(&text, &at.v);)
        array_push(&p->places, (texture_place){at.u, 1 - at.v});
    if (p->places.count > first && p->places.count + 1 == p->points.count) {
        texture_place closing = p->places.items[first];
        array_push(&p->places, closing);
    }
}

static void map_by_matrix(const element *source, const element *mapping, const image *picture, polygon *p) {
    double m[12], o[4], corner[2];
    bool projects = element_numbers(element_child(mapping, "worldToTexture"), m, 12) == 12;
    bool is_map =
        element_numbers(element_child(source, "orientation"), o, 4) == 4 &&
        element_numbers(element_find(element_child(source, "referencePoint"), "pos"), corner, 2) == 2;
    for (size_t i = p->places.count; (projects || is_map) && i < p->points.count; i++) {
        v3 at = p->points.items[i];
        if (projects) {
            v3 q = v3_transform(m, at);
            array_push(&p->places, (texture_place){q.x / q.z, 1 - q.y / q.z});
        } else {
            double x = at.x - corner[0], y = at.y - corner[1], scale = o[0] * o[3] - o[1] * o[2];
            array_push(&p->places, (texture_place){((o[3] * x - o[1] * y) / scale + 0.5) / picture->width,
                                                   ((o[0] * y - o[2] * x) / scale + 0.5) / picture->height});
        }
    }
}

static material material_of(const element *x3d) {
    if (!x3d) return MATERIAL_UNSET;
    double rgb[3] = {0.8, 0.8, 0.8}, transparency = 0;
    element_numbers(element_child(x3d, "diffuseColor"), rgb, 3);
    element_numbers(element_child(x3d, "transparency"), &transparency, 1);
    return palette_from_shares(rgb, transparency);
}

static bool is_new(gml_reader *r) {
    const polygon *p = &r->shape->polygon;
    uint64_t key = 0;
    size_t count = p->ring_ends.count ? p->ring_ends.items[0] : 0;
    if (count > 1 && v3_distance(p->points.items[0], p->points.items[count - 1]) == 0) count--;
    for (size_t i = 0; i < count; i++) {
        grid_point at = grid_snap(p->points.items[i], 1e-3);
        key += mix64(mix64(mix64((uint64_t)at.at[0]) + (uint64_t)at.at[1]) + (uint64_t)at.at[2]);
    }
    size_t before = r->seen.count;
    table_slot(&r->seen, key, 0);
    return r->seen.count > before;
}

static bool add_polygon(gml_reader *r, const element *e, context c, failure *err) {
    shape *s = r->shape;
    polygon *p = &s->polygon;
    polygon_clear(p);
    const element *source = links_get(r->links, LINK_TEXTURE, c.textured),
                  *mapping = links_get(r->links, LINK_MAPPING, c.textured);
    const image *picture = NULL;
    if (source &&
        !texture_take(r->in, (texture_source){.reference = element_text(element_child(source, "imageURI"))},
                      &s->textures, &picture, err))
        return false;
    for (int inner = 0; inner < 2; inner++) {
        EACH_CHILD(boundary, e) {
            if (!element_is(boundary, inner ? "interior" : "exterior") &&
                !element_is(boundary, inner ? "innerBoundaryIs" : "outerBoundaryIs"))
                continue;
            const element *ring = links_value(r->links, boundary, &(const char *){NULL});
            if (!read_points(ring, c.dimension, p))
                return skip(r, "bad_geometry", "a face whose coordinates are not valid", "", err);
            const element *list = links_get(r->links, LINK_COORDINATES, element_attribute(ring, "id"));
            if (picture)
                map_by_list(list ? list : nth_child(mapping, "textureCoordinates", p->ring_ends.count), p);
            if (picture) map_by_matrix(source, mapping, picture, p);
            polygon_end_ring(p);
        }
    }
    if (!place_points(r, &c, err)) return false;
    if (!is_new(r)) return true;
    size_t first = s->triangles.count;
    shape_add_face(s, c.kind,
                   picture && p->places.count == p->points.count ? MATERIAL_UNSET : material_of(c.material),
                   picture);
    for (size_t i = first; c.reversed && i < s->triangles.count; i++)
        triangle_reverse(&s->triangles.items[i]);
    return true;
}

static bool add_strokes(gml_reader *r, const element *e, context c, failure *err) {
    polygon *p = &r->shape->polygon;
    polygon_clear(p);
    if (!read_points(e, c.dimension, p))
        return skip(r, "bad_geometry", "a line whose coordinates are not valid", "", err);
    if (!place_points(r, &c, err)) return false;
    for (size_t joined = p->points.count > 1, i = joined; i < p->points.count; i++)
        array_push(&r->shape->strokes, (stroke){{p->points.items[i - joined], p->points.items[i]}});
    return true;
}

static bool add(gml_reader *r, const element *e, context c, failure *err);

static bool add_implicit(gml_reader *r, const element *e, context c, failure *err) {
    const element *relative = element_child(e, "relativeGMLGeometry"),
                  *reference = element_child(e, "referencePoint");
    if (!relative) relative = element_child(e, "relativeGeometry");
    if (!relative)
        return skip(r, "library_object",
                    "a model in another file: ", element_text(element_child(e, "libraryObject")), err);
    placement where = {.matrix = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}};
    size_t numbers = element_numbers(element_child(e, "transformationMatrix"), where.matrix, 16);
    polygon *p = &r->shape->polygon;
    polygon_clear(p);
    if ((numbers && numbers < 12) || !read_points(reference, 3, p) || !p->points.count)
        return skip(r, "bad_geometry", "an implicit geometry with no valid matrix or reference point", "",
                    err);
    context at_point = c;
    inherit(r, element_first(reference), &at_point);
    if (!place_points(r, &at_point, err)) return false;
    where.reference = p->points.items[0];
    where.unit = r->route ? crs_height_unit(r->route) : 1;
    c.placement = &where;
    return add(r, relative, c, err);
}

static bool add(gml_reader *r, const element *e, context c, failure *err) {
    if (r->followed > MOST_LINKS) return true;
    if (++c.depth > MOST_DEPTH || r->followed == MOST_LINKS) {
        r->followed = MOST_LINKS + 1;
        return skip(r, "bad_geometry", "xlinks that go on without end", "", err);
    }
    if (!element_first(e) && element_attribute(e, "href")) {
        const char *dangling;
        const element *value = links_value(r->links, e, &dangling);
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

bool surfaces_add(gml_reader *r, const element *property, surface_kind kind, failure *err) {
    return add(r, property, (context){.kind = kind, .crs = r->file_crs, .dimension = 3}, err);
}
