/* session.h: the server's side of one viewer's stream. Bytes go in and bytes come out; it does no I/O. */
#pragma once
#include "common/error.h"
#include "protocol/records/query.h"
#include "server/serve/stream/crowd_feed.h"
#include "server/serve/stream/scheduler.h"
#include "server/serve/stream/sfsm.h"

typedef enum chunk_state { CHUNK_READY, CHUNK_READING, CHUNK_BROKEN } chunk_state;

/* What the sessions of one thread share. */
typedef struct served_city {
    const city_header *header; /* with a chunk_url, chunks are named in place of being sent */
    const tree_node *nodes;    /* by id */
    size_t node_count;
    /* Never waits: it starts to read a chunk that is not in memory. `*bytes` lasts until the next call. */
    chunk_state (*fetch)(void *user, const chunk_info *info, const uint8_t **bytes);
    /* Writes the query of a chunk's URL. May be NULL. */
    void (*sign)(void *user, uint64_t hash, char signature[SIGNATURE_SIZE]);
    void *user;
    uint64_t max_pixels, max_memory; /* of a view and of a session; 0 for no limit */
    demand_list scratch;
    crowd_positions agents; /* with no crowd where there are none */
    double now;             /* seconds since 1970; set before each session_send */
    uint64_t chunks_sent, chunks_named;
} served_city;

typedef struct session {
    served_city *city;
    scheduler scheduler;
    sfsm sfsm;
    crowd_feed feed;
    view view;
    uint32_t views;
    uint64_t budget, sent, credit;
    bool has_credit, greeted, has_view;
    bool needs_city, needs_throttle, needs_schedule;
    unsigned cities_unanswered; /* until then, its node ids are those of a former city */
    double next_schedule_time;
    query *queries[QUERY_KINDS]; /* the latest of each kind that waits, or NULL */
    byte_array results;
    char *error; /* to be sent last */
} session;

typedef enum session_wait {
    SESSION_IDLE,    /* until the viewer says something */
    SESSION_MORE,    /* until the socket has room */
    SESSION_READING, /* until a chunk has been read */
    SESSION_LATER,   /* for a moment: its views are costly */
    SESSION_OVER,    /* close once this is sent */
} session_wait;

void session_start(session *s, served_city *city);
/* Call once the served city has become another. */
void session_change_city(session *s);
/* Takes one whole WebSocket message. */
void session_receive(session *s, const uint8_t *bytes, size_t size);
/* Ends the session with an error for the viewer. */
void session_refuse(session *s, const char *text);
/* The next to be answered, or NULL. It gives none while an answer is unsent. Release with free(). */
query *session_take_query(session *s);
void session_add_result(session *s, const query_result *result);
/* Appends the next WebSocket message, which may be nothing, and says what to wait for before the next. */
session_wait session_send(session *s, byte_array *out);
void session_free(session *s);
