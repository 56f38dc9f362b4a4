/* Reads GML geometry by a recursive walk. Polygons, lines and points are read wherever they are found, and
 * all other elements, such as Solid or CompositeSurface, are treated as mere containers. The CRS, the
 * appearance (material and texture) and the orientation are inherited from the elements around a polygon. A
 * feature is the city object that is being read. */
#include "server/builder/import/citygml/surfaces.h"

#include "common/random.h"
#include "protocol/codec/chunk.h"
#include "server/builder/import/core/numbers.h"

#include <strings.h>

/* XLinks may form cycles, or multiply, so the walk is limited in depth and in the number of XLinks that one
 * feature follows. */
enum { MAX_DEPTH = 64, MAX_XLINKS = 1 << 22 };

/* A transform of 3D points needs the top three rows of a 4 x 4 matrix. */
enum { MATRIX_3X4 = 12 };

/* Faces are the same if their corners round to the same multiples of this many metres. */
#define SAME_FACE_STEP 1e-3
/* Red, green and blue of an X3DMaterial that has no diffuseColor, from the CityGML schema. */
#define DEFAULT_DIFFUSE 0.8

/* Where an ImplicitGeometry puts its template: at reference_point + unit * (matrix * point). */
typedef struct instance_transform {
    double matrix[16];  /* by rows */
    v3 reference_point; /* in the city's CRS */
    double unit;        /* of the template, in metres */
} instance_transform;

/* What an element inherits from those around it. */
typedef struct context {
    surface_kind kind;
    const char *crs;
    int dimension;                      /* numbers for each point: 2 or 3 */
    const char *texture_target;         /* the innermost id that a texture applies to; or NULL */
    const element *material;            /* an X3DMaterial; or NULL */
    const instance_transform *instance; /* NULL outside an ImplicitGeometry */
    bool is_reversed;                   /* by an OrientableSurface */
    int depth;                          /* of the walk */
} context;

axis_order gml_axis_order(const char *crs) {
    bool is_urn_or_url = crs && (strncasecmp(crs, "urn:", strlen("urn:")) == 0 || strstr(crs, "/def/crs"));
    return is_urn_or_url ? AXES_AS_DEFINED : AXES_EAST_FIRST;
}

/* Calls input_skip() with a message that names the feature. `detail` is text from the file, or empty. */
static bool report_skip(gml_reader *reader, const char *reason, const char *what, const char *detail,
                        error_message *err) {
    error_message message;
    fail(&message, "in %s, skipped %s%.200s", reader->id, what, detail);
    return input_skip(reader->in, reason, message.text, err);
}

static int dimension_of(const element *e, int inherited) {
    const char *stated = element_attribute(e, "srsDimension");
    if (!stated) return inherited;
    return *stated == '2' ? 2 : 3;
}

/* Overrides the context with the element's own CRS, dimension and appearance, where it has them. */
static void enter_element(const gml_reader *reader, const element *e, context *ctx) {
    const char *crs = element_attribute(e, "srsName");
    const char *id = element_attribute(e, "id");
    const element *own_material = xlinks_get(reader->xlinks, XLINK_MATERIAL, id);
    if (crs) ctx->crs = crs;
    ctx->dimension = dimension_of(e, ctx->dimension);
    if (own_material) ctx->material = own_material;
    if (xlinks_get(reader->xlinks, XLINK_TEXTURE, id)) ctx->texture_target = id;
}

/* Appends the points of a posList, a pos or a coordinates element. Returns false if its text is not valid. */
static bool read_coordinate_list(const element *list, int dimension, polygon *out) {
    const char *text = element_text(list);
    /* A pos is one point, and gml:coordinates joins the numbers of a point with commas. So both show whether
     * a point has two numbers or three, while a posList relies on srsDimension. */
    bool has_commas = element_is(list, "coordinates") && strchr(text, ',');
    bool is_delimited = has_commas || element_is(list, "pos");
    dimension = dimension_of(list, dimension);
    int min_count = is_delimited ? 2 : dimension;
    int max_count = is_delimited ? 3 : dimension;

    while (*text) {
        v3 point = {0};
        int count = 0;
        while (count < max_count && number_next(&text, &point.at[count])) {
            count++;
            if (*text == ',')
                text++;
            else if (has_commas)
                break;
        }
        if (count < min_count) return false;
        array_push(&out->points, point);
    }
    return true;
}

