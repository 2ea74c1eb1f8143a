/*
 * layout.c
 *		The layout that an index's options and its column's type lead to.
 */
#include "postgres.h"

#include <utf8proc.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "index/layout.h"
#include "sketch/band.h"
#include "sketch/simhash.h"
#include "types/vector.h"
#include "verify/recall.h"

/*
 * Re-ranking a vector means fetching kilobytes, which a longer sketch spares.  The thresholds are
 * the lowest that a directory smaller than the sketches can serve.
 */
#define DEFAULT_MINHASH_BITS 1024
#define DEFAULT_ANGLE_BITS 2048
#define DEFAULT_JACCARD_THRESHOLD 0.8
#define DEFAULT_SET_COSINE_THRESHOLD 0.9
#define DEFAULT_ANGLE_THRESHOLD 0.97

/* Bands are as wide as this many of them allow, or else as wide as it takes to tell rows apart. */
#define USUAL_BANDS_FOR_ONE_VOTE 13
#define USUAL_BANDS_FOR_TWO_VOTES 16
#define MAX_BANDS 256
#define SELECTIVE_BAND_BYTES 4
#define SELECTIVE_BAND_BITS 12

static const Measure *const measures[] = {
	[MEASURE_JACCARD] = &jaccard_measure,
	[MEASURE_CONTAINMENT] = &containment_measure,
	[MEASURE_COSINE] = &cosine_measure,
	[MEASURE_INNER_PRODUCT] = &inner_product_measure,
};

Oid
index_value_type(Relation index)
{
	return TupleDescAttr(RelationGetDescr(index), 0)->atttypid;
}

ValueKind
index_value_kind(Relation index)
{
	return value_kind(index_value_type(index));
}

const Measure *
layout_measure(const Layout *layout)
{
	return measures[layout->metric];
}

bool
layout_hashes_angles(const Layout *layout)
{
	return layout->form == READ_AS_VECTOR || layout->form == READ_AS_SIMHASH ||
		   layout->scheme == SCHEME_SRP;
}

double
layout_band_agreement(const Layout *layout, const Measure *measure, double threshold)
{
	if (!(threshold > 0))
		return 0;
	if (layout_hashes_angles(layout))
		return measure->kind == MEASURE_COSINE ? simhash_agreement(threshold - MEASURE_SLACK) : 0;

	/* The Jaccard similarity of plain sets is at least the square of their cosine. */
	if (measure->kind == MEASURE_COSINE)
		return threshold * threshold;
	return measure->kind == MEASURE_JACCARD ? threshold : 0;
}

int
layout_band_votes(const Layout *layout)
{
	/* The chance of a second vote is known only if the bands are independent. */
	return layout_hashes_angles(layout) || layout->scheme == SCHEME_ONE_PERMUTATION ||
				   layout->scheme == SCHEME_ROTATION
			   ? 1
			   : 2;
}

double
bands_for_votes(double agreement, int band_hashes, int votes, double miss_probability)
{
	double miss = bands_miss(agreement, band_hashes, 1);
	double count = bands_needed(agreement, band_hashes, miss_probability);

	if (count > MAX_BANDS)
		return INFINITY;

	/* Add bands while the chance that none agrees, or only one, is too great. */
	while (votes > 1 && pow(miss, count - 1) * (miss + count * (1 - miss)) > miss_probability)
		count++;
	return count;
}

/* A type's name for a message.  Not every version keeps the search_path during a build. */
static char *
type_name(Oid type)
{
	return type < FirstNormalObjectId ? format_type_be(type) : format_type_be_qualified(type);
}

/* Refuse an option for this column. */
static void
refuse(Oid type, const char *option, const char *value, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s \"%s\" does not suit this index on values of type %s", option, value,
				   type_name(type)),
			errhint("%s", hint));
}

/* Settle the metric, and with it how the values are read. */
static void
choose_metric(Layout *layout, Oid type, int metric)
{
	ValueKind kind = value_kind(type);
	Oid element = kind == VALUE_ARRAY ? getBaseType(get_base_element_type(type)) : InvalidOid;
	bool has_numbers = OidIsValid(element) && vector_element_is_numeric(element);
	bool only_products = value_is_only_vector(kind, element);
	bool only_minima = kind == VALUE_TEXT || (kind == VALUE_ARRAY && !has_numbers);
	const Measure *measure;

	if (kind == VALUE_UNSUPPORTED || kind == VALUE_VECTOR)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("values of type %s cannot be indexed by bayeslsh", type_name(type)),
				errhint("Index an expression that casts them to text or to an array."));
	if (metric == METRIC_BY_TYPE)
		metric = only_products ? MEASURE_COSINE : MEASURE_JACCARD;
	layout->metric = metric;
	measure = layout_measure(layout);
	if (measure->products ? only_minima : only_products)
		refuse(type, "metric", measure->name,
			   only_minima
				   ? "Use 'jaccard' or 'containment', or index to_featureset() of the column."
				   : "Use 'cosine' or 'inner_product'.");

	if (kind == VALUE_MINHASH || kind == VALUE_SIMHASH)
		layout->form = kind == VALUE_MINHASH ? READ_AS_MINHASH : READ_AS_SIMHASH;
	else
		layout->form = has_numbers && measure->products ? READ_AS_VECTOR : READ_AS_SET;
	if (kind == VALUE_ARRAY && layout->form == READ_AS_SET)
		value_check_set_element(element);
}

