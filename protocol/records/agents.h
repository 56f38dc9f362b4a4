/* agents.h: the AGENTS record, in which the server streams a crowd to a viewer. An agent is a simulated
 * person or car. It moves in a straight line from each waypoint to the next, and disappears after its last.
 * docs/protocol.md gives the layout. */
#pragma once
#include "common/wire.h"
#include "protocol/grid.h"

/* The spacing of the grid to which waypoints snap, in metres. */
#define AGENT_STEP 0.04

enum {
    AGENT_TICK_MS = 10,   /* the unit of time */
    AGENTS_MAX = 1 << 20, /* every id is below this */
};

typedef enum agent_kind { AGENT_PERSON, AGENT_CAR, AGENT_KINDS } agent_kind;

/* One new waypoint for one agent. */
typedef struct agent_update {
    uint32_t id;
    /* If set, the agent appears at `from` at the record's tick. Otherwise it continues from its last
     * waypoint. */
    bool is_spawn;
    uint8_t kind;    /* an agent_kind; sent only with a spawn */
    grid_point from; /* sent only with a spawn */
    grid_point move; /* the displacement to the new waypoint */
    uint32_t ticks;  /* how long the move takes */
} agent_update;

typedef struct agents_header {
    uint64_t tick; /* the server's time */
    /* Tells the viewer when its crowd is complete. It is 0 until the server has sent every agent in the
     * latest view, and is then the number of views that the server has received. */
    uint32_t complete_views;
    grid_point origin; /* spawn positions are sent relative to this */
} agents_header;

/* Appends a record. The updates must be in order of id; one id may occur several times. */
void agents_encode(agents_header header, const agent_update *updates, size_t count, byte_array *out);
/* Reads the start of a record's body. Returns false if it is malformed. */
bool agents_decode_header(wire_reader *reader, agents_header *header);
/* Reads the next update. On entry `update` must hold the previous one, or zeros for the first. Returns false
 * at the end of the record, or with reader->failed set if it is malformed. */
bool agents_decode_next(wire_reader *reader, const agents_header *header, agent_update *update);
/* Estimates how many bytes an update adds to a record. */
size_t agent_update_bytes(const agent_update *update);
