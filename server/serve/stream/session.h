/* session.h: the server's side of the streaming protocol (docs/protocol.md), for one viewer. The viewer sends
 * its view, frame times, evictions and queries. The session replies with the chunks (compressed pieces of the
 * city) that the view needs, with query results, and with the movement of any crowd of people and cars. It
 * also sends the throttle, a quality setting that holds the viewer's frame time.
 *
 * A session does no I/O and reads no clock: messages go in and come out as bytes, and
 * server/serve/net/websocket.c carries them. All sessions of one served_city must be used on one thread. */
#pragma once
#include "common/error.h"
#include "protocol/records/query.h"
#include "server/serve/stream/crowd_feed.h"
#include "server/serve/stream/scheduler.h"
#include "server/serve/stream/sfsm.h"

/* Whether a chunk's bytes are in memory, are being read from the city file, or cannot be read. */
typedef enum chunk_state { CHUNK_READY, CHUNK_READING, CHUNK_BROKEN } chunk_state;

/* The city and the services that all sessions on one thread share. */
typedef struct served_city {
    const city_header *header; /* if it has a chunk_url, viewers are sent hashes and fetch the bytes there */
    const tree_node *nodes;    /* the level-of-detail tree, indexed by node id; node 0 is the root */
    size_t node_count;
    /* Gets a chunk's bytes, which must stay valid until the next call. It never blocks: for a chunk that is
     * not in memory, it starts a read and returns CHUNK_READING. */
    chunk_state (*fetch)(void *user, const chunk_info *info, const uint8_t **bytes);
    /* Writes the query string that signs a chunk's URL. It is NULL for a public city. */
    void (*sign)(void *user, uint64_t hash, char signature[SIGNATURE_SIZE]);
    void *user;             /* passed to `fetch` and `sign` */
    uint64_t max_pixels;    /* in a view; 0 for no limit */
    uint64_t max_memory;    /* bytes for one viewer's scheduler; 0 for no limit */
    demand_list scratch;    /* working space for the list of all that a view needs */
    crowd_positions agents; /* where the people and cars are; agents.crowd is NULL if there are none */
    double now;             /* seconds since 1970; the caller sets it before each session_send */
    uint64_t chunks_sent;   /* counts the chunks sent with their bytes, for the caller to read and reset */
    uint64_t chunks_named;  /* counts those sent as a hash */
} served_city;

typedef struct session {
    served_city *city;
    scheduler scheduler; /* decides which chunk goes next */
    sfsm sfsm;           /* the self-feedback state machine, which chooses the throttle */
    crowd_feed feed;     /* sends the crowd's movement */

    /* What the viewer has told us. */
    bool has_hello;        /* its first record has come */
    bool has_view;         /* for the current city */
    view view;             /* the latest; the session owns view.saliency */
    uint32_t view_count;   /* how many views it has sent */
    uint64_t cache_budget; /* the size of the viewer's cache, in bytes */

    /* Flow control. The credit is the total of bytes that the viewer allows us to send. No node or chunk
     * record is started once sent_bytes has reached it. */
    uint64_t sent_bytes; /* of such records, and of the chunks that they tell the viewer to fetch by URL */
    uint64_t credit;
    bool has_credit; /* the viewer has granted some; until then the protocol's initial credit applies */

    /* The changes of city that the viewer has not acknowledged. While there are any, the node ids that it
     * sends are those of an earlier city. */
    unsigned unacknowledged_cities;

    /* Pending work and output. */
    bool needs_city;             /* the city record must be sent */
    bool needs_throttle;         /* the throttle has changed, and must be sent */
    bool needs_schedule;         /* the scheduler's queue must be rebuilt */
    double next_schedule_time;   /* but not before this time, in seconds since 1970 */
    query *queries[QUERY_KINDS]; /* the latest query of each kind that has not been taken, or NULL */
    byte_array results;          /* encoded query results */
    char *error;                 /* why the session must end, or NULL; it is the last thing sent */
} session;

/* When session_send should be called again. */
typedef enum session_wait {
    SESSION_IDLE,    /* after the viewer's next message */
    SESSION_MORE,    /* as soon as the socket is writable */
    SESSION_READING, /* after a chunk has been read */
    SESSION_LATER,   /* in a moment: this viewer's views are expensive to schedule, so they are paced */
    SESSION_OVER,    /* never: close the connection once this message is sent */
} session_wait;

void session_start(session *viewer, served_city *city);
/* Starts the stream afresh. Call it after the served_city has been changed to a new city file. */
void session_change_city(session *viewer);
/* Processes one complete WebSocket message. Invalid input ends the session with an error. */
void session_receive(session *viewer, const uint8_t *bytes, size_t size);
/* Ends the session, with an error text that the next session_send gives the viewer. The first error wins. */
void session_refuse(session *viewer, const char *text);
/* Returns the oldest waiting query, for the caller to run and to release with free(). Returns NULL if there
 * is none, and also while a result is unsent, so that results cannot pile up. */
query *session_take_query(session *viewer);
/* Queues the result of such a query. */
void session_add_result(session *viewer, const query_result *result);
/* Appends the next WebSocket message to `out`, which may be nothing, and returns when to call again. */
session_wait session_send(session *viewer, byte_array *out);
void session_free(session *viewer);
