/* samples.h: positions in time, as a simulation has saved them. */
#pragma once
#include "common/failure.h"
#include "common/table.h"
#include "server/crowd/crowd.h"

typedef struct sample {
    waypoint at; /* its z is NAN where the file has none */
    uint32_t agent;
} sample;

/* A zeroed one is empty. */
typedef struct sample_set {
    ARRAY(sample) samples;
    table ids;        /* by the hash of a name */
    byte_array kinds; /* of each agent */
} sample_set;

bool samples_add(sample_set *s, const char *id, agent_kind kind, waypoint at, failure *err);
/* Seconds, H:MM:SS or MM:SS, with or without a date before it. */
bool samples_parse_time(const char *text, double *seconds);

bool samples_read_csv(const char *path, sample_set *out, failure *err);
/* SUMO's floating car data. */
bool samples_read_fcd(const char *path, sample_set *out, failure *err);
