/* veduta serve: streams a city file to viewers. */
#include "common/options.h"
#include "server/net/server.h"

#include <stdio.h>

static void announce(const char *host, int port) {
    bool brackets = strchr(host, ':');
    printf("listening on http://%s%s%s:%d\n", brackets ? "[" : "", host, brackets ? "]" : "", port);
    fflush(stdout);
}

int main(int argc, char **argv) {
    const char *listen = "127.0.0.1:8700";
    long cache = 256;
    const option_spec options[] = {
        {"listen", 0, "HOST:PORT", "where to listen (default 127.0.0.1:8700); port 0 takes a free one",
         .text = &listen},
        {"cache", 0, "MB", "memory for chunks that were read (default 256)", .integer = &cache, .min = 16,
         .max = 1e6},
    };
    const command_spec command = {.name = "serve",
                                  .operands = "CITY",
                                  .summary = "Streams a city file to viewers, until it is interrupted.",
                                  .example = "veduta serve delft.veduta --listen 0.0.0.0:8700",
                                  .options = options,
                                  .option_count = COUNT_OF(options),
                                  .min_operands = 1,
                                  .max_operands = 1};
    options_parse(&command, argc, argv);
    server_desc desc = {.path = argv[0], .cache_bytes = (size_t)cache << 20, .ready = announce};
    const char *end = address_parse(listen, &desc.address);
    if (!end || *end || desc.address.port < 0)
        options_refuse(&command, "--listen takes HOST:PORT, not '%s'", listen);
    failure err;
    return server_run(&desc, &err) ? EXIT_DONE : options_failed(&command, err.text);
}
