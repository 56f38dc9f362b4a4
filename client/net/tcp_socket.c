/* tcp_socket.c: a TCP client socket on libuv. OpenSSL never touches the socket: it reads and writes memory
 * BIOs, and this file moves the encrypted bytes between those and libuv. */
#include "client/net/tcp_socket.h"

#include "common/sockets.h"

#include <assert.h>
#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <unistd.h>

enum {
    READ_BUFFER_SIZE = 256 << 10, /* bytes; all sockets share one buffer, so it can be large */
    KEEPALIVE_SECONDS = 30        /* of silence, after which TCP probes whether the server is still there */
};

struct tcp_socket {
    uv_tcp_t tcp;
    uv_connect_t connecting;
    net_context *network;
    tcp_socket_callbacks callbacks;
    SSL *tls;         /* or NULL */
    bool is_tls_open; /* the TLS handshake is done */
    bool is_closed;   /* tcp_socket_close has been called, so no more callbacks are made */
};

bool net_context_start(net_context *network, const char *ca_file, error_message *err) {
    if (ca_file && access(ca_file, R_OK) != 0)
        return fail(err, "cannot read %s: %s", ca_file, strerror(errno));
    sockets_prepare();
    *network = (net_context){.ca_file = ca_file};
    int result = uv_loop_init(&network->loop);
    return !result || fail(err, "cannot start an event loop: %s", uv_strerror(result));
}

void net_context_stop(net_context *network) {
    uv_run(&network->loop, UV_RUN_DEFAULT);
    uv_loop_close(&network->loop);
    SSL_CTX_free(network->tls);
    array_free(&network->input);
    array_free(&network->plaintext);
}

/* Calls on_end. `cause` is NULL if the connection was refused or simply ended. `is_untrusted` is true only
 * for a rejected certificate. */
static void report_end(tcp_socket *sock, const char *cause, bool is_untrusted) {
    if (!sock->is_closed) sock->callbacks.on_end(sock->callbacks.user, cause, is_untrusted);
}

static void after_write(uv_write_t *request, int status) {
    (void)status;
    free(request);
}

/* Writes to the socket itself. Errors are ignored here, since reading ends too when the socket fails. */
static void write_raw(tcp_socket *sock, const char *bytes, size_t size) {
    if (!size) return;
    uv_stream_t *stream = (uv_stream_t *)&sock->tcp;
    int result = uv_try_write(stream, &(uv_buf_t){.base = (char *)bytes, .len = size}, 1);
    size_t written = result > 0 ? (size_t)result : 0;
    if (written == size) return;

    /* Queue the rest, in a copy that follows the request in the same allocation. */
    uv_write_t *request = allocate(1, sizeof *request + size - written);
    uv_buf_t rest = {.base = (char *)(request + 1), .len = size - written};
    memcpy(rest.base, bytes + written, rest.len);
    if (uv_write(request, stream, &rest, 1, after_write) != 0) free(request);
}

/* Sends what OpenSSL has encrypted. */
static void flush_tls(tcp_socket *sock) {
    char *bytes;
    size_t size = (size_t)BIO_get_mem_data(SSL_get_wbio(sock->tls), &bytes);
    write_raw(sock, bytes, size);
    (void)BIO_reset(SSL_get_wbio(sock->tls));
}

void tcp_socket_write(tcp_socket *sock, const void *bytes, size_t size) {
    assert(!sock->is_closed);
    if (!sock->tls)
        write_raw(sock, bytes, size);
    else if (SSL_write(sock->tls, bytes, (int)size) > 0)
        flush_tls(sock);
}

/* Advances the handshake, and decrypts and delivers what has been received. */
static void read_tls(tcp_socket *sock) {
    byte_array *plaintext = &sock->network->plaintext;
    int result;
    ERR_clear_error();
    plaintext->count = 0;
    do {
        array_reserve(plaintext, plaintext->count + SSL3_RT_MAX_PLAIN_LENGTH);
        result = SSL_read(sock->tls, plaintext->items + plaintext->count, SSL3_RT_MAX_PLAIN_LENGTH);
        if (result > 0) plaintext->count += (size_t)result;
    } while (result > 0);
    bool is_alive = SSL_get_error(sock->tls, result) == SSL_ERROR_WANT_READ;
    long verify_result = SSL_get_verify_result(sock->tls);
    flush_tls(sock);

    if (!sock->is_tls_open && SSL_is_init_finished(sock->tls)) {
        sock->is_tls_open = true;
        sock->callbacks.on_open(sock->callbacks.user);
    }
    if (plaintext->count && !sock->is_closed)
        sock->callbacks.on_bytes(sock->callbacks.user, plaintext->items, plaintext->count);
    if (is_alive) return;

    if (verify_result != X509_V_OK) {
        error_message err;
        fail(&err, "its certificate is not trusted: %s; see --tls-ca",
             X509_verify_cert_error_string(verify_result));
        report_end(sock, err.text, true);
    } else {
        report_end(sock, sock->is_tls_open ? NULL : "it does not speak TLS", false);
    }
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer) {
    (void)suggested;
    byte_array *input = &((tcp_socket *)handle->data)->network->input;
    array_reserve(input, READ_BUFFER_SIZE);
    *buffer = (uv_buf_t){.base = (char *)input->items, .len = READ_BUFFER_SIZE};
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer) {
    tcp_socket *sock = stream->data;
    if (size < 0) report_end(sock, NULL, false);
    if (size <= 0) return;
    if (!sock->tls)
        sock->callbacks.on_bytes(sock->callbacks.user, (const uint8_t *)buffer->base, (size_t)size);
    else if (BIO_write(SSL_get_rbio(sock->tls), buffer->base, (int)size) > 0)
        read_tls(sock);
}

