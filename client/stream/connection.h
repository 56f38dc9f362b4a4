/* connection.h: a viewer's side of the stream. Bytes go in and bytes come out: no socket, no GL, no clock. */
#pragma once
#include "client/stream/agents.h"
#include "client/stream/chunk_source.h"
#include "client/stream/depth_pyramid.h"
#include "client/stream/draw_list.h"
#include "client/stream/queries.h"
#include "protocol/records/message.h"

typedef struct connection connection;

typedef struct connection_desc {
    chunk_sink sink;
    uint64_t budget;  /* bytes of decoded chunks; 0 selects 256 MiB */
    size_t max_nodes; /* 0 selects 16384 */
    float target_ms;  /* 0 turns the throttle off */
    chunk_source source;
} connection_desc;

typedef struct connection_status {
    const city_header *city; /* NULL until it has arrived */
    throttle throttle;
    uint64_t bytes, chunks;            /* received */
    uint64_t chunk_bytes, agent_bytes; /* of those */
    uint64_t changes;                  /* rises with whatever may change the picture */
    bool shows_old_session;            /* what is drawn is from before a new start */
    bool is_fetching;                  /* connection_update waits for the shelf */
    size_t agents;                     /* known */
    bool lacks_agents;                 /* some that the view shows have not come yet */
    uint64_t memory;                   /* held */
    bool busy;                         /* something has arrived and waits for connection_update */
} connection_status;

connection *connection_create(const connection_desc *desc);
void connection_destroy(connection *conn);
/* For a new socket. The picture stays until the new one is as good, and no chunk that is held travels again.
 */
void connection_restart(connection *conn);
query_state *connection_queries(connection *conn);
connection_status connection_status_of(const connection *conn);

/* Takes one whole WebSocket message. Chunks wait for connection_update. After a failure, close the socket. */
bool connection_receive(connection *conn, const uint8_t *bytes, size_t size, double now_ms,
                        error_message *err);
bool connection_has_output(const connection *conn);
/* Appends the next WebSocket message. */
void connection_send(connection *conn, double now_ms, byte_array *out);

/* Takes all of the view but its throttle, its interest and its hidden nodes. */
void connection_set_view(connection *conn, const view *v);
/* Or NULL. It is kept, not copied: call again after each change to it. */
void connection_set_saliency(connection *conn, const saliency_model *saliency);
/* Tells the server which nodes this sight hides, or with NULL that none is hidden. */
void connection_set_occluders(connection *conn, const depth_pyramid *pyramid);
/* The view last given, under the server's throttle. */
view connection_view(const connection *conn);
void connection_set_target_ms(connection *conn, float target_ms);
void connection_report(connection *conn, frame_report report);

/* Loads waiting chunks until they have taken `allowance` bytes of memory, and always at least one record. */
bool connection_update(connection *conn, double now_ms, uint64_t allowance, error_message *err);
/* Whether what connection_update would load next is a chunk of this kind. */
bool connection_has_next(const connection *conn, chunk_kind kind);
draw_list connection_draw_list(connection *conn);
/* Once for each frame: adds what its list has just replaced. With NULL, forgets what was shown. */
void connection_fade(connection *conn, double now_ms, draw_list *list);
/* Once for each frame. They last until the next call to the connection. */
const agent_pose *connection_move_agents(connection *conn, double now_ms, size_t *count);

typedef enum connection_need { NEED_NOTHING, NEED_BUDGET, NEED_NODES, NEED_CHUNKS } connection_need;

/* What the view lacks. NEED_BUDGET: all that fits in the cache is there, and more would not fit. */
connection_need connection_need_of(connection *conn);
