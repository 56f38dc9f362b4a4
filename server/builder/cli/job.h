/* job.h: runs one build of a city file, from the command line's options to the printed summary.
 *
 * `veduta build` and `veduta generate` share it. They differ only in the source of their features (city
 * objects). */
#pragma once
#include "common/options.h"
#include "server/builder/bake/bake.h"

/* The options as they were typed. A field is NULL, 0 or false where its option was left out. */
typedef struct job_options {
    const char *output;
    const char *only;  /* the kinds of geometry that the city file may use, as a list of names */
    const char *shard; /* "I/N": which part of a distributed build to do */
    long threads;
    double precision; /* the step that coordinates are rounded to, in metres */
    bool json;
    bool facades; /* whether to generate facades; set by the command, and not by JOB_OPTIONS */
} job_options;

/* The entries of a command's option_spec table that fill in the job_options `job`. */
// clang-format off
#define JOB_OPTIONS(job) \
    {"output", 'o', "CITY", "the city file to write", .text = &(job).output}, \
    {"only", 0, "KIND,...", "use only some of hni, points, lines, mesh and relief", .text = &(job).only}, \
    {"precision", 0, "METRES", "the step of the grid (default 0.01; 0.001 for a model under 100 m)", \
     .number = &(job).precision, .min = 0.0001, .max = 1}, \
    {"shard", 0, "I/N", "bake one of N shares, from 0 or from 1, for `veduta merge`", .text = &(job).shard}, \
    {"threads", 0, "N", "threads to use (default: every core)", .integer = &(job).threads, .min = 1, .max = 1024}, \
    {"json", 0, NULL, "print the result as JSON", .flag = &(job).json}
// clang-format on

/* A source of features. It hands every feature to the sink, and fills in the fields of `summary` that only
 * the source knows. */
typedef bool job_source(void *user, const bake_desc *desc, feature_sink sink, city_summary *summary,
                        error_message *err);

/* Builds the source's features into a city file, prints the summary or the failure, and returns the exit
 * status. Invalid options end the program. `stage` names the source's work in the progress bar. */
int job_run(const command_spec *command, const job_options *options, const char *stage, job_source *source,
            void *user);