void tcp_socket_pause(tcp_socket *sock, bool is_paused) {
    if (is_paused)
        uv_read_stop((uv_stream_t *)&sock->tcp);
    else
        uv_read_start((uv_stream_t *)&sock->tcp, on_allocate, on_read);
}

static void on_connect(uv_connect_t *request, int status) {
    tcp_socket *sock = request->handle->data;
    if (status < 0) report_end(sock, status == UV_ECONNREFUSED ? NULL : uv_strerror(status), false);
    if (sock->is_closed) return;
    uv_tcp_nodelay(&sock->tcp, true);
    uv_tcp_keepalive(&sock->tcp, true, KEEPALIVE_SECONDS);
    tcp_socket_pause(sock, false); /* starts reading */
    if (sock->tls)
        read_tls(sock); /* the first read sends the ClientHello */
    else
        sock->callbacks.on_open(sock->callbacks.user);
}

/* Returns TLS settings that require a trusted certificate, or NULL on failure. */
static SSL_CTX *create_tls_context(const char *ca_file) {
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    if (!context) return NULL;
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    if (ca_file)
        SSL_CTX_load_verify_file(context, ca_file);
    else
        SSL_CTX_set_default_verify_paths(context);
    return context;
}

/* Returns a TLS session whose certificate must be for `host`, or NULL on failure. */
static SSL *begin_tls(net_context *network, const char *host) {
    if (!network->tls) network->tls = create_tls_context(network->ca_file);
    SSL *tls = network->tls ? SSL_new(network->tls) : NULL;
    if (!tls) return NULL;
    SSL_set_bio(tls, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    SSL_set_connect_state(tls);

    /* The host is an IP address, or else a name, which is also sent to the server (SNI). */
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host)) return tls;
    if (SSL_set1_host(tls, host) && SSL_set_tlsext_host_name(tls, host)) return tls;
    SSL_free(tls);
    return NULL;
}

tcp_socket *tcp_socket_open(net_context *network, const stream_url *url, tcp_socket_callbacks callbacks,
                            error_message *err) {
    char port[16];
    snprintf(port, sizeof port, "%d", url->address.port);
    struct addrinfo *found;
    int result = getaddrinfo(url->address.host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (result) {
        fail(err, "%s", gai_strerror(result));
        return NULL;
    }
    /* Prefer IPv4, as the server does when it listens. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) chosen = chosen->ai_next;

    /* A URL that asks for TLS is never opened without it. */
    tcp_socket *sock = allocate(1, sizeof *sock);
    *sock = (tcp_socket){.network = network,
                         .callbacks = callbacks,
                         .tls = url->secure ? begin_tls(network, url->address.host) : NULL};
    uv_tcp_init(&network->loop, &sock->tcp);
    sock->tcp.data = sock;
    result = url->secure && !sock->tls
                 ? UV_EPROTO
                 : uv_tcp_connect(&sock->connecting, &sock->tcp, chosen->ai_addr, on_connect);
    freeaddrinfo(found);
    if (!result) return sock;
    fail(err, "%s", uv_strerror(result));
    tcp_socket_close(sock);
    return NULL;
}

bool tcp_socket_is_full(const tcp_socket *sock) {
    return uv_stream_get_write_queue_size((const uv_stream_t *)&sock->tcp) > 0;
}

static void after_close(uv_handle_t *handle) {
    tcp_socket *sock = handle->data;
    SSL_free(sock->tls);
    free(sock);
}

void tcp_socket_close(tcp_socket *sock) {
    if (!sock) return;
    sock->is_closed = true;
    uv_close((uv_handle_t *)&sock->tcp, after_close);
}
