/* veduta load: tests a server with many viewers. */
#include "client/load/swarm.h"
#include "common/json.h"
#include "common/options.h"

#include <math.h>
#include <stdio.h>

static void print_result(const swarm_desc *desc, swarm_result *r, bool json) {
    double p50 = samples_percentile(&r->latencies_ms, 0.5), p99 = samples_percentile(&r->latencies_ms, 0.99);
    if (!json) {
        printf("%llu of %zu viewers connected, with %llu errors\n%llu chunks, %.1f MB\n"
               "latency %.1f ms (median), %.1f ms (99th percentile)\n",
               (unsigned long long)r->connected, desc->clients, (unsigned long long)r->errors,
               (unsigned long long)r->chunks, (double)r->bytes / 1e6, p50, p99);
        return;
    }
    json_writer w = {0};
    json_open(&w, NULL, '{');
    json_number(&w, "clients", (double)desc->clients);
    json_number(&w, "connected", (double)r->connected);
    json_number(&w, "errors", (double)r->errors);
    json_number(&w, "bytes", (double)r->bytes);
    json_number(&w, "chunks", (double)r->chunks);
    json_open(&w, "latency_ms", '{');
    json_number(&w, "p50", round(p50 * 1e3) / 1e3);
    json_number(&w, "p99", round(p99 * 1e3) / 1e3);
    json_close(&w, '}');
    json_close(&w, '}');
    puts(json_text(&w));
    json_free(&w);
}

int main(int argc, char **argv) {
    long clients = 100;
    bool json = false;
    swarm_desc desc = {.seconds = 10};
    const option_spec options[] = {
        {"clients", 0, "N", "how many viewers (default 100)", .integer = &clients, .min = 1, .max = 60000},
        {"seconds", 0, "S", "for how long (default 10)", .number = &desc.seconds, .min = 0.1, .max = 1e6},
        {"json", 0, NULL, "print the result as JSON", .flag = &json},
    };
    const command_spec command = {.name = "load",
                                  .operands = "URL",
                                  .summary = "Tests a server with many moving viewers. Needs no GPU.",
                                  .example = "veduta load http://127.0.0.1:8700 --clients 200 --seconds 30",
                                  .options = options,
                                  .option_count = COUNT_OF(options),
                                  .min_operands = 1,
                                  .max_operands = 1};
    options_parse(&command, argc, argv);
    failure err;
    if (!url_parse(argv[0], &desc.url, &err)) options_refuse(&command, "%s", err.text);
    desc.clients = (size_t)clients;
    swarm_result result;
    if (!swarm_run(&desc, &result, &err)) return options_failed(&command, err.text);
    if (result.connected || json) print_result(&desc, &result, json);
    array_free(&result.latencies_ms);
    return result.errors ? options_failed(&command, result.first_error.text) : EXIT_DONE;
}
