/* Copies the geometry and the fields of GDAL's records into footprints. */
#include "server/builder/import/footprints/records.h"

#include "common/text.h"
#include "server/builder/import/ground/heights.h"

/* Degrees: the largest step in which an arc is cut into straight segments. */
#define ARC_STEP 10
/* A placeholder for an unknown height. It is tested before the conversion to metres, since 999 feet is a
 * plausible height. */
#define UNKNOWN_HEIGHT 999

static void add_ring(OGRGeometryH ring, polygon *out) {
    size_t count = (size_t)gdal.OGR_G_GetPointCount(ring);
    v3 *points = array_extend(&out->points, count);
    if (count)
        gdal.OGR_G_GetPoints(ring, &points->x, sizeof(v3), &points->y, sizeof(v3), &points->z, sizeof(v3));
    polygon_end_ring(out);
}

/* Appends the lines or the polygons of a geometry, through any depth of collections. */
static void add_geometry(OGRGeometryH geometry, bool wants_lines, polygon_array *out) {
    OGRwkbGeometryType type = gdal.OGR_GT_Flatten(gdal.OGR_G_GetGeometryType(geometry));
    bool is_polygon = type == wkbPolygon || type == wkbTriangle;
    polygon shape = {0};
    if (wants_lines && type == wkbLineString) add_ring(geometry, &shape);
    for (int i = 0; i < gdal.OGR_G_GetGeometryCount(geometry); i++) {
        if (!is_polygon) add_geometry(gdal.OGR_G_GetGeometryRef(geometry, i), wants_lines, out);
        if (is_polygon && !wants_lines) add_ring(gdal.OGR_G_GetGeometryRef(geometry, i), &shape);
    }
    if (shape.points.count)
        array_push(out, shape);
    else
        polygon_free(&shape);
}

/* Returns the value of a field as a number, or NAN. Text is parsed as a length. */
static double read_number(OGRFeatureH record, int field) {
    if (field < 0 || !gdal.OGR_F_IsFieldSetAndNotNull(record, field)) return NAN;
    bool is_text = gdal.OGR_Fld_GetType(gdal.OGR_F_GetFieldDefnRef(record, field)) == OFTString;
    return is_text ? length_parse(gdal.OGR_F_GetFieldAsString(record, field))
                   : gdal.OGR_F_GetFieldAsDouble(record, field);
}

void footprint_read_geometry(OGRFeatureH record, const field_choice *fields, bool wants_lines,
                             footprint *out) {
    OGRGeometryH geometry = gdal.OGR_F_GetGeometryRef(record);
    OGRGeometryH linear = geometry && gdal.OGR_G_HasCurveGeometry(geometry, 0)
                              ? gdal.OGR_G_GetLinearGeometry(geometry, ARC_STEP, NULL)
                              : NULL;
    if (geometry) add_geometry(linear ? linear : geometry, wants_lines, &out->polygons);
    gdal.OGR_G_DestroyGeometry(linear);

    double stated = read_number(record, fields->height);
    out->height = stated == UNKNOWN_HEIGHT ? NAN : height_or_nan(fields->metres_per_unit * stated);
    if (isnan(out->height)) out->height = LEVEL_HEIGHT * levels_or_nan(read_number(record, fields->levels));
    out->base = height_or_nan(fields->metres_per_unit * read_number(record, fields->base));
}

/* Returns the text as UTF-8, in `buffer`. A Shapefile that names no code page may be in UTF-8 or
 * Windows-1252. */
static const char *as_utf8(const char *text, byte_array *buffer) {
    buffer->count = 0;
    text_decode(TEXT_UTF8_OR_1252, (const uint8_t *)text, strlen(text), /* is_last */ true, buffer);
    array_push(buffer, 0);
    return (const char *)buffer->items;
}

void footprint_read_attributes(OGRFeatureH record, const field_choice *fields, const char *layer_name,
                               footprint *out) {
    byte_array key = {0};
    byte_array value = {0};
    out->id = fields->id >= 0 && gdal.OGR_F_IsFieldSetAndNotNull(record, fields->id)
                  ? copy_text(as_utf8(gdal.OGR_F_GetFieldAsString(record, fields->id), &value))
                  : format_text("%s-%lld", as_utf8(layer_name, &value), (long long)gdal.OGR_F_GetFID(record));

    json_open(&out->attributes, NULL, '{');
    for (int i = 0; i < gdal.OGR_F_GetFieldCount(record); i++) {
        OGRFieldDefnH field = gdal.OGR_F_GetFieldDefnRef(record, i);
        OGRFieldType type = gdal.OGR_Fld_GetType(field);
        if (!gdal.OGR_F_IsFieldSetAndNotNull(record, i) || type == OFTBinary) continue;
        const char *name = as_utf8(gdal.OGR_Fld_GetNameRef(field), &key);
        if (gdal.OGR_Fld_GetSubType(field) == OFSTBoolean && type == OFTInteger)
            json_bool(&out->attributes, name, gdal.OGR_F_GetFieldAsInteger(record, i));
        else if (type == OFTReal)
            json_number(&out->attributes, name, gdal.OGR_F_GetFieldAsDouble(record, i));
        else if (type == OFTInteger || type == OFTInteger64)
            json_raw(&out->attributes, name, gdal.OGR_F_GetFieldAsString(record, i));
        else
            json_string(&out->attributes, name, as_utf8(gdal.OGR_F_GetFieldAsString(record, i), &value));
    }
    array_free(&key);
    array_free(&value);
}

void footprint_free(footprint *item) {
    free(item->id);
    json_free(&item->attributes);
    polygon_array_free(&item->polygons);
    *item = (footprint){0};
}
