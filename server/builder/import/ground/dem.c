/* Samples a digital elevation model (DEM) by bilinear interpolation between pixel centres. A void (a pixel
 * with no data) is filled from the nearest square ring of pixels around it that has some data, with the mean
 * of that data. */
#include "server/builder/import/ground/dem.h"

#include "server/builder/import/ground/gis.h"

#include <assert.h>

enum {
    /* How far a void is searched for data, in pixels. A larger radius fills larger voids, more slowly. */
    FILL_RADIUS = 8,
    /* The most pixels that one call reads, which are 256 MiB of floats. */
    MAX_WINDOW_PIXELS = 1 << 26,
};

/* Metres. No ground lies outside this range, so a value that does is an undeclared no-data marker. */
#define MIN_HEIGHT (-1000)
#define MAX_HEIGHT 30000
/* A pixel with less bilinear weight is ignored. A point on a pixel's centre then keeps that pixel's height,
 * even beside a void that cannot be filled. */
#define MIN_WEIGHT 1e-6

static const char *const drivers[] = {"GTiff", "SRTMHGT", NULL};

struct dem {
    char *name;
    GDALDatasetH dataset;
    GDALRasterBandH band;
    int size[2];                   /* in pixels */
    double to_map[6], to_pixel[6]; /* GDAL's affine geotransform, and its inverse */
    double scale, offset;          /* height = sample * scale + offset */
    double void_value;             /* the sample that means no data, or NAN */
    bool is_srtm;
    const crs_transform *transform; /* from the raster's CRS to the city's */
};

/* A rectangle of pixels that has been read into memory. */
typedef struct window {
    int first[2], size[2];
    float *samples;
} window;

bool dem_recognise(const char *path) {
    error_message ignored;
    dem *raster = dem_open(path, path, &ignored);
    bool is_dem = raster && gdal.GDALGetRasterCount(raster->dataset) == 1 &&
                  gdal.GDALGetRasterDataType(raster->band) != GDT_Byte;
    dem_close(raster);
    return is_dem;
}

static bool read_geotransform(dem *raster, error_message *err) {
    bool ok = gdal.GDALGetRasterCount(raster->dataset) > 0 &&
              gdal.GDALGetGeoTransform(raster->dataset, raster->to_map) == CE_None &&
              gdal.GDALInvGeoTransform(raster->to_map, raster->to_pixel);
    return ok || fail(err, "it has no place on the map");
}

dem *dem_open(const char *path, const char *name, error_message *err) {
    dem *raster = allocate(1, sizeof *raster);
    raster->name = copy_text(name);
    raster->dataset = gis_open(path, GDAL_OF_RASTER, drivers, err);
    if (!raster->dataset || !read_geotransform(raster, err)) {
        fail(err, "%s is not an elevation model (GeoTIFF or SRTM): %s", name, err->text);
        dem_close(raster);
        return NULL;
    }

    int has_void;
    raster->band = gdal.GDALGetRasterBand(raster->dataset, 1);
    raster->size[0] = gdal.GDALGetRasterXSize(raster->dataset);
    raster->size[1] = gdal.GDALGetRasterYSize(raster->dataset);
    raster->void_value = gdal.GDALGetRasterNoDataValue(raster->band, &has_void);
    if (!has_void) raster->void_value = NAN;
    raster->scale = gdal.GDALGetRasterScale(raster->band, NULL);
    raster->offset = gdal.GDALGetRasterOffset(raster->band, NULL);
    const char *driver = gdal.GDALGetDriverShortName(gdal.GDALGetDatasetDriver(raster->dataset));
    raster->is_srtm = strcmp(driver, "SRTMHGT") == 0;
    return raster;
}

void dem_close(dem *raster) {
    if (!raster) return;
    if (raster->dataset) gdal.GDALClose(raster->dataset);
    free(raster->name);
    free(raster);
}

static v3 apply_geotransform(const double m[6], double x, double y) {
    return v3_make(m[0] + m[1] * x + m[2] * y, m[3] + m[4] * x + m[5] * y, 0);
}

static v3 pixel_to_city(const dem *raster, double x, double y) {
    v3 point = apply_geotransform(raster->to_map, x, y);
    crs_convert(raster->transform, &point, 1);
    return point;
}

bool dem_georeference(dem *raster, importer *imp, dem_placement *out, error_message *err) {
    /* The centre of the middle pixel. */
    double x = floor(raster->size[0] / 2.0) + 0.5;
    double y = floor(raster->size[1] / 2.0) + 0.5;
    char *own_crs = gis_crs_name(gdal.GDALGetSpatialRef(raster->dataset));
    raster->transform = crs_transform_from(imp->crs, own_crs ? own_crs : imp->desc->crs, AXES_EAST_FIRST,
                                           apply_geotransform(raster->to_map, x, y), err);
    free(own_crs);
    if (!raster->transform) return fail(err, "%s: %s", raster->name, err->text);

    *out = (dem_placement){.box = box3_empty(), .anchor = pixel_to_city(raster, x, y)};
    out->pixel_size = fmin(v3_distance(pixel_to_city(raster, x + 1, y), out->anchor),
                           v3_distance(pixel_to_city(raster, x, y + 1), out->anchor));

    /* A projection bends the raster's edges, so the box is that of 5 by 5 points and not of the corners. */
    for (int row = 0; row <= 4; row++)
        for (int column = 0; column <= 4; column++)
            box3_add(&out->box,
                     pixel_to_city(raster, raster->size[0] * column / 4.0, raster->size[1] * row / 4.0));
    bool is_valid =
        out->pixel_size > 0 && v3_length(out->box.min) + v3_length(out->box.max) < FEATURE_MAX_COORDINATE;
    return is_valid || fail(err, "%s does not lie where the city's CRS can show it", raster->name);
}

