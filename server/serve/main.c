/* veduta serve: parses the command line into a server_desc, and runs the server that streams a city file to
 * viewers. docs/hosting.md describes the options. */
#include "common/options.h"
#include "common/text.h"
#include "protocol/records/agents.h"
#include "server/serve/net/log.h"
#include "server/serve/net/server.h"

#include <stdio.h>

/* --chunk-url says where viewers fetch chunks, the compressed pieces of the city. With a slash added, it must
 * fit in city_header.chunk_url. */
enum { MAX_CHUNK_URL_LENGTH = 251 };

/* Scripts and tests wait for this line, and read the port from it. */
static void print_address(const server_desc *desc, int port) {
    bool is_ipv6 = strchr(desc->address.host, ':') != NULL;
    printf("listening on http%s://%s%s%s:%d\n", desc->certificate ? "s" : "", is_ipv6 ? "[" : "",
           desc->address.host, is_ipv6 ? "]" : "", port);
    fflush(stdout);
}

/* Viewers append a hash and a query string to the URL, and it is copied into a Content-Security-Policy. */
static bool is_valid_chunk_url(const char *url) {
    for (const char *at = url; *at; at++)
        if (*at <= ' ' || strchr("?#;,\"'", *at)) return false;
    return strlen(url) <= MAX_CHUNK_URL_LENGTH;
}

/* Parses the three options that are still text, and checks the combinations. A usage error exits. */
static void finish_options(const command_spec *command, server_desc *desc, const char *listen,
                           const char *offset, const char *level) {
    if (desc->agent_count && desc->trajectory_file)
        options_usage_error(command, "give --agents or --agents-from, not both");
    if (offset && (!desc->trajectory_file || !numbers_parse(offset, desc->trajectory_offset.at, 2)))
        options_usage_error(command, "--agents-offset goes with --agents-from, and takes X,Y, not '%s'",
                            offset);
    const char *end = address_parse(listen, &desc->address);
    if (!end || *end || desc->address.port < 0)
        options_usage_error(command, "--listen takes HOST:PORT, not '%s'", listen);
    if (!desc->certificate != !desc->key)
        options_usage_error(command, "--tls-cert and --tls-key go together");
    if (!log_set_level(level))
        options_usage_error(command, "--log-level takes error, warning, info or debug, not '%s'", level);
    if (desc->chunk_url && !is_valid_chunk_url(desc->chunk_url))
        options_usage_error(command, "--chunk-url takes chunks/, or a URL with no query that leads there");
}

static const server_desc defaults = {
    .workers = 1,
    .cache_mb = 256,
    .seed = 1,
    .signed_url_seconds = 3600,
    .max_connections = 20000,
    .messages_per_second = 2000,
    .max_viewer_kb = 8192,
    .max_megapixels = 270, /* just above the largest view of the protocol, VIEW_MAX_SIDE squared */
    .query_timeout_ms = 1000,
    .handshake_seconds = 10,
    .idle_seconds = 120,
    .drain_seconds = 5,
    .on_ready = print_address,
};

int main(int argc, char **argv) {
    const char *listen = "127.0.0.1:8700";
    const char *offset = NULL;
    const char *level = "info";
    server_desc desc = defaults;
    const option_spec options[] = {
        {"listen", 0, "HOST:PORT", "where to listen (default 127.0.0.1:8700); port 0 takes a free one",
         .text = &listen},
        {"name", 0, "TEXT", "the title that viewers show (default: the file's name)", .text = &desc.name},
        {"workers", 0, "N", "cores to use (default 1)", .integer = &desc.workers, .min = 1, .max = 256},
        {"cache", 0, "MB", "memory for chunks that were read (default 256)", .integer = &desc.cache_mb,
         .min = 16, .max = 1e6},
        {"agents", 0, "N", "walk this many people along the streets", .integer = &desc.agent_count,
         .max = AGENTS_MAX},
        {"seed", 0, "S", "the same seed gives the same walks (default 1)", .integer = &desc.seed,
         .max = 1e18},
        {"agents-from", 0, "FILE", "replay trajectories: CSV with id, time, x and y, or SUMO's FCD XML",
         .text = &desc.trajectory_file},
        {"agents-offset", 0, "X,Y", "add this to their positions: for SUMO, less its netOffset",
         .text = &offset},
        {"tls-cert", 0, "FILE", "serve HTTPS with this PEM certificate chain", .text = &desc.certificate},
        {"tls-key", 0, "FILE", "and this private key", .text = &desc.key},
        {"token-file", 0, "FILE", "admit only those with one of its tokens, one on each line",
         .text = &desc.token_file},
        {"allow-origin", 0, "URL,...", "the only other sites whose pages may use it (default: any)",
         .text = &desc.origins},
        {"trusted-proxy", 0, "NET,...", "believe X-Forwarded-For from these addresses",
         .text = &desc.proxies},
        {"chunk-url", 0, "URL", "send hashes, and let viewers fetch chunks here, such as chunks/",
         .text = &desc.chunk_url},
        {"url-lifetime", 0, "S", "a signed URL lasts this long to twice that (default 3600)",
         .integer = &desc.signed_url_seconds, .min = 1, .max = 1e7},
        {"max-connections", 0, "N", "in all (default 20000)", .integer = &desc.max_connections, .min = 1,
         .max = 60000},
        {"max-per-address", 0, "N", "from one address (default 256, and any number from loopback)",
         .integer = &desc.max_per_address, .min = 1, .max = 60000},
        {"max-message-rate", 0, "N", "messages a second from one viewer (default 2000)",
         .integer = &desc.messages_per_second, .min = 1, .max = 1e7},
        {"max-megapixels", 0, "N", "of a view (default 270)", .number = &desc.max_megapixels, .min = 0.01,
         .max = 270},
        {"max-viewer-memory", 0, "KB", "to keep track of one viewer (default 8192)",
         .integer = &desc.max_viewer_kb, .min = 1, .max = 1e7},
        {"max-query-time", 0, "MS", "for one search (default 1000)", .number = &desc.query_timeout_ms,
         .min = 0.001, .max = 1e6},
        {"handshake-timeout", 0, "S", "until a request or a hello (default 10)",
         .number = &desc.handshake_seconds, .min = 0.1, .max = 600},
        {"idle-timeout", 0, "S", "for a viewer that answers no ping (default 120)",
         .number = &desc.idle_seconds, .min = 0.5, .max = 1e5},
        {"drain", 0, "S", "to finish what was asked for, after SIGTERM (default 5)",
         .number = &desc.drain_seconds, .max = 3600},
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
    desc.path = argv[0]; /* options_parse has moved the operands to the front of argv */
    finish_options(&command, &desc, listen, offset, level);
    error_message err;
    return server_run(&desc, &err) ? EXIT_DONE : options_failed(&command, err.text);
}
