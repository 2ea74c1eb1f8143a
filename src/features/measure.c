/*
 * measure.c
 *		The similarity measures.
 */
#include "features/measure.h"

static double
jaccard_similarity(double overlap, double first_size, double second_size)
{
	return overlap / (first_size + second_size - overlap);
}

static double
jaccard_overlap(double similarity, double first_size, double second_size)
{
	return similarity / (1 + similarity) * (first_size + second_size);
}

static Span
jaccard_first_sizes(double threshold, double second_size)
{
	return (Span){second_size * threshold, second_size / threshold};
}

const Measure jaccard_measure = {
	.name = "jaccard",
	.similarity = jaccard_similarity,
	.overlap = jaccard_overlap,
	.first_sizes = jaccard_first_sizes,
};