/* Appends all the points in and below an element, such as a LinearRing, or a Ring that is made of curves. */
static bool read_points(const element *e, int dimension, polygon *out) {
    if (element_is(e, "posList") || element_is(e, "pos") || element_is(e, "coordinates"))
        return read_coordinate_list(e, dimension, out);
    EACH_CHILD(child, e) {
        if (!read_points(child, dimension, out)) return false;
    }
    return true;
}

static bool is_same_crs(const char *a, const char *b) {
    return a == b || (a && b && strcmp(a, b) == 0);
}

/* Converts the points of the builder's polygon to the city's CRS. */
static bool convert_points(gml_reader *reader, const context *ctx, error_message *err) {
    v3 *points = reader->builder->polygon.points.items;
    size_t count = reader->builder->polygon.points.count;
    if (!count) return true;

    const instance_transform *instance = ctx->instance;
    if (instance) {
        for (size_t i = 0; i < count; i++)
            points[i] = v3_add_scaled(instance->reference_point, v3_transform(instance->matrix, points[i]),
                                      instance->unit);
        return true;
    }

    /* Looking up a transform takes a lock that all threads share, so the latest is reused. */
    if (!reader->transform || !is_same_crs(ctx->crs, reader->transform_crs))
        reader->transform =
            input_crs_transform(reader->in, ctx->crs, gml_axis_order(ctx->crs), points[0], err);
    reader->transform_crs = ctx->crs;
    if (!reader->transform) return false;
    crs_convert(reader->transform, points, count);
    return true;
}

/* Returns the child of that name which has `n` others of the name before it; or NULL. */
static const element *nth_child(const element *e, const char *name, size_t n) {
    EACH_CHILD(child, e) {
        if (!element_is(child, name)) continue;
        if (n == 0) return child;
        n--;
    }
    return NULL;
}

/* Appends texture coordinates (uvs) for the points that have none yet, from a textureCoordinates element,
 * which may be NULL. The list may leave out the ring's closing point. CityGML has v = 0 at the bottom of the
 * image. */
static void add_listed_uvs(const element *list, polygon *face) {
    size_t first = face->uvs.count;
    const char *text = element_text(list);
    while (face->uvs.count < face->points.count) {
        uv_point uv;
        if (!number_next(&text, &uv.u) || !number_next(&text, &uv.v)) break;
        array_push(&face->uvs, (uv_point){uv.u, 1 - uv.v});
    }
    if (face->uvs.count > first && face->uvs.count + 1 == face->points.count) {
        uv_point closing = face->uvs.items[first];
        array_push(&face->uvs, closing);
    }
}

/* Appends uvs for the points that have none yet, from a TexCoordGen, whose 3 x 4 matrix is a projective
 * transform from the file's coordinates to the texture. Does nothing if `mapping` has no such matrix. */
static void add_projected_uvs(const element *mapping, polygon *face) {
    double matrix[MATRIX_3X4];
    if (element_numbers(element_child(mapping, "worldToTexture"), matrix, MATRIX_3X4) != MATRIX_3X4) return;
    for (size_t i = face->uvs.count; i < face->points.count; i++) {
        v3 q = v3_transform(matrix, face->points.items[i]);
        array_push(&face->uvs, (uv_point){q.x / q.z, 1 - q.y / q.z});
    }
}

/* Appends uvs for the points that have none yet, from a GeoreferencedTexture, such as an aerial image. Its
 * 2 x 2 matrix leads from pixels to map offsets, and is inverted here. Its reference point is the centre of
 * the top left pixel. Does nothing for any other kind of texture. */
static void add_georeferenced_uvs(const element *definition, const image *texture_image, polygon *face) {
    double m[4];
    double origin[2];
    if (element_numbers(element_child(definition, "orientation"), m, 4) != 4) return;
    if (element_numbers(element_find(element_child(definition, "referencePoint"), "pos"), origin, 2) != 2)
        return;
    double determinant = m[0] * m[3] - m[1] * m[2];
    for (size_t i = face->uvs.count; i < face->points.count; i++) {
        double x = face->points.items[i].x - origin[0];
        double y = face->points.items[i].y - origin[1];
        double column = (m[3] * x - m[1] * y) / determinant;
        double row = (m[0] * y - m[2] * x) / determinant;
        array_push(&face->uvs,
                   (uv_point){(column + 0.5) / texture_image->width, (row + 0.5) / texture_image->height});
    }
}

/* The texture of one polygon. Each field may be NULL. */
typedef struct face_texture {
    const element *definition; /* a ParameterizedTexture or a GeoreferencedTexture */
    const element *mapping;    /* a TexCoordList or a TexCoordGen */
    const image *image;
} face_texture;

