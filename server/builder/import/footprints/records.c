#include "server/builder/import/footprints/records.h"

#include "common/text.h"
#include "server/builder/import/ground/heights.h"

static void add_ring(OGRGeometryH ring, polygon *out) {
    size_t count = (size_t)gdal.OGR_G_GetPointCount(ring);
    v3 *points = array_extend(&out->points, count);
    if (count)
        gdal.OGR_G_GetPoints(ring, &points->x, sizeof(v3), &points->y, sizeof(v3), &points->z, sizeof(v3));
    polygon_end_ring(out);
}

static void add_geometry(OGRGeometryH g, bool lines, polygon_array *out) {
    OGRwkbGeometryType type = gdal.OGR_GT_Flatten(gdal.OGR_G_GetGeometryType(g));
    bool is_polygon = type == wkbPolygon || type == wkbTriangle;
    polygon made = {0};
    if (lines && type == wkbLineString) add_ring(g, &made);
    for (int i = 0; i < gdal.OGR_G_GetGeometryCount(g); i++) {
        if (!is_polygon) add_geometry(gdal.OGR_G_GetGeometryRef(g, i), lines, out);
        if (is_polygon && !lines) add_ring(gdal.OGR_G_GetGeometryRef(g, i), &made);
    }
    if (made.points.count)
        array_push(out, made);
    else
        polygon_free(&made);
}

static double number_in(OGRFeatureH source, int field) {
    if (field < 0 || !gdal.OGR_F_IsFieldSetAndNotNull(source, field)) return NAN;
    bool is_text = gdal.OGR_Fld_GetType(gdal.OGR_F_GetFieldDefnRef(source, field)) == OFTString;
    return is_text ? length_parse(gdal.OGR_F_GetFieldAsString(source, field))
                   : gdal.OGR_F_GetFieldAsDouble(source, field);
}

void footprint_read_form(OGRFeatureH source, const field_choice *fields, bool lines, footprint *out) {
    OGRGeometryH g = gdal.OGR_F_GetGeometryRef(source);
    OGRGeometryH straight =
        g && gdal.OGR_G_HasCurveGeometry(g, 0) ? gdal.OGR_G_GetLinearGeometry(g, 10, NULL) : NULL;
    if (g) add_geometry(straight ? straight : g, lines, &out->polygons);
    gdal.OGR_G_DestroyGeometry(straight);
    double stated = number_in(source, fields->height);
    out->height = stated == 999 ? NAN : height_or_nan(fields->unit * stated);
    if (isnan(out->height)) out->height = LEVEL_HEIGHT * levels_or_nan(number_in(source, fields->levels));
    out->base = height_or_nan(fields->unit * number_in(source, fields->base));
}

/* A Shapefile that names no code page may be in either. */
static const char *as_utf8(const char *text, byte_array *buffer) {
    buffer->count = 0;
    text_decode(TEXT_BYTES, (const uint8_t *)text, strlen(text), true, buffer);
    array_push(buffer, 0);
    return (const char *)buffer->items;
}

void footprint_read_names(OGRFeatureH source, const field_choice *fields, const char *layer, footprint *out) {
    byte_array key = {0};
    byte_array value = {0};
    out->id = fields->id >= 0 && gdal.OGR_F_IsFieldSetAndNotNull(source, fields->id)
                  ? copy_text(as_utf8(gdal.OGR_F_GetFieldAsString(source, fields->id), &value))
                  : format_text("%s-%lld", as_utf8(layer, &value), (long long)gdal.OGR_F_GetFID(source));
    json_open(&out->attributes, NULL, '{');
    for (int i = 0; i < gdal.OGR_F_GetFieldCount(source); i++) {
        OGRFieldDefnH field = gdal.OGR_F_GetFieldDefnRef(source, i);
        OGRFieldType type = gdal.OGR_Fld_GetType(field);
        if (!gdal.OGR_F_IsFieldSetAndNotNull(source, i) || type == OFTBinary) continue;
        const char *name = as_utf8(gdal.OGR_Fld_GetNameRef(field), &key);
        if (gdal.OGR_Fld_GetSubType(field) == OFSTBoolean && type == OFTInteger)
            json_bool(&out->attributes, name, gdal.OGR_F_GetFieldAsInteger(source, i));
        else if (type == OFTReal)
            json_number(&out->attributes, name, gdal.OGR_F_GetFieldAsDouble(source, i));
        else if (type == OFTInteger || type == OFTInteger64)
            json_raw(&out->attributes, name, gdal.OGR_F_GetFieldAsString(source, i));
        else
            json_string(&out->attributes, name, as_utf8(gdal.OGR_F_GetFieldAsString(source, i), &value));
    }
    array_free(&key);
    array_free(&value);
}

void footprint_free(footprint *f) {
    free(f->id);
    json_free(&f->attributes);
    polygon_array_free(&f->polygons);
    *f = (footprint){0};
}
