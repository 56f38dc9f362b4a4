/* link.h: carries a connection over a WebSocket. */
#pragma once
#include "client/connection/connection.h"
#include "client/link/url.h"
#include "common/websocket/engine.h"

typedef enum link_state { LINK_OPENING, LINK_OPEN, LINK_DOWN } link_state;

/* Set the first three and zero the rest. Stays where it is until the engine has stopped. */
typedef struct stream_link {
    connection *connection;
    void (*on_event)(void *user); /* after each message and each change of state; may be NULL */
    void *user;

    link_state state;
    failure err; /* why it is down */
    stream_url url;
    struct lws *socket;
    byte_array incoming, outgoing;
    uint64_t activity; /* rises whenever bytes move */
} stream_link;

bool link_engine_start(engine *e, failure *err);
void link_open(stream_link *l, engine *e, const stream_url *url);
/* Call after anything that may have given the connection something to say. */
void link_flush(stream_link *l);
/* Takes the link down for this cause. */
void link_fail(stream_link *l, const char *cause);
/* After the engine has stopped. */
void link_free(stream_link *l);
