/*
 * terms.h
 *		A set's features from the rarest to the commonest, as inverted lists want them.
 *
 * The reach of some features bounds what they can add to an overlap.  It is their total weight, and
 * two parts overlap by at most the lesser.  Under a measure of products it is their norm, and two
 * parts overlap by at most the product.
 */
#ifndef BAYESLSH_STORE_TERMS_H
#define BAYESLSH_STORE_TERMS_H

#include "store/set_store.h"

typedef struct OrderedTerm
{
	uint32 ordinal;
	double weight; /* without its sign */
	double rest;   /* the reach of the set from this feature on */
} OrderedTerm;

/* A zeroed struct is ready for use. */
typedef struct Terms
{
	OrderedTerm *terms;
	uint32 count;
	size_t capacity;
	FeatureList order;
} Terms;

/* Find a set's terms.  Features that no other row has are left out. */
extern void terms_of(Store *store, const Value *value, Terms *terms);

/* The most that two parts with these reaches, or two features with these weights, can overlap. */
static inline double
combine_reaches(bool products, double a, double b)
{
	return products ? a * b : Min(a, b);
}

#endif
