/* gdal_library.h: pointers to the functions of GDAL, the library that reads GIS formats. It is loaded with
 * dlopen() when an input first needs it, and is not linked: GDAL brings a hundred other libraries with it,
 * and loading them takes as long as building a small city. Call a function as gdal.GDALClose(dataset). */
#pragma once
#include "common/error.h"

#include <cpl_conv.h>
#include <cpl_http.h>
#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>

/* To use another of GDAL's functions, add it here. */
#define GDAL_FUNCTIONS(X)                                                                                    \
    X(CPLCalloc)                                                                                             \
    X(CPLErrorReset)                                                                                         \
    X(CPLGetLastErrorMsg)                                                                                    \
    X(CPLGetLastErrorType)                                                                                   \
    X(CPLHTTPSetFetchCallback)                                                                               \
    X(CPLQuietErrorHandler)                                                                                  \
    X(CPLSetConfigOption)                                                                                    \
    X(CPLSetErrorHandler)                                                                                    \
    X(CPLStrdup)                                                                                             \
    X(GDALAllRegister)                                                                                       \
    X(GDALClose)                                                                                             \
    X(GDALDatasetGetLayer)                                                                                   \
    X(GDALDatasetGetLayerCount)                                                                              \
    X(GDALDestroyDriverManager)                                                                              \
    X(GDALGetDatasetDriver)                                                                                  \
    X(GDALGetDriverShortName)                                                                                \
    X(GDALGetGeoTransform)                                                                                   \
    X(GDALGetRasterBand)                                                                                     \
    X(GDALGetRasterCount)                                                                                    \
    X(GDALGetRasterDataType)                                                                                 \
    X(GDALGetRasterNoDataValue)                                                                              \
    X(GDALGetRasterOffset)                                                                                   \
    X(GDALGetRasterScale)                                                                                    \
    X(GDALGetRasterXSize)                                                                                    \
    X(GDALGetRasterYSize)                                                                                    \
    X(GDALGetSpatialRef)                                                                                     \
    X(GDALInvGeoTransform)                                                                                   \
    X(GDALOpenEx)                                                                                            \
    X(GDALRasterIO)                                                                                          \
    X(OGR_FD_GetFieldCount)                                                                                  \
    X(OGR_FD_GetFieldDefn)                                                                                   \
    X(OGR_FD_GetFieldIndex)                                                                                  \
    X(OGR_F_Destroy)                                                                                         \
    X(OGR_F_GetFID)                                                                                          \
    X(OGR_F_GetFieldAsDouble)                                                                                \
    X(OGR_F_GetFieldAsInteger)                                                                               \
    X(OGR_F_GetFieldAsString)                                                                                \
    X(OGR_F_GetFieldCount)                                                                                   \
    X(OGR_F_GetFieldDefnRef)                                                                                 \
    X(OGR_F_GetGeometryRef)                                                                                  \
    X(OGR_F_IsFieldSetAndNotNull)                                                                            \
    X(OGR_Fld_GetNameRef)                                                                                    \
    X(OGR_Fld_GetSubType)                                                                                    \
    X(OGR_Fld_GetType)                                                                                       \
    X(OGR_GT_Flatten)                                                                                        \
    X(OGR_GT_GetLinear)                                                                                      \
    X(OGR_G_DestroyGeometry)                                                                                 \
    X(OGR_G_GetGeometryCount)                                                                                \
    X(OGR_G_GetGeometryRef)                                                                                  \
    X(OGR_G_GetGeometryType)                                                                                 \
    X(OGR_G_GetLinearGeometry)                                                                               \
    X(OGR_G_GetPointCount)                                                                                   \
    X(OGR_G_GetPoints)                                                                                       \
    X(OGR_G_HasCurveGeometry)                                                                                \
    X(OGR_L_GetGeomType)                                                                                     \
    X(OGR_L_GetLayerDefn)                                                                                    \
    X(OGR_L_GetName)                                                                                         \
    X(OGR_L_GetNextFeature)                                                                                  \
    X(OGR_L_GetSpatialRef)                                                                                   \
    X(OGR_L_ResetReading)                                                                                    \
    X(OSRExportToWktEx)                                                                                      \
    X(OSRGetAuthorityCode)                                                                                   \
    X(OSRGetAuthorityName)                                                                                   \
    X(OSRGetName)                                                                                            \
    X(OSRIsLocal)                                                                                            \
    X(VSIFree)

typedef struct gdal_functions {
#define DECLARE_POINTER(name) __typeof__(name) *(name);
    GDAL_FUNCTIONS(DECLARE_POINTER)
#undef DECLARE_POINTER
} gdal_functions;

/* Each member has the name and the type that GDAL gives it. The members are set once gdal_load() has
 * succeeded. */
extern gdal_functions gdal;

/* Loads the library, unless that has been done. It stays until the program ends. One thread at a time. */
bool gdal_load(error_message *err);
