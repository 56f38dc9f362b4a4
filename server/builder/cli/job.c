#include "server/builder/cli/job.h"

#include "common/parallel.h"
#include "server/cli/report.h"

#include <libgen.h>
#include <sqlite3.h>

static kind_set parse_kinds(const command_spec *command, const char *list) {
    static const char *const names[] = {[CHUNK_MESH] = "mesh",
                                        [CHUNK_POINTS] = "points",
                                        [CHUNK_LINES] = "lines",
                                        [CHUNK_HNI] = "hni",
                                        [CHUNK_RELIEF] = "relief"};
    kind_set kinds = 0;
    do {
        list += strspn(list, ", ");
        size_t length = strcspn(list, ", ");
        size_t kind = 0;
        while (kind < COUNT_OF(names) &&
               (!names[kind] || strlen(names[kind]) != length || strncmp(list, names[kind], length) != 0))
            kind++;
        if (kind == COUNT_OF(names))
            options_usage_error(command, "--only takes hni, points, lines, mesh and relief, not '%.*s'",
                                (int)length, list);
        kinds |= KIND(kind);
        list += length;
    } while (*list);
    if (kinds == KIND(CHUNK_RELIEF))
        options_usage_error(
            command, "relief is only for the far field, so --only needs another kind too, as in mesh,relief");
    return kinds;
}

static void parse_shard(const command_spec *command, const char *text, bake_desc *desc) {
    char *slash;
    char *end = NULL;
    long shard = strtol(text, &slash, 10);
    long shards = *slash == '/' ? strtol(slash + 1, &end, 10) : 0;
    if (slash == text || !end || *end || shard < 0 || shard > shards || shards < 1 || shards > 1000)
        options_usage_error(command, "--shard takes I/N, such as 3/8, with N up to 1000, not '%s'", text);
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
    /* Counting takes a lock for each allocation, which the writer and PROJ would share. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    desc.progress = progress_create();
    /* Beside the output, because /tmp is often memory. */
    char *path = copy_text(options->output);
    desc.scratch = dirname(path);
    city_summary summary = {0};
    error_message err;
    bake *b = bake_begin(&desc, &err);
    progress_stage(desc.progress, stage, 0, 0.5);
    bool ok = b && source(user, &desc, bake_sink(b), &summary, &err);
    if (ok) progress_stage(desc.progress, "baking", 0.5, 1);
    ok = ok && bake_finish(b, &summary, &err);
    bake_destroy(b);
    progress_destroy(desc.progress);
    free(path);
    if (!ok) return options_failed(command, err.text);
    report_summary(&summary, options->json);
    return EXIT_DONE;
}
