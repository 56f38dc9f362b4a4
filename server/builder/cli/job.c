/* Parses the options that `veduta build` and `veduta generate` share, and runs the build. A source first
 * produces the features (city objects). The baker then turns them into the compressed chunks of a city
 * file. */
#include "server/builder/cli/job.h"

#include "common/parallel.h"
#include "server/cli/report.h"

#include <libgen.h>
#include <sqlite3.h>

enum { MAX_SHARDS = 1000 };

/* The fraction of the progress bar that the source takes. Baking takes the rest. */
#define SOURCE_PROGRESS 0.5

/* Returns the kind of chunk with this name, as a set of one, or the empty set. "hni" is buildings as nested
 * grids for ray casting, and "relief" is the height fields of the distant city. */
static kind_set kind_named(const char *name, size_t length) {
    static const char *const names[] = {[CHUNK_MESH] = "mesh",
                                        [CHUNK_POINTS] = "points",
                                        [CHUNK_LINES] = "lines",
                                        [CHUNK_HNI] = "hni",
                                        [CHUNK_RELIEF] = "relief"};
    for (size_t kind = 0; kind < COUNT_OF(names); kind++)
        if (names[kind] && strlen(names[kind]) == length && strncmp(name, names[kind], length) == 0)
            return KIND(kind);
    return 0;
}

/* Parses the value of --only: names of kinds, separated by commas or spaces. */
static kind_set parse_kinds(const command_spec *command, const char *list) {
    kind_set kinds = 0;
    do {
        list += strspn(list, ", ");
        size_t length = strcspn(list, ", ");
        kind_set kind = kind_named(list, length);
        if (!kind)
            options_usage_error(command, "--only takes hni, points, lines, mesh and relief, not '%.*s'",
                                (int)length, list);
        kinds |= kind;
        list += length;
    } while (*list);
    if (kinds == KIND(CHUNK_RELIEF))
        options_usage_error(
            command, "relief is only for the far field, so --only needs another kind too, as in mesh,relief");
    return kinds;
}

/* Parses the value of --shard, "I/N". A shard is one machine's part of a distributed build. I may count from
 * 0 or from 1, because I = N is taken to mean shard 0. */
static void parse_shard(const command_spec *command, const char *text, bake_desc *desc) {
    char *slash;
    char *end = NULL;
    long shard = strtol(text, &slash, 10);
    long shards = *slash == '/' ? strtol(slash + 1, &end, 10) : 0;
    bool is_well_formed = slash != text && end && !*end;
    bool is_in_range = shards >= 1 && shards <= MAX_SHARDS && shard >= 0 && shard <= shards;
    if (!is_well_formed || !is_in_range)
        options_usage_error(command, "--shard takes I/N, such as 3/8, with N up to %d, not '%s'", MAX_SHARDS,
                            text);
    desc->shard = (int)(shard % shards);
    desc->shards = (int)shards;
}

int job_run(const command_spec *command, const job_options *options, const char *stage, job_source *source,
            void *user) {
    if (!options->output || !*options->output)
        options_usage_error(command, "name the city file to write with -o CITY");
    bake_desc desc = {.path = options->output,
                      .kinds = options->only ? parse_kinds(command, options->only)
                                             : KINDS_ALL | KIND(CHUNK_RELIEF),
                      .precision = options->precision,
                      .facades = options->facades,
                      .threads = options->threads ? (int)options->threads : parallel_cores()};
    if (options->shard) parse_shard(command, options->shard, &desc);

    /* SQLite's memory statistics take a lock for each allocation, on which the city file's writer and PROJ
     * would contend. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    desc.progress = progress_create();
    /* Temporary files go beside the output, because /tmp is often held in memory. */
    char *path = copy_text(options->output);
    desc.scratch = dirname(path);

    city_summary summary = {0};
    error_message err;
    bake *baker = bake_begin(&desc, &err);
    progress_stage(desc.progress, stage, 0, SOURCE_PROGRESS);
    bool ok = baker && source(user, &desc, bake_sink(baker), &summary, &err);
    if (ok) progress_stage(desc.progress, "baking", SOURCE_PROGRESS, 1);
    ok = ok && bake_finish(baker, &summary, &err);
    bake_destroy(baker);
    progress_destroy(desc.progress);
    free(path);

    if (!ok) return options_failed(command, err.text);
    report_summary(&summary, options->json);
    return EXIT_DONE;
}
