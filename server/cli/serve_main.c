/* veduta serve: streams a city file to viewers. */
#include "common/options.h"
#include "common/text.h"
#include "protocol/agents.h"
#include "server/net/server.h"

#include <stdio.h>

static void announce(const char *host, int port) {
    bool brackets = strchr(host, ':');
    printf("listening on http://%s%s%s:%d\n", brackets ? "[" : "", host, brackets ? "]" : "", port);
    fflush(stdout);
}

int main(int argc, char **argv) {
    const char *listen = "127.0.0.1:8700";
    const char *trajectories = NULL, *offset = NULL;
    long cache = 256, agents = 0, seed = 1;
    const option_spec options[] = {
        {"listen", 0, "HOST:PORT", "where to listen (default 127.0.0.1:8700); port 0 takes a free one",
         .text = &listen},
        {"agents", 0, "N", "walk this many people along the streets", .integer = &agents, .max = AGENTS_MAX},
        {"seed", 0, "S", "the same seed gives the same walks (default 1)", .integer = &seed, .max = 1e18},
        {"agents-from", 0, "FILE", "replay trajectories: CSV with id, time, x and y, or SUMO's FCD XML",
         .text = &trajectories},
        {"agents-offset", 0, "X,Y", "add this to their positions: for SUMO, less its netOffset",
         .text = &offset},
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
    server_desc desc = {.path = argv[0],
                        .cache_bytes = (size_t)cache << 20,
                        .ready = announce,
                        .agents = (size_t)agents,
                        .seed = (uint64_t)seed,
                        .trajectories = trajectories};
    if (agents && trajectories) options_refuse(&command, "give --agents or --agents-from, not both");
    if (offset && (!trajectories || !numbers_parse(offset, desc.offset.at, 2)))
        options_refuse(&command, "--agents-offset goes with --agents-from, and takes X,Y, not '%s'", offset);
    const char *end = address_parse(listen, &desc.address);
    if (!end || *end || desc.address.port < 0)
        options_refuse(&command, "--listen takes HOST:PORT, not '%s'", listen);
    failure err;
    return server_run(&desc, &err) ? EXIT_DONE : options_failed(&command, err.text);
}
