/* The command `veduta generate`: invents a city from a seed, and builds it into a city file. This file has
 * the options of the generator; job.c runs the build. */
#include "server/builder/cli/job.h"
#include "server/builder/generate/generate.h"

#include <limits.h>

/* The job's source of features (city objects). `baking` has the settings of the build. */
static bool generate_features(void *user, const bake_desc *baking, feature_sink sink, city_summary *summary,
                              error_message *err) {
    generate_desc *desc = user;
    desc->threads = baking->threads;
    desc->progress = baking->progress;
    desc->sink = sink;
    return generate_city(desc, &summary->header, err);
}

int main(int argc, char **argv) {
    job_options job = {0};
    long buildings = 225;
    long seed = 1;
    const char *style = "modern";
    const option_spec options[] = {
        JOB_OPTIONS(job),
        {"buildings", 0, "N", "how many (default 225)", .integer = &buildings, .min = 1, .max = 1e8},
        {"seed", 0, "S", "the same seed gives the same city (default 1)", .integer = &seed,
         .max = (double)LONG_MAX},
        {"style", 0, "STYLE", "modern (the default), european or textured", .text = &style},
    };
    const command_spec command = {.name = "generate",
                                  .operands = "-o CITY",
                                  .summary = "Generates a city of distinct, detailed buildings on streets.",
                                  .example = "veduta generate --buildings 900 --seed 7 -o city.veduta",
                                  .options = options,
                                  .option_count = COUNT_OF(options)};
    options_parse(&command, argc, argv);

    /* The names are in the order of the styles' enum. */
    static const char *const style_names[CITY_STYLES] = {"modern", "european", "textured"};
    generate_desc desc = {.buildings = (size_t)buildings, .seed = (uint64_t)seed};
    while (desc.style < CITY_STYLES && strcmp(style, style_names[desc.style]) != 0) desc.style++;
    if (desc.style == CITY_STYLES)
        options_usage_error(&command, "--style takes modern, european or textured, not '%s'", style);
    return job_run(&command, &job, "designing", generate_features, &desc);
}
