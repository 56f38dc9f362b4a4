/* member.h: one viewer of a swarm: where it looks, what it reports, and how fast it reads. */
#pragma once
#include "client/link/link.h"
#include "client/load/swarm.h"
#include "common/random.h"

/* Stays where it is. */
typedef struct member {
    const swarm_desc *desc;
    swarm_result *result;
    stream_link link;
    uv_timer_t timer;
    rng rng;
    const camera_path *path;
    double phase, period_ms, reach;
    v3 offset; /* from the path, as a share of the city's size */
    bool has_slow_link, has_slow_gpu;
    double read_until_ms; /* when a slow link has carried what it has read */
    double asked_ms;      /* when a view began to need chunks, or 0 */
    double heard_ms, ticked_ms;
    uint64_t chunks_then, bytes_then;
    bool is_connected, was_open, has_failed, is_still;
} member;

void member_start(member *m, const swarm_desc *desc, swarm_result *result, chunk_shelf shelf, size_t index);
/* Moves, reports a frame, and opens its link again if that is down. */
void member_tick(member *m);
/* Takes in what has arrived. */
void member_update(member *m);
/* Counts an error, with the link's as its cause. */
void member_fail(member *m);
bool member_is_complete(const member *m);
