/*
 * layout.h
 *		The layout that an index's options and its column's type lead to.
 */
#ifndef BAYESLSH_INDEX_LAYOUT_H
#define BAYESLSH_INDEX_LAYOUT_H

#include "utils/relcache.h"

#include "index/options.h"
#include "types/value.h"

/* How the values are read.  These numbers are stored. */
typedef enum ValueForm
{
	READ_AS_SET = 1,
	READ_AS_VECTOR,
	READ_AS_MINHASH,
	READ_AS_SIMHASH
} ValueForm;

/* What the directory's keys are.  These numbers are stored. */
typedef enum DirectoryKind
{
	DIRECTORY_NONE,
	DIRECTORY_OF_BANDS,
	DIRECTORY_OF_FEATURES
} DirectoryKind;

/* The options as they were when the index was built, with every default settled.  It is stored. */
typedef struct Layout
{
	double threshold; /* that the bands were made for; 0 without bands */
	int32 seed;
	uint16 band_count;
	uint8 band_hashes;
	uint8 directory; /* a DirectoryKind */
	uint8 form;		 /* a ValueForm */
	uint8 metric;	 /* a MeasureKind */
	uint8 scheme;	 /* a Scheme; under SCHEME_AUTO, rows may be bitmaps or RaBitQ codes */
	uint8 chunks;
	char unicode_version[12]; /* by which text was folded; empty for other types */
} Layout;

/* Settle the layout of a new index.  Raise an error for options that make no sense for its type. */
extern Layout layout_choose(Oid type, const bytea *parsed_options);

/* The type of the indexed values, and how it is read. */
extern Oid index_value_type(Relation index);
extern ValueKind index_value_kind(Relation index);

extern const Measure *layout_measure(const Layout *layout);

/* Does the index keep small plain sets as bitmaps? */
static inline bool
layout_uses_bitmaps(const Layout *layout)
{
	return layout->form == READ_AS_SET && layout->scheme == SCHEME_AUTO;
}

/* Does the index keep vectors as RaBitQ codes, once it has a centre? */
static inline bool
layout_uses_rabitq(const Layout *layout)
{
	return layout->form == READ_AS_VECTOR && layout->scheme == SCHEME_AUTO;
}

/* Are the hashes the signs of projections, or the like, rather than minima? */
extern bool layout_hashes_angles(const Layout *layout);

/*
 * The least chance that a band's hash agrees for a row that passes a predicate; 0 if bands know
 * none.
 */
extern double layout_band_agreement(const Layout *layout, const Measure *measure, double threshold);

/* In how many bands a candidate must agree with the query, where there are enough of them. */
extern int layout_band_votes(const Layout *layout);

/*
 * The fewest bands of which one or two agree, but for this miss probability.  They may be
 * infinitely many.
 */
extern double bands_for_votes(double agreement, int band_hashes, int votes,
							  double miss_probability);

#endif
