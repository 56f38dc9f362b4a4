/* job.h: what `veduta build` and `veduta generate` share: everything but where the features come from. */
#pragma once
#include "common/options.h"
#include "server/builder/bake/bake.h"

typedef struct job_options {
    const char *output, *only, *shard;
    long threads;
    double precision;
    bool json, facades;
} job_options;

/* Entries for a command's table of options. */
// clang-format off
#define JOB_OPTIONS(o) \
    {"output", 'o', "CITY", "the city file to write", .text = &(o).output}, \
    {"only", 0, "KIND,...", "use only some of hni, points, lines, mesh and relief", .text = &(o).only}, \
    {"precision", 0, "METRES", "the step of the grid (default 0.01; 0.001 for a model under 100 m)", \
     .number = &(o).precision, .min = 0.0001, .max = 1}, \
    {"shard", 0, "I/N", "bake one of N shares, from 0 or from 1, for `veduta merge`", .text = &(o).shard}, \
    {"threads", 0, "N", "threads to use (default: every core)", .integer = &(o).threads, .min = 1, .max = 1024}, \
    {"json", 0, NULL, "print the result as JSON", .flag = &(o).json}
// clang-format on

/* Hands every feature to the sink, and sets what it knows of the summary. */
typedef bool job_source(void *user, const bake_desc *desc, feature_sink sink, city_summary *summary,
                        error_message *err);

/* `stage` names the source's work in the progress bar. Gives the exit status. */
int job_run(const command_spec *command, const job_options *options, const char *stage, job_source *source,
            void *user);
