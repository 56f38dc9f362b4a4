/* The texts of an HTTP request, one on each line, and the questions that they become. VEDUTA_CITY names a
 * city file. */
#include "client/explore/permalink.h"
#include "client/explore/sun.h"
#include "client/style/scenario.h"
#include "client/style/track.h"
#include "server/guard/gate.h"
#include "server/net/routes.h"
#include "tests/fuzz/target.h"

#include <stdio.h>

static void take_line(char **rest, char *to, size_t room) {
    snprintf(to, room, "%s", *rest ? strsep(rest, "\n") : "");
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static edition *city;
    static guard guards[2] = {{.lock = PTHREAD_MUTEX_INITIALIZER},
                              {PTHREAD_MUTEX_INITIALIZER, "https://a.example", .link_seconds = 60}};
    static gate proxies = {.lock = PTHREAD_MUTEX_INITIALIZER};
    failure err;
    if (!city) {
        city = edition_open(&(server_desc){.path = getenv("VEDUTA_CITY"), .cache_mb = 64, .query_ms = 1000},
                            false, &err);
        if (!city || !gate_trust(&proxies, "::/1", &err)) abort();
        array_push(&guards[1].tokens, (digest){{1}});
    }
    char *text = strndup(size ? (const char *)bytes : "", size), *rest = text, path[200], forwarded[200];
    request r = {.path = path, .is_read = true};
    take_line(&rest, path, sizeof path);
#define TAKE(field) take_line(&rest, field, sizeof(field))
    TAKE(r.text), TAKE(r.id), TAKE(r.cookies), TAKE(r.authorization), TAKE(r.origin), TAKE(r.host),
        TAKE(r.expires), TAKE(r.code), TAKE(forwarded);
    gate_client_of(&proxies, (ip_address){{0}}, forwarded);
    permalink_get_camera(r.text, &(camera){.fov = 45});
    scenario_parse(r.cookies, &(scenario){0}, &err);
    track_read(r.cookies, &city->summary.header, &(region){0}, &err);
    moment_parse(r.id, &(moment){0}, &err);
    for (int i = 0; *path && i < 2; i++) response_destroy(route(&guards[i], city, &r, 1e9));
    query q = {.kind = (uint8_t)(size % QUERY_KINDS),
               .node_count = 1,
               .nodes = {(uint32_t)size % 3},
               .feature = (uint16_t)size};
    memcpy(q.text, r.text, sizeof q.text);
    memcpy(q.filter, r.id, sizeof q.filter);
    answer a;
    catalogue_answer(city->catalogue, &q, &a);
    answer_free(&a);
    free(text);
    return 0;
}