/* Settle the scheme. */
static void
choose_scheme(Layout *layout, Oid type, Scheme scheme)
{
	bool products = layout_measure(layout)->products;
	bool for_vectors =
		scheme == SCHEME_SUPERBIT || scheme == SCHEME_SIGN_ALSH || scheme == SCHEME_L2_ALSH;
	const char *hint = NULL;

	layout->scheme = scheme;
	if (scheme == SCHEME_AUTO)
	{
		/* MinHash knows nothing of the products of weights. */
		if (products && value_kind(type) == VALUE_FEATURESET)
			layout->scheme = SCHEME_SRP;
	}
	else if (layout->form == READ_AS_VECTOR && !for_vectors && scheme != SCHEME_SRP)
		hint = "Vectors take 'superbit', 'srp', 'sign_alsh' or 'l2_alsh'.";
	else if (layout->form == READ_AS_SET && (for_vectors || (scheme == SCHEME_SRP && !products)))
		hint = "Sets take 'independent', 'one_permutation', 'rotation' or 'mh_alsh', and 'srp' if "
			   "the metric is 'cosine' or 'inner_product'.";
	else if (layout->form == READ_AS_MINHASH || layout->form == READ_AS_SIMHASH)
		hint = "Sketches are hashed already.  Leave out the option.";
	if (hint)
		refuse(type, "scheme", options_scheme_name(layout->scheme), hint);
}

/* Settle the directory. */
static void
choose_directory(Layout *layout, Oid type, double threshold)
{
	bool angles = layout_hashes_angles(layout);
	int widest = angles ? MAX_BAND_BITS : MAX_BAND_BYTES;
	int selective = angles ? SELECTIVE_BAND_BITS : SELECTIVE_BAND_BYTES;
	int votes = layout_band_votes(layout);
	int usual = votes > 1 ? USUAL_BANDS_FOR_TWO_VOTES : USUAL_BANDS_FOR_ONE_VOTE;
	double agreement;

	if (layout->metric == MEASURE_CONTAINMENT && layout->form == READ_AS_SET)
	{
		layout->directory = DIRECTORY_OF_FEATURES;
		return;
	}
	if (layout->metric == MEASURE_CONTAINMENT || layout->metric == MEASURE_INNER_PRODUCT)
	{
		if (threshold > 0)
			refuse(type, "threshold", psprintf("%g", threshold),
				   "Tests of its metric always read every sketch.  Leave out the option.");
		return;
	}
	if (threshold == 0)
		threshold = angles							   ? DEFAULT_ANGLE_THRESHOLD
					: layout->metric == MEASURE_COSINE ? DEFAULT_SET_COSINE_THRESHOLD
													   : DEFAULT_JACCARD_THRESHOLD;
	agreement = layout_band_agreement(layout, layout_measure(layout), threshold);
	for (int width = 1; width <= widest; width++)
	{
		double count = bands_for_votes(agreement, width, votes, DIRECTORY_MISS_PROBABILITY);

		if (count > (width <= selective ? MAX_BANDS : usual))
			break;
		layout->band_hashes = width;
		layout->band_count = (uint16) count;
	}
	if (layout->band_count == 0)
		refuse(type, "threshold", psprintf("%g", threshold),
			   "It is too low for a directory to help.  Raise it: lower thresholds still work.");
	layout->directory = DIRECTORY_OF_BANDS;
	layout->threshold = threshold;
}

Layout
layout_choose(Oid type, const bytea *parsed_options)
{
	IndexOptions defaults = {.metric = METRIC_BY_TYPE, .scheme = SCHEME_AUTO};
	const IndexOptions *options =
		parsed_options ? (const IndexOptions *) parsed_options : &defaults;
	Layout layout = {.seed = options->seed};
	int bits = options->bits;

	choose_metric(&layout, type, options->metric);
	choose_scheme(&layout, type, options->scheme);
	choose_directory(&layout, type, options->threshold);
	if (bits == 0)
		bits = layout_hashes_angles(&layout) ? DEFAULT_ANGLE_BITS : DEFAULT_MINHASH_BITS;
	layout.chunks = (bits + CHUNK_BITS - 1) / CHUNK_BITS;
	if (value_kind(type) == VALUE_TEXT)
		strlcpy(layout.unicode_version, utf8proc_unicode_version(), sizeof(layout.unicode_version));
	return layout;
}
