/* agents.h: the record that moves a crowd. An agent goes in a straight line from each waypoint to the next,
 * and is gone after its last. docs/protocol.md gives the layout. */
#pragma once
#include "common/wire.h"
#include "protocol/grid.h"

#define AGENT_STEP 0.04 /* metres: the grid of waypoints */

enum { AGENT_TICK_MS = 10, AGENTS_MAX = 1 << 20 };

typedef enum agent_kind { AGENT_PERSON, AGENT_CAR, AGENT_KINDS } agent_kind;

typedef struct agent_update {
    uint32_t id;
    bool
        is_spawn; /* it starts at `from`, at the record's time. Otherwise it goes on from its last waypoint */
    uint8_t kind;
    grid_point from, move;
    uint32_t ticks; /* that the move takes */
} agent_update;

typedef struct agents_header {
    uint64_t tick; /* the server's time */
    /* How many views the server has had, once it has sent all that the latest one shows; or else 0. */
    uint32_t complete_views;
    grid_point origin;
} agents_header;

/* The updates are in order of id, and one id may come several times. */
void agents_encode(agents_header head, const agent_update *updates, size_t count, byte_array *out);
bool agents_decode_header(wire_reader *reader, agents_header *head);
/* `u` holds the update before, or is zeroed. False at the end, and when r->failed. */
bool agents_decode_next(wire_reader *reader, const agents_header *head, agent_update *u);
/* About what it adds to a record. */
size_t agent_update_bytes(const agent_update *u);
