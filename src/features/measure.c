/*
 * measure.c
 *		The similarity measures.
 */
#include <math.h>

#include "features/measure.h"

static double
jaccard_similarity(double overlap, double first_size, double second_size)
{
	double similarity = overlap / (first_size + second_size - overlap);

	return similarity > 1 ? 1 : similarity;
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
	.kind = MEASURE_JACCARD,
	.name = "jaccard",
	.similarity = jaccard_similarity,
	.overlap = jaccard_overlap,
	.first_sizes = jaccard_first_sizes,
};

const Measure resemblance_measure = {
	.kind = MEASURE_RESEMBLANCE,
	.name = "resemblance",
	.similarity = jaccard_similarity,
	.overlap = jaccard_overlap,
	.first_sizes = jaccard_first_sizes,
};

static double
containment_similarity(double overlap, double first_size, double second_size)
{
	return overlap > first_size ? 1 : overlap / first_size;
}

static double
containment_overlap(double similarity, double first_size, double second_size)
{
	return similarity * first_size;
}

static Span
containment_first_sizes(double threshold, double second_size)
{
	return (Span){0, second_size / threshold};
}

const Measure containment_measure = {
	.kind = MEASURE_CONTAINMENT,
	.name = "containment",
	.similarity = containment_similarity,
	.overlap = containment_overlap,
	.first_sizes = containment_first_sizes,
};

/* One root of the product, so that a value's cosine with itself is exactly 1. */
static double
cosine_similarity(double overlap, double first_size, double second_size)
{
	double similarity = overlap / sqrt(first_size * second_size);

	return similarity > 1 ? 1 : similarity < -1 ? -1 : similarity;
}

static double
cosine_overlap(double similarity, double first_size, double second_size)
{
	return similarity * sqrt(first_size * second_size);
}

static Span
cosine_first_sizes(double threshold, double second_size)
{
	return (Span){0, INFINITY};
}

static Span
set_cosine_first_sizes(double threshold, double second_size)
{
	return jaccard_first_sizes(threshold * threshold, second_size);
}

const Measure cosine_measure = {
	.kind = MEASURE_COSINE,
	.name = "cosine",
	.products = true,
	.similarity = cosine_similarity,
	.overlap = cosine_overlap,
	.first_sizes = cosine_first_sizes,
};

static const Measure set_cosine_measure = {
	.kind = MEASURE_COSINE,
	.name = "cosine",
	.similarity = cosine_similarity,
	.overlap = cosine_overlap,
	.first_sizes = set_cosine_first_sizes,
};

/* An inner product is its overlap. */
static double
unchanged(double number, double first_size, double second_size)
{
	return number;
}

static Span
inner_product_first_sizes(double threshold, double second_size)
{
	return (Span){threshold * (threshold / second_size), INFINITY};
}

static Span
set_inner_product_first_sizes(double threshold, double second_size)
{
	return (Span){threshold, second_size >= threshold ? INFINITY : 0};
}

const Measure inner_product_measure = {
	.kind = MEASURE_INNER_PRODUCT,
	.name = "inner_product",
	.products = true,
	.similarity = unchanged,
	.overlap = unchanged,
	.first_sizes = inner_product_first_sizes,
};

static const Measure set_inner_product_measure = {
	.kind = MEASURE_INNER_PRODUCT,
	.name = "inner_product",
	.similarity = unchanged,
	.overlap = unchanged,
	.first_sizes = set_inner_product_first_sizes,
};

const Measure *
measure_on_plain_sets(const Measure *measure)
{
	if (!measure->products)
		return measure;
	return measure->kind == MEASURE_COSINE ? &set_cosine_measure : &set_inner_product_measure;
}
