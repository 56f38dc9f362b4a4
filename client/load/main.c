/* main.c: the command `veduta load`, which tests a server with many simulated viewers. It reads the options,
 * runs the test of load_test.h, and prints the result. */
#include "client/load/load_test.h"
#include "common/json_writer.h"
#include "common/options.h"
#include "common/token_file.h"

#include <stdio.h>

/* With no --ramp, this many viewers connect in a second. The rate is higher if connecting would otherwise
 * take more than a quarter of the run. */
#define DEFAULT_ARRIVALS_PER_SECOND 200

/* Returns a percentile of times in milliseconds, rounded to the microsecond. `fraction` is from 0 to 1. */
static double percentile(measurement_list *samples, double fraction) {
    return round(percentile_of(samples, fraction) * 1e3) / 1e3;
}

/* In this text, a complete "picture" is a viewer that had all that its view needed at the end. A throttled
 * viewer is one whose quality the server had lowered. */
static void print_text(const load_test_desc *desc, load_test_result *result) {
    printf("%llu of %ld viewers connected, with %llu errors and %llu reconnections\n%llu chunks, %.1f MB; "
           "%llu pictures complete, %llu throttled\n"
           "latency %.1f ms (median), %.1f ms (99th percentile)\nthis program used %.0f%% of a core, and was "
           "%.1f ms late (99th percentile)\n",
           (unsigned long long)result->connected, desc->clients, (unsigned long long)result->errors,
           (unsigned long long)result->reconnects, (unsigned long long)result->chunks,
           (double)result->bytes / 1e6, (unsigned long long)result->completed,
           (unsigned long long)result->throttled, percentile(&result->latencies_ms, 0.5),
           percentile(&result->latencies_ms, 0.99), 100 * result->cpu_fraction,
           percentile(&result->lags_ms, 0.99));
}

static void print_json(const load_test_desc *desc, load_test_result *result) {
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    json_number(&writer, "clients", (double)desc->clients);
    json_number(&writer, "connected", (double)result->connected);
    json_number(&writer, "errors", (double)result->errors);
    json_number(&writer, "bytes", (double)result->bytes);
    json_number(&writer, "chunks", (double)result->chunks);
    json_number(&writer, "reconnects", (double)result->reconnects);
    json_number(&writer, "completed", (double)result->completed);
    json_number(&writer, "throttled", (double)result->throttled);
    json_open(&writer, "latency_ms", '{');
    json_number(&writer, "p50", percentile(&result->latencies_ms, 0.5));
    json_number(&writer, "p90", percentile(&result->latencies_ms, 0.9));
    json_number(&writer, "p99", percentile(&result->latencies_ms, 0.99));
    json_number(&writer, "max", percentile(&result->latencies_ms, 1));
    json_close(&writer, '}');
    json_open(&writer, "own", '{');
    json_number(&writer, "cpu", round(result->cpu_fraction * 1e3) / 1e3);
    json_number(&writer, "lag_ms", percentile(&result->lags_ms, 0.99));
    json_close(&writer, '}');
    json_close(&writer, '}');
    puts(json_text(&writer));
    json_free(&writer);
}

/* Opens each camera path in a list that is separated by commas. */
static bool open_paths(const char *list, load_test_desc *desc, error_message *err) {
    char *names = copy_text(list);
    char *rest = names;
    bool ok = true;
    while (ok && rest) {
        const char *name = strsep(&rest, ",");
        array_push(&desc->paths, (camera_path){0});
        ok = path_open(name, &desc->paths.items[desc->paths.count - 1], err);
    }
    free(names);
    return ok;
}

/* Runs the test and prints its result. Fails if it cannot start, or if any viewer failed. */
static bool run_and_print(const load_test_desc *desc, bool json, error_message *err) {
    load_test_result result;
    if (!load_test_run(desc, &result, err)) return false;
    if (json)
        print_json(desc, &result);
    else if (result.connected)
        print_text(desc, &result);
    array_free(&result.latencies_ms);
    array_free(&result.lags_ms);
    if (result.errors) *err = result.first_error;
    return !result.errors;
}

int main(int argc, char **argv) {
    bool json = false;
    const char *paths = "orbit,flyover,street";
    const char *token_file = NULL;
    load_test_desc desc = {.clients = 100,
                           .seconds = 10,
                           .ramp_seconds = -1, /* not given */
                           .views_per_second = 10,
                           .slow_kbit_per_second = 1000};
    const option_spec options[] = {
        {"clients", 0, "N", "how many viewers (default 100)", .integer = &desc.clients, .min = 1,
         .max = 60000},
        {"seconds", 0, "S", "for how long (default 10)", .number = &desc.seconds, .min = 0.1, .max = 1e6},
        {"ramp", 0, "S", "they arrive over this long (default: 200 a second, or a quarter of the run)",
         .number = &desc.ramp_seconds, .max = 1e6},
        {"paths", 0, "PATH,...", "taken in turn: orbit, flyover, street (the default) or files",
         .text = &paths},
        {"rate", 0, "N", "views and frame reports a second, from each (default 10)",
         .number = &desc.views_per_second, .min = 0.1, .max = 250},
        {"slow-links", 0, "SHARE", "so many of them, from 0 to 1, read slowly",
         .number = &desc.slow_network_fraction, .max = 1},
        {"link-rate", 0, "KBIT", "a second, for those (default 1000)", .number = &desc.slow_kbit_per_second,
         .min = 1, .max = 1e7},
        {"slow-gpus", 0, "SHARE", "so many report slow frames until they are throttled",
         .number = &desc.slow_gpu_fraction, .max = 1},
        {"storm", 0, "S", "this often, all drop their connections and come back at once",
         .number = &desc.storm_seconds, .min = 0.2, .max = 1e6},
        {"token-file", 0, "FILE", "show the server the first access token in it", .text = &token_file},
        {"tls-ca", 0, "FILE", "trust these certificates in place of the system's", .text = &desc.ca_file},
        {"json", 0, NULL, "print the result as JSON", .flag = &json},
    };
    const command_spec command = {
        .name = "load",
        .operands = "URL",
        .summary = "Tests a server with many moving viewers, which check every chunk. Needs no GPU.",
        .example = "veduta load http://127.0.0.1:8700 --clients 200 --seconds 30",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = 1};
    options_parse(&command, argc, argv); /* moves the operand, the URL, to argv[0] */
    error_message err;
    if (!url_parse(argv[0], &desc.url, &err)) options_usage_error(&command, "%s", err.text);
    if (desc.ramp_seconds > desc.seconds) options_usage_error(&command, "--ramp is longer than --seconds");
    if (desc.ramp_seconds < 0)
        desc.ramp_seconds = fmin((double)desc.clients / DEFAULT_ARRIVALS_PER_SECOND, desc.seconds / 4);

    access_token_array tokens = {0};
    bool ok =
        open_paths(paths, &desc, &err) && (!token_file || access_tokens_read(token_file, &tokens, &err));
    desc.token = tokens.count ? tokens.items->text : NULL;
    ok = ok && run_and_print(&desc, json, &err);

    for (size_t i = 0; i < desc.paths.count; i++) path_free(&desc.paths.items[i]);
    array_free(&desc.paths);
    array_free(&tokens);
    return ok ? EXIT_DONE : options_failed(&command, err.text);
}
