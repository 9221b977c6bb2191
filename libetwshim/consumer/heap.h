/* SPDX-License-Identifier: MIT */
/* A binary heap for merging: nodes[0] names the input that is due next. */
#ifndef ETW_CONSUMER_HEAP_H
#define ETW_CONSUMER_HEAP_H

#include "common/etl.h"

/* Ordered by each member in turn. */
struct heap_node {
	__s64 time;
	__u64 rank;
	size_t input;
};

struct heap {
	struct heap_node *nodes;
	size_t count;
};

static inline bool heap_before(const struct heap_node *a,
			       const struct heap_node *b)
{
	if (a->time != b->time)
		return a->time < b->time;
	return a->rank != b->rank ? a->rank < b->rank : a->input < b->input;
}

/* Put @node at @at or below it. */
static inline void heap_place(struct heap *heap, size_t at,
			      struct heap_node node)
{
	struct heap_node *nodes = heap->nodes;
	size_t child;

	for (; (child = 2 * at + 1) < heap->count; at = child) {
		if (child + 1 < heap->count)
			child += heap_before(&nodes[child + 1], &nodes[child]);
		if (!heap_before(&nodes[child], &node))
			break;
		nodes[at] = nodes[child];
	}
	nodes[at] = node;
}

/* Order nodes that were stored as they came. */
static inline void heap_build(struct heap *heap)
{
	for (size_t at = heap->count / 2; at--;)
		heap_place(heap, at, heap->nodes[at]);
}

static inline void heap_pop(struct heap *heap)
{
	heap->count--;
	heap_place(heap, 0, heap->nodes[heap->count]);
}

#endif /* ETW_CONSUMER_HEAP_H */
