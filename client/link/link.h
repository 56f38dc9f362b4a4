/* link.h: carries a connection over a WebSocket, and opens another when that is lost. */
#pragma once
#include "client/connection/connection.h"
#include "client/link/channel.h"
#include "client/link/framing.h"
#include "common/random.h"

typedef enum link_state { LINK_OPENING, LINK_OPEN, LINK_DOWN } link_state;

/* Set the first four and zero the rest. Stays where it is. */
typedef struct stream_link {
    connection *connection;
    void (*on_event)(void *user); /* after messages, and each change of state; may be NULL */
    void *user;
    const char *token; /* or NULL */

    link_state state;
    failure err;     /* why it is down */
    bool is_refused; /* for a reason that trying again will not mend */
    bool was_told;   /* it ended with an error in the stream */
    stream_url url;
    network *network;
    channel *channel;
    frame_reader frames;
    byte_array message, outgoing;
    rng chance;
    uint64_t activity; /* rises whenever bytes move */
    double sent_ms;    /* runs ahead of the clock while it sends fast */
    int failures;      /* in a row */
    double opened_ms, retry_ms;
} stream_link;

void link_open(stream_link *l, network *n, const stream_url *url);
/* Call after anything that may have given the connection something to say. */
void link_flush(stream_link *l);
/* Closes it, with this as the cause. */
void link_fail(stream_link *l, const char *cause);
/* Call now and then. Opens a link that is down again, after a pause that grows and differs between viewers.
 */
void link_retry(stream_link *l);
/* Of a link that is down: waits, and opens it again. False if the server said why it ended, or after four
 * tries. */
bool link_insist(stream_link *l);
void link_close(stream_link *l);
