#include "server/builder/import/ground/dem.h"

#include "server/builder/import/ground/gis.h"

/* Pixels across which a void is filled from its rim. */
enum { REACH = 8, MAX_WINDOW = 1 << 26 };

static const char *const drivers[] = {"GTiff", "SRTMHGT", NULL};

struct dem {
    char *name;
    GDALDatasetH dataset;
    GDALRasterBandH band;
    int size[2];
    double to_map[6], to_pixel[6], scale, offset, void_value;
    bool is_srtm;
    const crs_transform *route;
};

typedef struct window {
    int first[2], size[2];
    float *heights;
} window;

bool dem_recognise(const char *path) {
    error_message ignored;
    dem *d = dem_open(path, path, &ignored);
    bool is_dem =
        d && gdal.GDALGetRasterCount(d->dataset) == 1 && gdal.GDALGetRasterDataType(d->band) != GDT_Byte;
    dem_close(d);
    return is_dem;
}

dem *dem_open(const char *path, const char *name, error_message *err) {
    dem *d = allocate(1, sizeof *d);
    d->name = copy_text(name);
    d->dataset = gis_open(path, GDAL_OF_RASTER, drivers, err);
    bool ok = d->dataset && ((gdal.GDALGetRasterCount(d->dataset) > 0 &&
                              gdal.GDALGetGeoTransform(d->dataset, d->to_map) == CE_None &&
                              gdal.GDALInvGeoTransform(d->to_map, d->to_pixel)) ||
                             fail(err, "it has no place on the map"));
    if (!ok) {
        fail(err, "%s is not an elevation model (GeoTIFF or SRTM): %s", name, err->text);
        dem_close(d);
        return NULL;
    }
    int has_void;
    d->band = gdal.GDALGetRasterBand(d->dataset, 1);
    d->size[0] = gdal.GDALGetRasterXSize(d->dataset);
    d->size[1] = gdal.GDALGetRasterYSize(d->dataset);
    d->void_value = gdal.GDALGetRasterNoDataValue(d->band, &has_void);
    if (!has_void) d->void_value = NAN;
    d->scale = gdal.GDALGetRasterScale(d->band, NULL);
    d->offset = gdal.GDALGetRasterOffset(d->band, NULL);
    d->is_srtm = strcmp(gdal.GDALGetDriverShortName(gdal.GDALGetDatasetDriver(d->dataset)), "SRTMHGT") == 0;
    return d;
}

void dem_close(dem *d) {
    if (!d) return;
    if (d->dataset) gdal.GDALClose(d->dataset);
    free(d->name);
    free(d);
}

static v3 apply(const double m[6], double x, double y) {
    return v3_make(m[0] + m[1] * x + m[2] * y, m[3] + m[4] * x + m[5] * y, 0);
}

static v3 in_city(const dem *d, double x, double y) {
    v3 p = apply(d->to_map, x, y);
    crs_convert(d->route, &p, 1);
    return p;
}

bool dem_georeference(dem *d, importer *imp, dem_placement *out, error_message *err) {
    double x = floor(d->size[0] / 2.0) + 0.5;
    double y = floor(d->size[1] / 2.0) + 0.5;
    char *own = gis_crs_name(gdal.GDALGetSpatialRef(d->dataset));
    d->route = crs_transform_from(imp->crs, own ? own : imp->desc->crs, AXES_EAST_FIRST,
                                  apply(d->to_map, x, y), err);
    free(own);
    if (!d->route) return fail(err, "%s: %s", d->name, err->text);
    *out = (dem_placement){.box = box3_empty(), .anchor = in_city(d, x, y)};
    out->pixel =
        fmin(v3_distance(in_city(d, x + 1, y), out->anchor), v3_distance(in_city(d, x, y + 1), out->anchor));
    for (int row = 0; row <= 4; row++)
        for (int column = 0; column <= 4; column++)
            box3_add(&out->box, in_city(d, d->size[0] * column / 4.0, d->size[1] * row / 4.0));
    return (out->pixel > 0 && v3_length(out->box.min) + v3_length(out->box.max) < FEATURE_MAX_COORDINATE) ||
           fail(err, "%s does not lie where the city's CRS can show it", d->name);
}

