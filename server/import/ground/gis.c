#include "server/import/ground/gis.h"

#include "common/array.h"

#include <cpl_conv.h>
#include <cpl_http.h>
#include <ogr_srs_api.h>

static bool started;

static CPLHTTPResult *refuse_network(const char *url, CSLConstList options, GDALProgressFunc progress,
                                     void *progress_user, CPLHTTPFetchWriteFunc write, void *write_user,
                                     void *user) {
    (void)url, (void)options, (void)progress, (void)progress_user, (void)write, (void)write_user, (void)user;
    CPLHTTPResult *result = CPLCalloc(1, sizeof *result);
    result->nStatus = 1;
    result->pszErrBuf = CPLStrdup("the network is never used");
    return result;
}

GDALDatasetH gis_open(const char *path, unsigned kind, const char *const *drivers, failure *err) {
    if (!started) {
        CPLSetErrorHandler(CPLQuietErrorHandler);
        CPLHTTPSetFetchCallback(refuse_network, NULL);
        CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
        CPLSetConfigOption("GDAL_CACHEMAX", "64");
        GDALAllRegister();
    }
    started = true;
    CPLErrorReset();
    GDALDatasetH dataset = GDALOpenEx(path, kind | GDAL_OF_READONLY, drivers, NULL, NULL);
    if (!dataset) fail(err, "%s", *CPLGetLastErrorMsg() ? CPLGetLastErrorMsg() : "GDAL cannot read it");
    return dataset;
}

char *gis_crs_name(OGRSpatialReferenceH crs) {
    if (!crs || OSRIsLocal(crs) || strncmp(OSRGetName(crs) ? OSRGetName(crs) : "", "Undefined", 9) == 0)
        return NULL;
    const char *authority = OSRGetAuthorityName(crs, NULL), *code = OSRGetAuthorityCode(crs, NULL);
    if (authority && code && strcmp(authority, "EPSG") == 0) return format_text("EPSG:%s", code);
    char *wkt = NULL;
    OSRExportToWktEx(crs, &wkt, (const char *[]){"FORMAT=WKT2", NULL});
    char *name = wkt ? copy_text(wkt) : NULL;
    CPLFree(wkt);
    return name;
}

void gis_end(void) {
    if (started) GDALDestroyDriverManager();
    started = false;
}
