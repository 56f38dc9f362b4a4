/* The command `veduta build`: imports city models, and turns them into one city file of levels of detail,
 * ready to stream. This file has the options of the importers; job.c runs the build. */
#include "server/builder/cli/job.h"
#include "server/builder/import/import.h"

#include <errno.h>
#include <limits.h>
#include <malloc.h>

/* Leaves space in city_header.attribution for OpenStreetMap's credit line, which may be appended. */
enum { MAX_ATTRIBUTION_BYTES = 350 };
/* The levels of detail of CityGML and CityJSON run from 0 to 4.x. */
enum { LOD_LIMIT = 5 };

/* Tunes glibc's malloc for the build, which allocates and frees megabytes for every node of the
 * level-of-detail tree. By default those would go back to the kernel, which then has to clear the pages again
 * for the next node. A thread's heap would also grow by one system call for each page. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    mallopt(M_TOP_PAD, 16 << 20);
#endif
}

/* Ends a release build at once: the destructors of PROJ and GDAL take milliseconds to free memory that the
 * kernel takes back anyway. A debug build returns the status instead, because its leak checker needs them to
 * run. */
static int exit_quickly(int status) {
#ifdef NDEBUG
    fflush(NULL);
    _Exit(status);
#endif
    return status;
}

/* The job's source of features (city objects). `baking` has the settings of the build. */
static bool import_features(void *user, const bake_desc *baking, feature_sink sink, city_summary *summary,
                            error_message *err) {
    import_desc *desc = user;
    desc->threads = baking->threads;
    desc->scratch = baking->scratch;
    desc->progress = baking->progress;
    desc->sink = sink;
    return import_files(desc, summary, err);
}

static bool is_valid_lod(const char *text) {
    char *end;
    double lod = strtod(text, &end);
    return end != text && !*end && lod >= 0 && lod < LOD_LIMIT;
}

int main(int argc, char **argv) {
    job_options job = {0};
    import_desc desc = {0};
    const char *facades = "none";
    const char *input_list = NULL;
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
         .text = &input_list},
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
    /* This moves the operands to the front of argv, so argv then starts with the input paths. */
    desc.path_count = (size_t)options_parse(&command, argc, argv);
    desc.paths = (const char *const *)argv;

    if (desc.up && strcmp(desc.up, "y") != 0 && strcmp(desc.up, "z") != 0)
        options_usage_error(&command, "--up takes y or z, not '%s'", desc.up);
    if (desc.attribution && strlen(desc.attribution) > MAX_ATTRIBUTION_BYTES)
        options_usage_error(&command, "--attribution takes at most %d bytes", MAX_ATTRIBUTION_BYTES);
    job.facades = strcmp(facades, "generated") == 0;
    if (!job.facades && strcmp(facades, "none") != 0)
        options_usage_error(&command, "--facades takes none or generated, not '%s'", facades);
    if (desc.lod && !is_valid_lod(desc.lod))
        options_usage_error(&command, "--lod takes a level such as 1 or 2.2, not '%s'", desc.lod);

    /* The list must be a new file (mode "x"), since a mistyped command could name one of the inputs. Side
     * files are the textures and includes that the inputs refer to. */
    desc.side_files = input_list ? fopen(input_list, "wxe") : NULL;
    if (input_list && !desc.side_files) {
        error_message err;
        fail(&err, "cannot create %s: %s", input_list, strerror(errno));
        return options_failed(&command, err.text);
    }

    keep_freed_memory();
    int status = job_run(&command, &job, "reading", import_features, &desc);
    if (desc.side_files) fclose(desc.side_files);
    return exit_quickly(status);
}
