/* feature_index.h: answers questions about a city's features. Any thread; one question at a time. */
#pragma once
#include "protocol/records/query.h"
#include "server/store/reader.h"

typedef struct feature_index feature_index;

/* A question that takes longer than `timeout_ms` is answered with an error. */
feature_index *feature_index_create(store *s, const tree_node *nodes, double max_ms);
void feature_index_destroy(feature_index *features);
void feature_index_query(feature_index *features, const query *q, query_result *out);
