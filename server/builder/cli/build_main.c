/* veduta build: makes a city file from city models. */
#include "server/builder/cli/job.h"
#include "server/builder/import/import.h"

#include <errno.h>
#include <limits.h>
#include <malloc.h>

/* Each node of the tree takes megabytes and frees them again. By default they go back to the system, which
 * then has to clear the pages anew for the next node. The heap of a thread would also grow by one system call
 * for each page. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    mallopt(M_TOP_PAD, 16 << 20);
#endif
}

/* The destructors of PROJ and GDAL take milliseconds to free what the system takes back anyway. The leak
 * checker of a debug build needs them. */
static int leave(int status) {
#ifdef NDEBUG
    fflush(NULL);
    _Exit(status);
#endif
    return status;
}

static bool import(void *user, const bake_desc *baking, feature_sink sink, city_summary *summary,
                   error_message *err) {
    import_desc *desc = user;
    desc->threads = baking->threads;
    desc->scratch = baking->scratch;
    desc->progress = baking->progress;
    desc->sink = sink;
    return import_files(desc, summary, err);
}

int main(int argc, char **argv) {
    job_options job = {0};
    import_desc desc = {0};
    const char *facades = "none";
    const char *list = NULL;
    const option_spec options[] = {
        JOB_OPTIONS(job),
        {"crs", 0, "CRS", "the input's CRS, where it names none or a wrong one", .text = &desc.crs},
        {"lod", 0, "N", "take no level of detail above N, such as 1 or 2.2", .text = &desc.lod},
        {"height-field", 0, "NAME", "the field of footprints or vector tiles that holds their height",
         .text = &desc.height_field},
        {"up", 0, "y|z", "the up axis of meshes (default y, and z for an OBJ in map coordinates)",
         .text = &desc.up},
        {"terrain", 0, "DEM", "a GeoTIFF or SRTM elevation model to stand the city on",
         .text = &desc.terrain},
        {"facades", 0, "none|generated", "invent windows, doors and balconies for plain walls",
         .text = &facades},
        {"attribution", 0, "TEXT", "the credit line that viewers show (automatic for OpenStreetMap)",
         .text = &desc.attribution},
        {"allow", 0, "FOLDER", "let textures lie here too, outside the input's own folder",
         .text = &desc.allow},
        {"list-inputs", 0, "FILE", "write the paths of textures and includes there, each ended by a zero",
         .text = &list},
        {"strict", 0, NULL, "fail where something would be skipped", .flag = &desc.strict},
    };
    const command_spec command = {
        .name = "build",
        .operands = "INPUT... -o CITY",
        .summary = "Builds city models into one city file: CityJSON, CityGML, OpenStreetMap, GeoJSON,\n"
                   "Shapefile, GeoPackage, FlatGeobuf, vector tiles (Z/X/Y folders and MBTiles), OBJ, glTF,\n"
                   "NUT text and HNI images, also in folders and archives.",
        .example = "veduta build delft.city.json -o delft.veduta",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = INT_MAX};
    desc.path_count = (size_t)options_parse(&command, argc, argv);
    desc.paths = (const char *const *)argv;
    if (desc.up && strcmp(desc.up, "y") != 0 && strcmp(desc.up, "z") != 0)
        options_usage_error(&command, "--up takes y or z, not '%s'", desc.up);
    if (desc.attribution && strlen(desc.attribution) > 350)
        options_usage_error(&command, "--attribution takes at most 350 bytes");
    job.facades = strcmp(facades, "generated") == 0;
    if (!job.facades && strcmp(facades, "none") != 0)
        options_usage_error(&command, "--facades takes none or generated, not '%s'", facades);
    if (desc.lod) {
        char *end;
        double lod = strtod(desc.lod, &end);
        if (end == desc.lod || *end || !(lod >= 0 && lod < 5))
            options_usage_error(&command, "--lod takes a level such as 1 or 2.2, not '%s'", desc.lod);
    }
    /* Never over a file that is there: a slip could name an input. */
    desc.side_files = list ? fopen(list, "wxe") : NULL;
    error_message err;
    if (list && !desc.side_files) {
        fail(&err, "cannot create %s: %s", list, strerror(errno));
        return options_failed(&command, err.text);
    }
    keep_freed_memory();
    int status = job_run(&command, &job, "reading", import, &desc);
    if (desc.side_files) fclose(desc.side_files);
    return leave(status);
}
