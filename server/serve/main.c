/* veduta serve: streams a city file to viewers. */
#include "common/options.h"
#include "common/text.h"
#include "protocol/records/agents.h"
#include "server/serve/net/log.h"
#include "server/serve/net/server.h"

#include <stdio.h>

static void announce(const server_desc *desc, int port) {
    bool brackets = strchr(desc->address.host, ':');
    printf("listening on http%s://%s%s%s:%d\n", desc->certificate ? "s" : "", brackets ? "[" : "",
           desc->address.host, brackets ? "]" : "", port);
    fflush(stdout);
}

static void check(const command_spec *command, server_desc *d, const char *listen, const char *offset,
                  const char *level) {
    if (d->agents && d->trajectories)
        options_usage_error(command, "give --agents or --agents-from, not both");
    if (offset && (!d->trajectories || !numbers_parse(offset, d->offset.at, 2)))
        options_usage_error(command, "--agents-offset goes with --agents-from, and takes X,Y, not '%s'",
                            offset);
    const char *end = address_parse(listen, &d->address);
    if (!end || *end || d->address.port < 0)
        options_usage_error(command, "--listen takes HOST:PORT, not '%s'", listen);
    if (!d->certificate != !d->key) options_usage_error(command, "--tls-cert and --tls-key go together");
    if (!log_set_level(level))
        options_usage_error(command, "--log-level takes error, warning, info or debug, not '%s'", level);
    for (const char *at = d->chunk_url; at && *at; at++)
        if (*at <= ' ' || strchr("?#;,\"'", *at) || at - d->chunk_url > 250)
            options_usage_error(command,
                                "--chunk-url takes chunks/, or a URL with no query that leads there");
}

int main(int argc, char **argv) {
    const char *listen = "127.0.0.1:8700";
    const char *offset = NULL;
    const char *level = "info";
    server_desc d = {.workers = 1,
                     .cache_mb = 256,
                     .seed = 1,
                     .signed_url_seconds = 3600,
                     .max_connections = 20000,
                     .messages_per_second = 2000,
                     .viewer_kb = 8192,
                     .megapixels = 270,
                     .query_ms = 1000,
                     .handshake_seconds = 10,
                     .idle_seconds = 120,
                     .drain_seconds = 5,
                     .ready = announce};
    const option_spec options[] = {
        {"listen", 0, "HOST:PORT", "where to listen (default 127.0.0.1:8700); port 0 takes a free one",
         .text = &listen},
        {"name", 0, "TEXT", "the title that viewers show (default: the file's name)", .text = &d.name},
        {"workers", 0, "N", "cores to use (default 1)", .integer = &d.workers, .min = 1, .max = 256},
        {"cache", 0, "MB", "memory for chunks that were read (default 256)", .integer = &d.cache_mb,
         .min = 16, .max = 1e6},
        {"agents", 0, "N", "walk this many people along the streets", .integer = &d.agents,
         .max = AGENTS_MAX},
        {"seed", 0, "S", "the same seed gives the same walks (default 1)", .integer = &d.seed, .max = 1e18},
        {"agents-from", 0, "FILE", "replay trajectories: CSV with id, time, x and y, or SUMO's FCD XML",
         .text = &d.trajectories},
        {"agents-offset", 0, "X,Y", "add this to their positions: for SUMO, less its netOffset",
         .text = &offset},
        {"tls-cert", 0, "FILE", "serve HTTPS with this PEM certificate chain", .text = &d.certificate},
        {"tls-key", 0, "FILE", "and this private key", .text = &d.key},
        {"token-file", 0, "FILE", "admit only those with one of its tokens, one on each line",
         .text = &d.token_file},
        {"allow-origin", 0, "URL,...", "the only other sites whose pages may use it (default: any)",
         .text = &d.origins},
        {"trusted-proxy", 0, "NET,...", "believe X-Forwarded-For from these addresses", .text = &d.proxies},
        {"chunk-url", 0, "URL", "send hashes, and let viewers fetch chunks here, such as chunks/",
         .text = &d.chunk_url},
        {"url-lifetime", 0, "S", "a signed URL lasts this long to twice that (default 3600)",
         .integer = &d.signed_url_seconds, .min = 1, .max = 1e7},
        {"max-connections", 0, "N", "in all (default 20000)", .integer = &d.max_connections, .min = 1,
         .max = 60000},
        {"max-per-address", 0, "N", "from one address (default 256, and any number from loopback)",
         .integer = &d.max_per_address, .min = 1, .max = 60000},
        {"max-message-rate", 0, "N", "messages a second from one viewer (default 2000)",
         .integer = &d.messages_per_second, .min = 1, .max = 1e7},
        {"max-megapixels", 0, "N", "of a view (default 270)", .number = &d.megapixels, .min = 0.01,
         .max = 270},
        {"max-viewer-memory", 0, "KB", "to keep track of one viewer (default 8192)", .integer = &d.viewer_kb,
         .min = 1, .max = 1e7},
        {"max-query-time", 0, "MS", "for one search (default 1000)", .number = &d.query_ms, .min = 0.001,
         .max = 1e6},
        {"handshake-timeout", 0, "S", "until a request or a hello (default 10)",
         .number = &d.handshake_seconds, .min = 0.1, .max = 600},
        {"idle-timeout", 0, "S", "for a viewer that answers no ping (default 120)", .number = &d.idle_seconds,
         .min = 0.5, .max = 1e5},
        {"drain", 0, "S", "to finish what was asked for, after SIGTERM (default 5)",
         .number = &d.drain_seconds, .max = 3600},
        {"log-level", 0, "LEVEL", "error, warning, info (the default) or debug", .text = &level},
    };
    const command_spec command = {
        .name = "serve",
        .operands = "CITY",
        .summary = "Streams a city file to viewers and browsers, until it is interrupted.\n"
                   "It takes up a new file of that name by itself, and on SIGHUP.\n"
                   "An option may also be a variable, such as VEDUTA_TOKEN_FILE, or a line of --config.",
        .example = "veduta serve delft.veduta --listen 0.0.0.0:8700",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = 1,
        .has_settings = true};
    options_parse(&command, argc, argv);
    d.path = argv[0];
    check(&command, &d, listen, offset, level);
    error_message err;
    return server_run(&d, &err) ? EXIT_DONE : options_failed(&command, err.text);
}
