/* catalogue.h: answers questions about a city's features. Any thread; one question at a time. */
#pragma once
#include "protocol/query.h"
#include "server/store/reader.h"

typedef struct catalogue catalogue;

/* A question that takes longer than `most_ms` is answered with an error. */
catalogue *catalogue_create(store *s, const tree_node *nodes, double most_ms);
void catalogue_destroy(catalogue *c);
void catalogue_answer(catalogue *c, const query *q, answer *out);
