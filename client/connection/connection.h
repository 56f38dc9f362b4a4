/* connection.h: a viewer's side of the stream. Bytes go in and bytes come out: no socket, no GL, no clock. */
#pragma once
#include "client/connection/agents.h"
#include "client/connection/chunk_shelf.h"
#include "client/connection/draw_list.h"
#include "client/connection/inquiry.h"
#include "client/connection/sight.h"
#include "protocol/message.h"

typedef struct connection connection;

typedef struct connection_desc {
    chunk_sink sink;
    uint64_t budget;   /* bytes of decoded chunks; 0 selects 256 MiB */
    size_t most_nodes; /* 0 selects 16384 */
    float target_ms;   /* 0 turns the throttle off */
    chunk_shelf shelf;
} connection_desc;

typedef struct connection_status {
    const city_header *city; /* NULL until it has arrived */
    throttle throttle;
    uint64_t bytes, chunks;            /* received */
    uint64_t chunk_bytes, agent_bytes; /* of those */
    uint64_t changes;                  /* rises with whatever may change the picture */
    bool is_handing_over;              /* what is drawn is from before a new start */
    bool is_fetching;                  /* connection_update waits for the shelf */
    size_t agents;                     /* known */
    bool lacks_agents;                 /* some that the view shows have not come yet */
    uint64_t memory;                   /* held */
    bool busy;                         /* something has arrived and waits for connection_update */
} connection_status;

connection *connection_create(const connection_desc *desc);
void connection_destroy(connection *c);
/* For a new socket. The picture stays until the new one is as good, and no chunk that is held travels again.
 */
void connection_restart(connection *c);
inquiry *connection_inquiry(connection *c);
connection_status connection_status_of(const connection *c);

/* Takes one whole WebSocket message. Chunks wait for connection_update. After a failure, close the socket. */
bool connection_receive(connection *c, const uint8_t *bytes, size_t size, double now_ms, failure *err);
bool connection_has_output(const connection *c);
/* Appends the next WebSocket message. */
void connection_send(connection *c, double now_ms, byte_array *out);

/* Takes all of the view but its throttle, its interest and its hidden nodes. */
void connection_look(connection *c, const view *v);
/* Or NULL. It is kept, not copied: call again after each change to it. */
void connection_take_interest(connection *c, const interest *i);
/* Tells the server which nodes this sight hides, or with NULL that none is hidden. */
void connection_hide(connection *c, const sight *s);
/* The view last given, under the server's throttle. */
view connection_view(const connection *c);
void connection_retarget(connection *c, float target_ms);
void connection_report(connection *c, frame_report report);

/* Loads waiting chunks until they have taken `allowance` bytes of memory, and always at least one record. */
bool connection_update(connection *c, double now_ms, uint64_t allowance, failure *err);
/* Whether what connection_update would load next is a chunk of this kind. */
bool connection_has_next(const connection *c, chunk_kind kind);
draw_list connection_draw_list(connection *c);
/* Once for each frame: adds what its list has just replaced. With NULL, forgets what was shown. */
void connection_fade(connection *c, double now_ms, draw_list *list);
/* Once for each frame. They last until the next call to the connection. */
const agent_pose *connection_move_agents(connection *c, double now_ms, size_t *count);

typedef enum connection_need { NEED_NOTHING, NEED_BUDGET, NEED_NODES, NEED_CHUNKS } connection_need;

/* What the view lacks. NEED_BUDGET: all that fits in the cache is there, and more would not fit. */
connection_need connection_need_of(connection *c);
