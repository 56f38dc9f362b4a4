#include "client/net/tcp_socket.h"

#include "common/sockets.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <unistd.h>

enum { READ_AT_ONCE = 256 << 10 };

struct tcp_socket {
    uv_tcp_t tcp;
    uv_connect_t connecting;
    net_context *network;
    tcp_socket_callbacks user;
    SSL *tls; /* or NULL */
    bool is_open, is_closed;
};

bool net_context_start(net_context *n, const char *authorities, error_message *err) {
    if (authorities && access(authorities, R_OK) != 0)
        return fail(err, "cannot read %s: %s", authorities, strerror(errno));
    sockets_prepare();
    *n = (net_context){.ca_file = authorities};
    int result = uv_loop_init(&n->loop);
    return !result || fail(err, "cannot start an event loop: %s", uv_strerror(result));
}

void net_context_stop(net_context *n) {
    uv_run(&n->loop, UV_RUN_DEFAULT);
    uv_loop_close(&n->loop);
    SSL_CTX_free(n->tls);
    array_free(&n->input);
    array_free(&n->plain);
}

static void end(tcp_socket *c, const char *cause, bool is_untrusted) {
    if (!c->is_closed) c->user.on_end(c->user.user, cause, is_untrusted);
}

static void after_write(uv_write_t *request, int status) {
    (void)status;
    free(request);
}

/* A write that fails shows as the end of reading. */
static void write_raw(tcp_socket *c, const char *bytes, size_t size) {
    int result = size ? uv_try_write((uv_stream_t *)&c->tcp, &(uv_buf_t){(char *)bytes, size}, 1) : 0;
    size_t done = result > 0 ? (size_t)result : 0;
    if (done == size) return;
    uv_write_t *request = allocate(1, sizeof *request + size - done);
    uv_buf_t rest = {memcpy(request + 1, bytes + done, size - done), size - done};
    if (uv_write(request, (uv_stream_t *)&c->tcp, &rest, 1, after_write) != 0) free(request);
}

static void flush_tls(tcp_socket *c) {
    char *bytes;
    size_t size = (size_t)BIO_get_mem_data(SSL_get_wbio(c->tls), &bytes);
    write_raw(c, bytes, size);
    (void)BIO_reset(SSL_get_wbio(c->tls));
}

void tcp_socket_write(tcp_socket *c, const void *bytes, size_t size) {
    if (!c->tls)
        write_raw(c, bytes, size);
    else if (SSL_write(c->tls, bytes, (int)size) > 0)
        flush_tls(c);
}

static void read_tls(tcp_socket *c) {
    byte_array *plain = &c->network->plain;
    int result;
    ERR_clear_error();
    for (plain->count = 0; array_reserve(plain, plain->count + SSL3_RT_MAX_PLAIN_LENGTH),
        (result = SSL_read(c->tls, plain->items + plain->count, SSL3_RT_MAX_PLAIN_LENGTH)) > 0;)
        plain->count += (size_t)result;
    bool goes_on = SSL_get_error(c->tls, result) == SSL_ERROR_WANT_READ;
    long verdict = SSL_get_verify_result(c->tls);
    flush_tls(c);
    if (!c->is_open && SSL_is_init_finished(c->tls)) {
        c->is_open = true;
        c->user.on_open(c->user.user);
    }
    if (plain->count && !c->is_closed) c->user.on_bytes(c->user.user, plain->items, plain->count);
    error_message err;
    fail(&err, "its certificate is not trusted: %s; see --tls-ca", X509_verify_cert_error_string(verdict));
    if (!goes_on)
        end(c,
            verdict != X509_V_OK ? err.text
            : c->is_open         ? NULL
                                 : "it does not speak TLS",
            verdict != X509_V_OK);
}

static void on_room(uv_handle_t *handle, size_t suggested, uv_buf_t *room) {
    (void)suggested;
    byte_array *input = &((tcp_socket *)handle->data)->network->input;
    *room = (uv_buf_t){(char *)array_reserve(input, READ_AT_ONCE), READ_AT_ONCE};
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *room) {
    tcp_socket *c = stream->data;
    if (size < 0) end(c, NULL, false);
    if (size > 0 && !c->tls) c->user.on_bytes(c->user.user, (const uint8_t *)room->base, (size_t)size);
    if (size > 0 && c->tls && BIO_write(SSL_get_rbio(c->tls), room->base, (int)size) > 0) read_tls(c);
}

void tcp_socket_pause(tcp_socket *c, bool pauses) {
    if (pauses)
        uv_read_stop((uv_stream_t *)&c->tcp);
    else
        uv_read_start((uv_stream_t *)&c->tcp, on_room, on_read);
}

static void on_connect(uv_connect_t *request, int status) {
    tcp_socket *c = request->handle->data;
    if (status < 0) end(c, status == UV_ECONNREFUSED ? NULL : uv_strerror(status), false);
    if (c->is_closed) return;
    uv_tcp_nodelay(&c->tcp, true);
    uv_tcp_keepalive(&c->tcp, true, 30);
    tcp_socket_pause(c, false);
    if (c->tls)
        read_tls(c);
    else
        c->user.on_open(c->user.user);
}

static SSL *begin_tls(net_context *n, const char *host) {
    if (!n->tls && (n->tls = SSL_CTX_new(TLS_client_method()))) {
        SSL_CTX_set_min_proto_version(n->tls, TLS1_2_VERSION);
        SSL_CTX_set_verify(n->tls, SSL_VERIFY_PEER, NULL);
        if (n->ca_file)
            SSL_CTX_load_verify_file(n->tls, n->ca_file);
        else
            SSL_CTX_set_default_verify_paths(n->tls);
    }
    SSL *tls = n->tls ? SSL_new(n->tls) : NULL;
    if (!tls) return NULL;
    SSL_set_bio(tls, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    SSL_set_connect_state(tls);
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host) ||
        (SSL_set1_host(tls, host) && SSL_set_tlsext_host_name(tls, host)))
        return tls;
    SSL_free(tls);
    return NULL;
}

/* Prefers IPv4, as the server does. */
tcp_socket *tcp_socket_open(net_context *n, const stream_url *url, tcp_socket_callbacks user,
                            error_message *err) {
    char port[16];
    snprintf(port, sizeof port, "%d", url->address.port);
    struct addrinfo *found;
    int result = getaddrinfo(url->address.host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (result) {
        fail(err, "%s", gai_strerror(result));
        return NULL;
    }
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) chosen = chosen->ai_next;
    tcp_socket *c = allocate(1, sizeof *c);
    *c =
        (tcp_socket){.network = n, .user = user, .tls = url->secure ? begin_tls(n, url->address.host) : NULL};
    uv_tcp_init(&n->loop, &c->tcp);
    c->tcp.data = c;
    result = url->secure && !c->tls ? UV_EPROTO
                                    : uv_tcp_connect(&c->connecting, &c->tcp, chosen->ai_addr, on_connect);
    freeaddrinfo(found);
    if (!result) return c;
    fail(err, "%s", uv_strerror(result));
    tcp_socket_close(c);
    return NULL;
}

bool tcp_socket_is_full(const tcp_socket *c) {
    return uv_stream_get_write_queue_size((const uv_stream_t *)&c->tcp) > 0;
}

static void after_close(uv_handle_t *handle) {
    tcp_socket *c = handle->data;
    SSL_free(c->tls);
    free(c);
}

void tcp_socket_close(tcp_socket *c) {
    if (!c) return;
    c->is_closed = true;
    uv_close((uv_handle_t *)&c->tcp, after_close);
}