/* The height of a pixel, or NAN for a void. Coordinates are clamped to the window. */
static double pixel_height(const dem *raster, const window *loaded, int x, int y) {
    x = (int)clamp(x - loaded->first[0], 0, loaded->size[0] - 1);
    y = (int)clamp(y - loaded->first[1], 0, loaded->size[1] - 1);
    float sample = loaded->samples[(size_t)y * loaded->size[0] + x];
    double height = sample * raster->scale + raster->offset;
    bool is_void = sample == (float)raster->void_value || !(height > MIN_HEIGHT && height < MAX_HEIGHT);
    return is_void ? NAN : height;
}

/* The height of a pixel, with a void filled from the pixels around it. NAN if those are void too. */
static double filled_height(const dem *raster, const window *loaded, int x, int y) {
    for (int radius = 0; radius <= FILL_RADIUS; radius++) {
        double sum = 0;
        double count = 0;
        for (int dy = -radius; dy <= radius; dy++) {
            /* The ring has the whole of its top and bottom rows, and the two ends of the others. */
            int step = abs(dy) == radius ? 1 : 2 * radius;
            for (int dx = -radius; dx <= radius; dx += step) {
                double height = pixel_height(raster, loaded, x + dx, y + dy);
                if (isnan(height)) continue;
                sum += height;
                count++;
            }
        }
        if (count > 0) return sum / count;
    }
    return NAN;
}

static double interpolate_height(const dem *raster, const window *loaded, v3 pixel) {
    int x = (int)floor(pixel.x);
    int y = (int)floor(pixel.y);
    double u = pixel.x - x;
    double v = pixel.y - y;
    double height = 0;
    for (int dy = 0; dy < 2; dy++)
        for (int dx = 0; dx < 2; dx++) {
            double weight = (dx ? u : 1 - u) * (dy ? v : 1 - v);
            if (weight > MIN_WEIGHT) height += weight * filled_height(raster, loaded, x + dx, y + dy);
        }
    return height;
}

/* Reads the pixels that sampling within `box` can touch. The caller frees out->samples, even on failure. */
static bool read_window(const dem *raster, box3 box, window *out, error_message *err) {
    *out = (window){0};
    /* At the far end, 1 is added for the next pixel that is interpolated, and 1 to get past it. */
    for (int axis = 0; axis < 2; axis++) {
        out->first[axis] = (int)fmax(box.min.at[axis] - FILL_RADIUS, 0);
        out->size[axis] =
            (int)fmin(box.max.at[axis] + FILL_RADIUS + 2, raster->size[axis]) - out->first[axis];
    }
    int width = out->size[0];
    int height = out->size[1];
    if ((double)width * height > MAX_WINDOW_PIXELS)
        return fail(err, "%s is too fine for a city this large; resample it", raster->name);

    out->samples = allocate((size_t)width * height, sizeof *out->samples);
    CPLErr status = gdal.GDALRasterIO(raster->band, GF_Read, out->first[0], out->first[1], width, height,
                                      out->samples, width, height, GDT_Float32, 0, 0);
    return status == CE_None || fail(err, "%s: %s", raster->name, gdal.CPLGetLastErrorMsg());
}

bool dem_sample(dem *raster, v3 *points, uint8_t *coverage, size_t count, error_message *err) {
    assert(raster->transform && count > 0);

    /* Find the pixel coordinates, which are integers at pixel centres, and clamp them to the raster.
     * z is 1 for a point inside the raster, and 0 for one outside. */
    v3 *pixels = copy_bytes(points, count * sizeof *points);
    crs_convert_back(raster->transform, pixels, count);
    box3 box = box3_empty();
    for (size_t i = 0; i < count; i++) {
        v3 p = apply_geotransform(raster->to_pixel, pixels[i].x, pixels[i].y);
        for (int axis = 0; axis < 2; axis++)
            pixels[i].at[axis] = fmin(fmax(p.at[axis] - 0.5, 0), raster->size[axis] - 1);
        bool is_inside = p.x >= 0 && p.y >= 0 && p.x <= raster->size[0] && p.y <= raster->size[1];
        pixels[i].z = is_inside ? 1 : 0;
        box3_add(&box, pixels[i]);
    }

    window loaded;
    bool ok = read_window(raster, box, &loaded, err);
    for (size_t i = 0; ok && i < count; i++) {
        /* dem_coverage is ordered from worst to best, and land or sea is final. */
        if (coverage[i] >= DEM_LAND) continue;
        double height = interpolate_height(raster, &loaded, pixels[i]);
        dem_coverage found = raster->is_srtm && height == 0 ? DEM_SEA : DEM_LAND;
        if (pixels[i].z == 0) found = DEM_OUTSIDE;
        if (isnan(height) || found <= coverage[i]) continue;
        points[i].z = height * crs_height_unit(raster->transform);
        coverage[i] = (uint8_t)found;
    }
    free(loaded.samples);
    free(pixels);
    return ok;
}
