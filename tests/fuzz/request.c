/* Fuzzes the HTTP routes and the feature queries. The input's lines are the parts of a request: its path,
 * parameters and headers. Some lines also go through the viewer's parsers of links, scenarios, GPS tracks
 * and dates. VEDUTA_CITY names the city file to query. */
#include "client/camera/permalink.h"
#include "client/camera/sun.h"
#include "client/style/gps_track.h"
#include "client/style/scenario.h"
#include "server/serve/access/connection_limits.h"
#include "server/serve/net/routes.h"
#include "tests/fuzz/target.h"

#include <stdio.h>

/* Copies the next line, cut to fit, or an empty string if none is left. */
static void read_line(char **rest, char *to, size_t capacity) {
    snprintf(to, capacity, "%s", *rest ? strsep(rest, "\n") : "");
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static city_snapshot *city;
    /* One server is public. The other gets a token below, and allows one origin. */
    static access_control controls[2] = {
        {.lock = PTHREAD_MUTEX_INITIALIZER},
        {.lock = PTHREAD_MUTEX_INITIALIZER, .origins = "https://a.example", .signed_url_seconds = 60}};
    static connection_limits proxies = {.lock = PTHREAD_MUTEX_INITIALIZER};
    error_message err;
    if (!city) {
        city = snapshot_open(
            &(server_desc){.path = getenv("VEDUTA_CITY"), .cache_mb = 64, .query_timeout_ms = 1000}, false,
            &err);
        if (!city || !limits_trust_proxies(&proxies, "::/1", &err)) abort();
        array_push(&controls[1].tokens, (digest){{1}});
    }

    char *text = strndup(size ? (const char *)bytes : "", size);
    char *rest = text;
    char path[200];
    char forwarded[200];
    http_request r = {.path = path, .is_get_or_head = true};
#define READ_LINE(field) read_line(&rest, field, sizeof(field))
    READ_LINE(path);
    READ_LINE(r.search_text);
    READ_LINE(r.feature_id);
    READ_LINE(r.cookies);
    READ_LINE(r.authorization);
    READ_LINE(r.origin);
    READ_LINE(r.host);
    READ_LINE(r.expires);
    READ_LINE(r.mac);
    READ_LINE(forwarded);

    limits_client_of(&proxies, (ip_address){{0}}, forwarded);
    permalink_get_camera(r.search_text, &(camera){.fov = 45});
    scenario_parse(r.cookies, &(scenario){0}, &err);
    gps_track_read(r.cookies, &city->summary.header, &(region){0}, &err);
    date_time_parse(r.feature_id, &(date_time){0}, &err);
    for (int i = 0; *path && i < 2; i++) response_destroy(route_request(&controls[i], city, &r, 1e9));

    query q = {.kind = (uint8_t)(size % QUERY_KINDS),
               .node_count = 1,
               .nodes = {(uint32_t)size % 3},
               .feature = (uint16_t)size};
    memcpy(q.text, r.search_text, sizeof q.text);
    memcpy(q.filter, r.feature_id, sizeof q.filter);
    query_result result;
    feature_index_query(city->index, &q, &result);
    query_result_free(&result);
    free(text);
    return 0;
}