/* Appends the ring in an exterior or interior element to the builder's polygon, in the file's CRS and with
 * its uvs. Returns false if its coordinates are not valid. */
static bool read_ring(gml_reader *reader, const element *boundary, int dimension,
                      const face_texture *texturing) {
    polygon *face = &reader->builder->polygon;
    const element *ring = xlinks_value(reader->xlinks, boundary);
    if (!read_points(ring, dimension, face)) return false;
    if (texturing->image) {
        /* A list of uvs normally names its ring. If none does, the lists are taken in the order of
         * the rings. */
        const element *list = xlinks_get(reader->xlinks, XLINK_COORDINATES, element_attribute(ring, "id"));
        if (!list) list = nth_child(texturing->mapping, "textureCoordinates", face->ring_ends.count);
        add_listed_uvs(list, face);
        add_projected_uvs(texturing->mapping, face);
        add_georeferenced_uvs(texturing->definition, texturing->image, face);
    }
    polygon_end_ring(face);
    return true;
}

/* Reads a polygon's outer ring and then its holes, whatever their order in the file. */
static bool read_rings(gml_reader *reader, const element *e, int dimension, const face_texture *texturing) {
    /* Each has one name in GML 3 and another in GML 2. */
    static const char *const names[][2] = {{"exterior", "outerBoundaryIs"}, {"interior", "innerBoundaryIs"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        EACH_CHILD(boundary, e) {
            if (!element_is(boundary, names[i][0]) && !element_is(boundary, names[i][1])) continue;
            if (!read_ring(reader, boundary, dimension, texturing)) return false;
        }
    }
    return true;
}

static material read_material(const element *x3d_material) {
    if (!x3d_material) return MATERIAL_UNSET;
    double rgb[3] = {DEFAULT_DIFFUSE, DEFAULT_DIFFUSE, DEFAULT_DIFFUSE};
    double transparency = 0;
    element_numbers(element_child(x3d_material, "diffuseColor"), rgb, 3);
    element_numbers(element_child(x3d_material, "transparency"), &transparency, 1);
    return palette_from_floats(rgb, transparency);
}

/* Records the builder's polygon as seen, and returns true if it is new. Its key is the sum of the hashes of
 * the outer ring's corners, so it does not depend on where the ring starts or in which direction it runs. */
static bool mark_face_seen(gml_reader *reader) {
    const polygon *face = &reader->builder->polygon;
    size_t count = face->ring_ends.count ? face->ring_ends.items[0] : 0;
    if (count > 1 && v3_distance(face->points.items[0], face->points.items[count - 1]) == 0) count--;
    uint64_t key = 0;
    for (size_t i = 0; i < count; i++) {
        grid_point corner = grid_snap(face->points.items[i], SAME_FACE_STEP);
        uint64_t hash = 0;
        for (int axis = 0; axis < 3; axis++) hash = mix64(hash + (uint64_t)corner.at[axis]);
        key += hash;
    }

    size_t count_before = reader->seen_faces.count;
    hash_map_get_or_add(&reader->seen_faces, key, 0);
    return reader->seen_faces.count > count_before;
}

static bool add_polygon(gml_reader *reader, const element *e, context ctx, error_message *err) {
    feature_builder *builder = reader->builder;
    polygon *face = &builder->polygon;
    polygon_clear(face);

    face_texture texturing = {.definition = xlinks_get(reader->xlinks, XLINK_TEXTURE, ctx.texture_target),
                              .mapping = xlinks_get(reader->xlinks, XLINK_MAPPING, ctx.texture_target)};
    if (texturing.definition) {
        texture_source source = {.reference = element_text(element_child(texturing.definition, "imageURI"))};
        if (!texture_acquire(reader->in, source, &builder->textures, &texturing.image, err)) return false;
    }

    if (!read_rings(reader, e, ctx.dimension, &texturing))
        return report_skip(reader, "bad_geometry", "a face whose coordinates are not valid", "", err);
    if (!convert_points(reader, &ctx, err)) return false;
    if (!mark_face_seen(reader)) return true;

    bool is_textured = texturing.image && face->uvs.count == face->points.count;
    material m = is_textured ? MATERIAL_UNSET : read_material(ctx.material);
    size_t first = builder->triangles.count;
    feature_builder_add_face(builder, ctx.kind, m, texturing.image);
    if (ctx.is_reversed)
        for (size_t i = first; i < builder->triangles.count; i++)
            triangle_reverse(&builder->triangles.items[i]);
    return true;
}

static bool add_line_or_point(gml_reader *reader, const element *e, context ctx, error_message *err) {
    polygon *path = &reader->builder->polygon;
    polygon_clear(path);
    if (!read_points(e, ctx.dimension, path))
        return report_skip(reader, "bad_geometry", "a line whose coordinates are not valid", "", err);
    if (!convert_points(reader, &ctx, err)) return false;
    feature_builder_add_lines(reader->builder, path->points.count > 1);
    return true;
}

static bool add_geometry(gml_reader *reader, const element *e, context ctx, error_message *err);

/* An ImplicitGeometry is an instance of a template, such as a street lamp, with a matrix and a reference
 * point. */
static bool add_implicit_geometry(gml_reader *reader, const element *e, context ctx, error_message *err) {
    const element *relative = element_child(e, "relativeGMLGeometry");
    if (!relative) relative = element_child(e, "relativeGeometry"); /* its name in CityGML 3 */
    if (!relative)
        return report_skip(reader, "library_object",
                           "a model in another file: ", element_text(element_child(e, "libraryObject")), err);

    instance_transform instance = {.matrix = {[0] = 1, [5] = 1, [10] = 1, [15] = 1}}; /* the identity */
    size_t count =
        element_numbers(element_child(e, "transformationMatrix"), instance.matrix, COUNT_OF(instance.matrix));
    bool is_matrix_valid = count == 0 || count >= MATRIX_3X4;
    const element *reference = element_child(e, "referencePoint");
    polygon *scratch = &reader->builder->polygon;
    polygon_clear(scratch);
    if (!is_matrix_valid || !read_points(reference, 3, scratch) || !scratch->points.count)
        return report_skip(reader, "bad_geometry",
                           "an implicit geometry with no valid matrix or reference point", "", err);

    context point_context = ctx;
    enter_element(reader, element_first(reference), &point_context);
    if (!convert_points(reader, &point_context, err)) return false;
    instance.reference_point = scratch->points.items[0];
    instance.unit = reader->transform ? crs_height_unit(reader->transform) : 1;
    ctx.instance = &instance;
    return add_geometry(reader, relative, ctx, err);
}

static bool add_geometry(gml_reader *reader, const element *e, context ctx, error_message *err) {
    /* Reaching a limit is reported once. A count above MAX_XLINKS then ends the walk for the
     * whole feature. */
    if (reader->xlinks_followed > MAX_XLINKS) return true;
    ctx.depth++;
    if (ctx.depth > MAX_DEPTH || reader->xlinks_followed == MAX_XLINKS) {
        reader->xlinks_followed = MAX_XLINKS + 1;
        return report_skip(reader, "bad_geometry", "xlinks that go on without end", "", err);
    }

    if (element_is_xlink(e)) {
        reader->xlinks_followed++;
        const element *target = xlinks_value(reader->xlinks, e);
        if (target) return add_geometry(reader, target, ctx, err);
        return report_skip(reader, "dangling_link",
                           "a link that leads nowhere: ", element_attribute(e, "href"), err);
    }

    enter_element(reader, e, &ctx);
    if (element_is(e, "Polygon") || element_is(e, "Triangle") || element_is(e, "PolygonPatch") ||
        element_is(e, "Rectangle"))
        return add_polygon(reader, e, ctx, err);
    if (element_is(e, "LineString") || element_is(e, "LineStringSegment") || element_is(e, "Point"))
        return add_line_or_point(reader, e, ctx, err);
    if (element_is(e, "ImplicitGeometry")) return add_implicit_geometry(reader, e, ctx, err);

    const char *orientation = element_attribute(e, "orientation");
    if (orientation && *orientation == '-') ctx.is_reversed = !ctx.is_reversed;
    EACH_CHILD(child, e) {
        /* A TIN's breakLines, stopLines and controlPoint are only what its triangles were made from. */
        bool is_tin_source = strstr(child->name, "Lines") || element_is(child, "controlPoint");
        if (is_tin_source || element_is(child, "appearance")) continue;
        if (!add_geometry(reader, child, ctx, err)) return false;
    }
    return true;
}

bool surfaces_add(gml_reader *reader, const element *property, surface_kind kind, error_message *err) {
    return add_geometry(reader, property, (context){.kind = kind, .crs = reader->file_crs, .dimension = 3},
                        err);
}
