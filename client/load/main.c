/* veduta load: tests a server with many viewers. */
#include "client/load/load_test.h"
#include "common/json_writer.h"
#include "common/options.h"
#include "common/token_file.h"

#include <stdio.h>

static double percentile(measurement_list *samples, double share) {
    return round(percentile_of(samples, share) * 1e3) / 1e3;
}

static void print_text(const load_test_desc *desc, load_test_result *r) {
    printf("%llu of %ld viewers connected, with %llu errors and %llu reconnections\n%llu chunks, %.1f MB; "
           "%llu pictures complete, %llu throttled\n"
           "latency %.1f ms (median), %.1f ms (99th percentile)\nthis program used %.0f%% of a core, and was "
           "%.1f ms late (99th percentile)\n",
           (unsigned long long)r->connected, desc->clients, (unsigned long long)r->errors,
           (unsigned long long)r->reconnects, (unsigned long long)r->chunks, (double)r->bytes / 1e6,
           (unsigned long long)r->completed, (unsigned long long)r->throttled,
           percentile(&r->latencies_ms, 0.5), percentile(&r->latencies_ms, 0.99), 100 * r->cpu_share,
           percentile(&r->lags_ms, 0.99));
}

static void print_json(const load_test_desc *desc, load_test_result *r) {
    static const char *const names[] = {"clients", "connected",  "errors",    "bytes",
                                        "chunks",  "reconnects", "completed", "throttled"};
    const uint64_t counts[] = {(uint64_t)desc->clients, r->connected, r->errors,   r->bytes, r->chunks,
                               r->reconnects,           r->completed, r->throttled};
    json_writer writer = {0};
    json_open(&writer, NULL, '{');
    for (size_t i = 0; i < COUNT_OF(names); i++) json_number(&writer, names[i], (double)counts[i]);
    json_open(&writer, "latency_ms", '{');
    json_number(&writer, "p50", percentile(&r->latencies_ms, 0.5));
    json_number(&writer, "p90", percentile(&r->latencies_ms, 0.9));
    json_number(&writer, "p99", percentile(&r->latencies_ms, 0.99));
    json_number(&writer, "max", percentile(&r->latencies_ms, 1));
    json_close(&writer, '}');
    json_open(&writer, "own", '{');
    json_number(&writer, "cpu", round(r->cpu_share * 1e3) / 1e3);
    json_number(&writer, "lag_ms", percentile(&r->lags_ms, 0.99));
    json_close(&writer, '}');
    json_close(&writer, '}');
    puts(json_text(&writer));
    json_free(&writer);
}

static bool open_paths(const char *list, load_test_desc *d, error_message *err) {
    char *names = copy_text(list);
    char *rest = names;
    bool ok = true;
    for (const char *name; ok && (name = strsep(&rest, ","));) {
        array_push(&d->paths, (camera_path){0});
        ok = path_open(name, &d->paths.items[d->paths.count - 1], err);
    }
    free(names);
    return ok;
}

int main(int argc, char **argv) {
    bool json = false;
    const char *paths = "orbit,flyover,street";
    const char *token_file = NULL;
    load_test_desc d = {
        .clients = 100, .seconds = 10, .ramp_seconds = -1, .views_per_second = 10, .link_kbit = 1000};
    const option_spec options[] = {
        {"clients", 0, "N", "how many viewers (default 100)", .integer = &d.clients, .min = 1, .max = 60000},
        {"seconds", 0, "S", "for how long (default 10)", .number = &d.seconds, .min = 0.1, .max = 1e6},
        {"ramp", 0, "S", "they arrive over this long (default: 200 a second, or a quarter of the run)",
         .number = &d.ramp_seconds, .max = 1e6},
        {"paths", 0, "PATH,...", "taken in turn: orbit, flyover, street (the default) or files",
         .text = &paths},
        {"rate", 0, "N", "views and frame reports a second, from each (default 10)",
         .number = &d.views_per_second, .min = 0.1, .max = 250},
        {"slow-links", 0, "SHARE", "so many of them, from 0 to 1, read slowly", .number = &d.slow_links,
         .max = 1},
        {"link-rate", 0, "KBIT", "a second, for those (default 1000)", .number = &d.link_kbit, .min = 1,
         .max = 1e7},
        {"slow-gpus", 0, "SHARE", "so many report slow frames until they are throttled",
         .number = &d.slow_gpus, .max = 1},
        {"storm", 0, "S", "this often, all drop their connections and come back at once",
         .number = &d.storm_seconds, .min = 0.2, .max = 1e6},
        {"token-file", 0, "FILE", "show the server the first access token in it", .text = &token_file},
        {"tls-ca", 0, "FILE", "trust these certificates in place of the system's", .text = &d.ca_file},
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
    options_parse(&command, argc, argv);
    error_message err;
    if (!url_parse(argv[0], &d.url, &err)) options_usage_error(&command, "%s", err.text);
    if (d.ramp_seconds > d.seconds) options_usage_error(&command, "--ramp is longer than --seconds");
    if (d.ramp_seconds < 0) d.ramp_seconds = fmin((double)d.clients / 200, d.seconds / 4);
    access_token_array tokens = {0};
    load_test_result result = {0};
    bool ok = open_paths(paths, &d, &err) && (!token_file || access_tokens_read(token_file, &tokens, &err));
    d.token = tokens.count ? tokens.items->text : NULL;
    ok = ok && load_test_run(&d, &result, &err);
    if (ok && (result.connected || json)) (json ? print_json : print_text)(&d, &result);
    for (size_t i = 0; i < d.paths.count; i++) path_free(&d.paths.items[i]);
    array_free(&d.paths);
    array_free(&tokens);
    array_free(&result.latencies_ms);
    array_free(&result.lags_ms);
    return ok && !result.errors ? EXIT_DONE
                                : options_failed(&command, ok ? result.first_error.text : err.text);
}