static double value_at(const dem *d, const window *w, int x, int y) {
    x = (int)clamp(x - w->first[0], 0, w->size[0] - 1);
    y = (int)clamp(y - w->first[1], 0, w->size[1] - 1);
    float value = w->heights[(size_t)y * w->size[0] + x];
    double height = value * d->scale + d->offset;
    return value == (float)d->void_value || !(height > -1000 && height < 30000) ? NAN : height;
}

static double filled_at(const dem *d, const window *w, int x, int y) {
    for (int reach = 0; reach <= REACH; reach++) {
        double sum = 0;
        double count = 0;
        for (int dy = -reach; dy <= reach; dy++)
            for (int dx = -reach; dx <= reach; dx += abs(dy) == reach ? 1 : 2 * reach) {
                double value = value_at(d, w, x + dx, y + dy);
                sum += isnan(value) ? 0 : value;
                count += !isnan(value);
            }
        if (count > 0) return sum / count;
    }
    return NAN;
}

static double height_at(const dem *d, const window *w, v3 pixel) {
    int x = (int)floor(pixel.x);
    int y = (int)floor(pixel.y);
    double right = pixel.x - x;
    double down = pixel.y - y;
    double height = 0;
    for (int i = 0; i < 4; i++) {
        double weight = (i & 1 ? right : 1 - right) * (i & 2 ? down : 1 - down);
        if (weight > 1e-6) height += weight * filled_at(d, w, x + (i & 1), y + (i >> 1));
    }
    return height;
}

bool dem_sample(dem *d, v3 *points, uint8_t *covers, size_t count, error_message *err) {
    v3 *pixels = copy_bytes(points, count * sizeof *points);
    crs_convert_back(d->route, pixels, count);
    box3 box = box3_empty();
    for (size_t i = 0; i < count; i++) {
        v3 p = apply(d->to_pixel, pixels[i].x, pixels[i].y);
        for (int k = 0; k < 2; k++) pixels[i].at[k] = fmin(fmax(p.at[k] - 0.5, 0), d->size[k] - 1);
        pixels[i].z = p.x >= 0 && p.y >= 0 && p.x <= d->size[0] && p.y <= d->size[1];
        box3_add(&box, pixels[i]);
    }
    window w;
    for (int k = 0; k < 2; k++) {
        w.first[k] = (int)fmax(box.min.at[k] - REACH, 0);
        w.size[k] = (int)fmin(box.max.at[k] + REACH + 2, d->size[k]) - w.first[k];
    }
    bool ok = (double)w.size[0] * w.size[1] <= MAX_WINDOW ||
              fail(err, "%s is too fine for a city this large; resample it", d->name);
    w.heights = allocate(ok ? (size_t)w.size[0] * w.size[1] : 0, sizeof *w.heights);
    ok = ok && (gdal.GDALRasterIO(d->band, GF_Read, w.first[0], w.first[1], w.size[0], w.size[1], w.heights,
                                  w.size[0], w.size[1], GDT_Float32, 0, 0) == CE_None ||
                fail(err, "%s: %s", d->name, gdal.CPLGetLastErrorMsg()));
    for (size_t i = 0; ok && i < count; i++) {
        double height = covers[i] >= DEM_LAND ? NAN : height_at(d, &w, pixels[i]);
        dem_cover cover = pixels[i].z == 0 ? DEM_BESIDE : d->is_srtm && height == 0 ? DEM_SEA : DEM_LAND;
        if (isnan(height) || cover <= covers[i]) continue;
        points[i].z = height * crs_height_unit(d->route);
        covers[i] = (uint8_t)cover;
    }
    free(w.heights);
    free(pixels);
    return ok;
}
