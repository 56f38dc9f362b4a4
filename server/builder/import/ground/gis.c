/* Sets GDAL up on first use, and opens GIS files with it. */
#include "server/builder/import/ground/gis.h"

#include "common/array.h"

static bool is_initialised;

/* Fails every HTTP request. A file can refer to a URL, and a build must not fetch it. */
static CPLHTTPResult *refuse_network(const char *url, CSLConstList options, GDALProgressFunc progress,
                                     void *progress_user, CPLHTTPFetchWriteFunc write, void *write_user,
                                     void *user) {
    (void)url, (void)options, (void)progress, (void)progress_user, (void)write, (void)write_user, (void)user;
    CPLHTTPResult *result = gdal.CPLCalloc(1, sizeof *result);
    result->nStatus = 1;
    result->pszErrBuf = gdal.CPLStrdup("the network is never used");
    return result;
}

GDALDatasetH gis_open(const char *path, unsigned kind, const char *const *drivers, error_message *err) {
    if (!gdal_load(err)) return NULL;
    if (!is_initialised) {
        gdal.CPLSetErrorHandler(gdal.CPLQuietErrorHandler);
        gdal.CPLHTTPSetFetchCallback(refuse_network, NULL);
        /* No .aux.xml files beside the inputs, and a cache of 64 MB for raster blocks. */
        gdal.CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
        gdal.CPLSetConfigOption("GDAL_CACHEMAX", "64");
        gdal.GDALAllRegister();
    }
    is_initialised = true;

    gdal.CPLErrorReset();
    GDALDatasetH dataset = gdal.GDALOpenEx(path, kind | GDAL_OF_READONLY, drivers, NULL, NULL);
    if (!dataset)
        fail(err, "%s", *gdal.CPLGetLastErrorMsg() ? gdal.CPLGetLastErrorMsg() : "GDAL cannot read it");
    return dataset;
}

char *gis_crs_name(OGRSpatialReferenceH crs) {
    if (!crs || gdal.OSRIsLocal(crs)) return NULL;
    /* GeoPackage has placeholders such as "Undefined geographic SRS". */
    const char *title = gdal.OSRGetName(crs);
    if (title && strncmp(title, "Undefined", strlen("Undefined")) == 0) return NULL;

    const char *authority = gdal.OSRGetAuthorityName(crs, NULL);
    const char *code = gdal.OSRGetAuthorityCode(crs, NULL);
    if (authority && code && strcmp(authority, "EPSG") == 0) return format_text("EPSG:%s", code);

    char *wkt = NULL;
    gdal.OSRExportToWktEx(crs, &wkt, (const char *[]){"FORMAT=WKT2", NULL});
    char *name = wkt ? copy_text(wkt) : NULL;
    gdal.VSIFree(wkt);
    return name;
}

void gis_shutdown(void) {
    if (is_initialised) gdal.GDALDestroyDriverManager();
    is_initialised = false;
}
