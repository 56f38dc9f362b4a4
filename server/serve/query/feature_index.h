/* feature_index.h: runs viewers' queries about a city's features (its buildings, roads and other objects):
 * picking, search, colouring and filtering by attribute, landmarks, street labels and routes. Most are
 * answered from the tables of the city file. The last three also decode its geometry. The server calls this
 * on its thread pool. Any thread may do so, and a lock lets one query run at a time. */
#pragma once
#include "protocol/records/query.h"
#include "server/store/reader.h"

typedef struct feature_index feature_index;

/* `nodes` is the level-of-detail tree, indexed by node id. It and the store must outlive the index.
 *
 * A query is stopped after `timeout_ms`. It then returns what it has found so far, or an error if that is
 * nothing or an unfinished route. Work that is bounded anyway, such as making a legend, is exempt. */
feature_index *feature_index_create(store *city_file, const tree_node *nodes, double timeout_ms);
/* Accepts NULL. */
void feature_index_destroy(feature_index *features);
/* Runs a query, whose kind must be valid, and blocks until it is done. A failure is reported in out->error.
 * Release `out` with query_result_free. */
void feature_index_query(feature_index *features, const query *request, query_result *out);
