/* connection.h: the viewer's side of the streaming protocol (docs/protocol.md).
 *
 * The caller passes in the WebSocket's messages and the current view. The connection keeps the nodes of the
 * level-of-detail tree and their chunks (compressed payloads) within a memory budget, says what to draw, and
 * writes the messages to send back. It uses no socket, no GL and no clock, so the desktop, the browser, the
 * load test and the unit tests all share it. Use a connection from one thread.
 *
 * The viewer reports its frame times, and the server replies with a throttle: a quality setting that keeps
 * them near a target. Agents are the people and cars of a simulated crowd.
 *
 * A frame usually calls connection_set_view, connection_update and connection_draw_list, and then
 * connection_send for as long as connection_has_output. */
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
    size_t max_nodes; /* with more node records than this, unneeded ones are dropped; 0 selects 16384 */
    float target_ms;  /* the frame time that the server's throttle aims for; 0 turns the throttle off */
    chunk_source source;
} connection_desc;

typedef struct connection_status {
    const city_header *city; /* NULL until it has arrived */
    throttle throttle;       /* the quality setting that the server last chose for this viewer */
    uint64_t bytes;          /* received in all, downloads included */
    uint64_t chunks;         /* chunk records received */
    uint64_t chunk_bytes;    /* the part of `bytes` that was chunks */
    uint64_t agent_bytes;    /* the part of `bytes` that was agents */
    uint64_t changes;        /* a counter that rises with whatever may change the image */
    bool shows_old_session;  /* what is drawn is from before a reconnection, or from the previous city file */
    bool is_fetching;        /* the next record waits for the chunk source */
    size_t agents;           /* how many people and cars are known */
    bool awaits_agents;      /* some agents in view have not been received yet */
    uint64_t memory;         /* bytes of decoded chunks that are resident */
    bool has_backlog;        /* records have arrived and wait for connection_update */
} connection_status;

connection *connection_create(const connection_desc *desc);
/* Unloads every chunk through the sink, and frees the connection. Accepts NULL. */
void connection_destroy(connection *conn);
/* Starts a new session, which is the stream of one city file over one socket. Call it for each new socket.
 * The old session's nodes are drawn until the new one has caught up, and the server is told which chunks it
 * need not send again. */
void connection_restart(connection *conn);
/* Returns the connection's queries about city objects, which the caller may add to. */
query_state *connection_queries(connection *conn);
connection_status connection_status_of(const connection *conn);

/* Handles one whole WebSocket message. Nodes and chunks are only queued, for connection_update. After a
 * failure, close the socket. */
bool connection_receive(connection *conn, const uint8_t *bytes, size_t size, double now_ms,
                        error_message *err);
bool connection_has_output(const connection *conn);
/* Appends the next WebSocket message to `out`, or nothing if there is none. */
void connection_send(connection *conn, double now_ms, byte_array *out);

/* Sets the view to stream for. The fields `throttle`, `saliency`, `occluded` and `draws_relief` are ignored,
 * since the connection keeps its own values of them. */
void connection_set_view(connection *conn, const view *v);
/* Sets the model of how much each position matters, or NULL for none. The model is borrowed, not copied: call
 * again after each change to it. */
void connection_set_saliency(connection *conn, const saliency_model *saliency);
/* Tells the server which nodes are occluded in this depth pyramid, so that it sends them late. NULL says that
 * no node is occluded. */
void connection_set_occluders(connection *conn, const depth_pyramid *pyramid);
/* Returns the view that was last set, with the connection's own values of the fields that connection_set_view
 * ignores. */
view connection_view(const connection *conn);
/* Changes connection_desc.target_ms. */
void connection_set_target_ms(connection *conn, float target_ms);
/* Sends the time of a frame, from which the server chooses the throttle. */
void connection_report(connection *conn, frame_report report);

/* Loads queued nodes and chunks until `load_budget` bytes have been decoded, and grants the server more
 * credit (bytes that it may send). Even a `load_budget` of 0 loads one record, if one is ready. After a
 * failure, close the socket. */
bool connection_update(connection *conn, double now_ms, uint64_t load_budget, error_message *err);
/* Returns whether the record that connection_update would load next is a chunk of this kind. */
bool connection_has_next(const connection *conn, chunk_kind kind);
/* Returns what to draw for the current view. The list is valid until the next update or draw list. */
draw_list connection_draw_list(connection *conn);
/* Adds to a frame's draw list the items that recent frames drew and this one does not, to be faded out. Call
 * it once for each frame, with NULL if the frame is not to fade. */
void connection_fade(connection *conn, double now_ms, draw_list *list);
/* Moves the agents and returns their poses, which are valid until the next call to the connection. Call it
 * once for each frame. */
const agent_pose *connection_move_agents(connection *conn, double now_ms, size_t *count);

/* What the view is still missing. Callers rely on the order: `need <= NEED_BUDGET` means that nothing more is
 * to come. */
typedef enum connection_need {
    NEED_NOTHING,
    NEED_BUDGET, /* all that fits in the memory budget is resident, but the view could use more */
    NEED_NODES,  /* only node records are missing, or there is no view or city yet */
    NEED_CHUNKS,
} connection_need;

connection_need connection_need_of(connection *conn);
