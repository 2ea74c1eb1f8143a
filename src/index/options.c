/*
 * options.c
 *		The options of CREATE INDEX.
 */
#include "postgres.h"

#include "access/reloptions.h"

#include "features/measure.h"
#include "index/callbacks.h"
#include "index/options.h"

static relopt_kind option_kind;

static relopt_enum_elt_def metric_names[] = {
	{"jaccard", MEASURE_JACCARD},
	{"containment", MEASURE_CONTAINMENT},
	{"cosine", MEASURE_COSINE},
	{"inner_product", MEASURE_INNER_PRODUCT},
	{NULL, 0},
};

/* Each value is its entry's position. */
static relopt_enum_elt_def scheme_names[] = {
	{"auto", SCHEME_AUTO},
	{"independent", SCHEME_INDEPENDENT},
	{"one_permutation", SCHEME_ONE_PERMUTATION},
	{"rotation", SCHEME_ROTATION},
	{"superbit", SCHEME_SUPERBIT},
	{"srp", SCHEME_SRP},
	{"sign_alsh", SCHEME_SIGN_ALSH},
	{"l2_alsh", SCHEME_L2_ALSH},
	{"mh_alsh", SCHEME_MH_ALSH},
	{NULL, 0},
};

void
options_define(void)
{
	option_kind = add_reloption_kind();
	add_enum_reloption(
		option_kind, "metric", "The measure that the index is fastest for", metric_names,
		METRIC_BY_TYPE,
		"Valid values are \"jaccard\", \"containment\", \"cosine\" and \"inner_product\".",
		AccessExclusiveLock);
	add_enum_reloption(
		option_kind, "scheme", "How values are hashed", scheme_names, SCHEME_AUTO,
		"Valid values are \"auto\", \"independent\", \"one_permutation\", \"rotation\", "
		"\"superbit\", \"srp\", \"sign_alsh\", \"l2_alsh\" and \"mh_alsh\".",
		AccessExclusiveLock);
	add_int_reloption(option_kind, "bits", "The length of a sketch", 0, 64,
					  INDEX_MAX_CHUNKS * CHUNK_BITS, AccessExclusiveLock);
	add_int_reloption(option_kind, "seed", "Picks the hash functions", 0, PG_INT32_MIN,
					  PG_INT32_MAX, AccessExclusiveLock);
	add_real_reloption(option_kind, "threshold",
					   "The lowest threshold that is answered without reading every sketch", 0,
					   0.05, 1, AccessExclusiveLock);
}

bytea *
bayeslsh_options(Datum options, bool validate)
{
	static const relopt_parse_elt members[] = {
		{"metric", RELOPT_TYPE_ENUM, offsetof(IndexOptions, metric)},
		{"scheme", RELOPT_TYPE_ENUM, offsetof(IndexOptions, scheme)},
		{"bits", RELOPT_TYPE_INT, offsetof(IndexOptions, bits)},
		{"seed", RELOPT_TYPE_INT, offsetof(IndexOptions, seed)},
		{"threshold", RELOPT_TYPE_REAL, offsetof(IndexOptions, threshold)},
	};

	return build_reloptions(options, validate, option_kind, sizeof(IndexOptions), members,
							lengthof(members));
}

const char *
options_scheme_name(Scheme scheme)
{
	return scheme_names[scheme].string_val;
}
