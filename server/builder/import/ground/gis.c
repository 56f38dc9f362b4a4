#include "server/builder/import/ground/gis.h"

#include "common/array.h"

static bool started;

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
    if (!started) {
        gdal.CPLSetErrorHandler(gdal.CPLQuietErrorHandler);
        gdal.CPLHTTPSetFetchCallback(refuse_network, NULL);
        gdal.CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
        gdal.CPLSetConfigOption("GDAL_CACHEMAX", "64");
        gdal.GDALAllRegister();
    }
    started = true;
    gdal.CPLErrorReset();
    GDALDatasetH dataset = gdal.GDALOpenEx(path, kind | GDAL_OF_READONLY, drivers, NULL, NULL);
    if (!dataset)
        fail(err, "%s", *gdal.CPLGetLastErrorMsg() ? gdal.CPLGetLastErrorMsg() : "GDAL cannot read it");
    return dataset;
}

char *gis_crs_name(OGRSpatialReferenceH crs) {
    if (!crs || gdal.OSRIsLocal(crs) ||
        strncmp(gdal.OSRGetName(crs) ? gdal.OSRGetName(crs) : "", "Undefined", 9) == 0)
        return NULL;
    const char *authority = gdal.OSRGetAuthorityName(crs, NULL);
    const char *code = gdal.OSRGetAuthorityCode(crs, NULL);
    if (authority && code && strcmp(authority, "EPSG") == 0) return format_text("EPSG:%s", code);
    char *wkt = NULL;
    gdal.OSRExportToWktEx(crs, &wkt, (const char *[]){"FORMAT=WKT2", NULL});
    char *name = wkt ? copy_text(wkt) : NULL;
    gdal.VSIFree(wkt);
    return name;
}

void gis_end(void) {
    if (started) gdal.GDALDestroyDriverManager();
    started = false;
}
