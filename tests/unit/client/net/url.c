/* Tests the parsing of the server URL that a user gives to a viewer. */
#include "client/net/url.h"

#include "common/array.h"
#include "tests/unit/check.h"

TEST(a_url_gives_the_host_port_and_path_of_the_websocket) {
    static const struct {
        const char *text, *host, *path;
        int port;
    } good[] = {{"http://127.0.0.1:8700", "127.0.0.1", "/stream", 8700},
                {"WS://[::1]:9/stream/", "::1", "/stream", 9},
                {"https://example.org/delft/?a#b", "example.org", "/delft/stream", 443}};
    static const char *const bad[] = {
        "ftp://a", "http://", "http://a:", "http://a:70000", "http://a/b\r\nX: y", "http://a b"};
    stream_url url;
    error_message err;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(url_parse(good[i].text, &url, &err));
        assert_string_equal(url.address.host, good[i].host);
        assert_string_equal(url.path, good[i].path);
        assert_int_equal(url.address.port, good[i].port);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) assert_false(url_parse(bad[i], &url, &err));
}

RUN_TESTS(CASE(a_url_gives_the_host_port_and_path_of_the_websocket))
