/* The command `veduta merge`: joins the shards of a distributed build into one city file. A shard is the file
 * that one machine built for its part of the city. bake/shards.h does the work. */
#include "common/options.h"
#include "common/parallel.h"
#include "server/builder/bake/shards.h"
#include "server/cli/report.h"
#include "server/store/reader.h"

#include <limits.h>

int main(int argc, char **argv) {
    const char *output = NULL;
    long threads = parallel_cores();
    bool json = false;
    const option_spec options[] = {
        {"output", 'o', "CITY", "the city file to write", .text = &output},
        {"threads", 0, "N", "threads to use (default: every core)", .integer = &threads, .min = 1,
         .max = 1024},
        {"json", 0, NULL, "print the result as JSON", .flag = &json},
    };
    const command_spec command = {
        .name = "merge",
        .operands = "SHARD... -o CITY",
        .summary = "Joins all the shards of `veduta build --shard I/N` into one city file.",
        .example = "veduta merge shards/* -o country.veduta",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = INT_MAX};
    /* This moves the operands to the front of argv, so argv then starts with the shards' paths. */
    size_t count = (size_t)options_parse(&command, argc, argv);
    if (!output || !*output) options_usage_error(&command, "name the city file to write with -o CITY");

    error_message err;
    if (!shards_merge((const char *const *)argv, count, output, (int)threads, &err))
        return options_failed(&command, err.text);
    store *city = store_open(output, &err);
    if (!city) return options_failed(&command, err.text);
    report_summary(store_summary(city), json);
    store_close(city);
    return EXIT_DONE;
}
