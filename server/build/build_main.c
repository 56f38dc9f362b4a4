/* veduta build: makes a city file from city models. */
#include "server/build/job.h"
#include "server/import/import.h"

#include <limits.h>

static bool import(void *user, const bake_desc *baking, feature_sink sink, city_summary *summary,
                   failure *err) {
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
    const option_spec options[] = {
        JOB_OPTIONS(job),
        {"crs", 0, "CRS", "the input's CRS, where it names none or a wrong one", .text = &desc.crs},
        {"lod", 0, "N", "take no level of detail above N, such as 1 or 2.2", .text = &desc.lod},
        {"strict", 0, NULL, "fail where something would be skipped", .flag = &desc.strict},
    };
    const command_spec command = {.name = "build",
                                  .operands = "INPUT... -o CITY",
                                  .summary = "Builds CityJSON and CityJSONSeq files into one city file.",
                                  .example = "veduta build delft.city.json -o delft.veduta",
                                  .options = options,
                                  .option_count = COUNT_OF(options),
                                  .min_operands = 1,
                                  .max_operands = INT_MAX};
    desc.path_count = (size_t)options_parse(&command, argc, argv);
    desc.paths = (const char *const *)argv;
    if (desc.lod) {
        char *end;
        double lod = strtod(desc.lod, &end);
        if (end == desc.lod || *end || !(lod >= 0 && lod < 5))
            options_refuse(&command, "--lod takes a level such as 1 or 2.2, not '%s'", desc.lod);
    }
    return job_run(&command, &job, "reading", import, &desc);
}
