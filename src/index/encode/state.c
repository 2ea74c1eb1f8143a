/*
 * state.c
 *		From a value to its sketch and its directory keys.  Stored indexes depend on every bit.
 */
#include "postgres.h"

#include "index/encode/bitmap.h"
#include "index/encode/state.h"
#include "sketch/asymmetric.h"
#include "sketch/band.h"
#include "sketch/minhash.h"
#include "sketch/one_permutation.h"
#include "sketch/resampled.h"
#include "sketch/simhash.h"
#include "types/minhash.h"

/* A slot keeps its size as a float, so a row outside these is opaque. */
#define MIN_ROW_SIZE 1e-30
#define MAX_ROW_SIZE 1e30

/* An asymmetric scheme takes vectors of up to this many times the largest size that it learnt. */
#define SIZE_HEADROOM 1.2

Hasher *
hasher_create(Relation index)
{
	Hasher *hasher = palloc0(sizeof(Hasher));

	hasher->index = index;
	hasher->kind = index_value_kind(index);
	hasher->context = CurrentMemoryContext;
	meta_read(index, &hasher->meta);
	layout_check_unicode(index, &hasher->meta.layout);
	return hasher;
}

static bool
is_asymmetric_for_vectors(const Layout *layout)
{
	return layout->scheme == SCHEME_SIGN_ALSH || layout->scheme == SCHEME_L2_ALSH;
}

/* The projector that the families of angles share. */
static Projector *
projector(Hasher *hasher)
{
	const Meta *meta = &hasher->meta;

	if (!hasher->projector)
		hasher->projector = meta->layout.scheme == SCHEME_SRP
								? gaussian_projector(meta->layout.seed)
								: hadamard_projector(meta->layout.seed, meta->model.dimensions);
	return hasher->projector;
}

/* The main family of a complete model. */
static Family *
create_main(Hasher *hasher)
{
	const Layout *layout = &hasher->meta.layout;
	const Model *model = &hasher->meta.model;
	const Measure *overlap = &inner_product_measure;

	if (layout->form == READ_AS_MINHASH)
		return resampled_minhash_family(overlap, layout->seed,
										minhash_chance((const Minhash *) model->sketch));
	if (layout->form == READ_AS_SIMHASH)
		return resampled_simhash_family(overlap, layout->seed);
	switch (layout_rounds(layout) ? SCHEME_SUPERBIT : (Scheme) layout->scheme)
	{
		case SCHEME_ONE_PERMUTATION:
			return one_permutation_family(overlap, layout->seed, DENSIFY_IMPROVED);
		case SCHEME_ROTATION:
			return one_permutation_family(overlap, layout->seed, DENSIFY_ROTATION);
		case SCHEME_MH_ALSH:
			return mh_alsh_family(overlap, layout->seed);
		case SCHEME_SIGN_ALSH:
			return sign_alsh_family(layout->seed, model->dimensions,
									model->largest_size * SIZE_HEADROOM);
		case SCHEME_L2_ALSH:
			return l2_alsh_family(layout->seed, model->dimensions,
								  model->largest_size * SIZE_HEADROOM);
		case SCHEME_SUPERBIT:
		case SCHEME_SRP:
			if (layout->form == READ_AS_SET)
				return simhash_family(overlap, projector(hasher));
			hasher->centre = model_centre(hasher->index, model);
			return centred_family(overlap, projector(hasher), hasher->centre);
		default:
			return minhash_family(overlap, layout->seed);
	}
}

Family *
hasher_family(Hasher *hasher, RowKind kind)
{
	const Meta *meta = &hasher->meta;
	MemoryContext caller = MemoryContextSwitchTo(hasher->context);

	if (kind != ROW_SPARE && !hasher->main && meta->model.complete)
		hasher->main = create_main(hasher);
	if (kind == ROW_SPARE && !hasher->spare && meta->layout.form == READ_AS_SET)
		hasher->spare = weighted_minhash_family(&inner_product_measure, meta->layout.seed);
	if (kind == ROW_SPARE && !hasher->spare && meta->model.dimensions > 0)
		hasher->spare = simhash_family(&inner_product_measure, projector(hasher));
	MemoryContextSwitchTo(caller);
	return kind == ROW_SPARE ? hasher->spare : hasher->main;
}

Quantiser *
hasher_quantiser(Hasher *hasher)
{
	MemoryContext caller = MemoryContextSwitchTo(hasher->context);

	if (!layout_rounds(&hasher->meta.layout) || !hasher_family(hasher, ROW_MAIN))
		index_corrupted(hasher->index, "A slot has a kind that the metapage rules out.");
	if (!hasher->quantiser)
		hasher->quantiser =
			quantiser_create(projector(hasher), hasher->centre, hasher->meta.layout.blocks);
	MemoryContextSwitchTo(caller);
	return hasher->quantiser;
}

RowKind
hasher_row_kind(Hasher *hasher, const Reading *reading)
{
	const Layout *layout = &hasher->meta.layout;
	const Model *model = &hasher->meta.model;
	double size = reading->content.size;

	if (size == 0)
		return ROW_EMPTY;
	if (!(size >= MIN_ROW_SIZE && size <= MAX_ROW_SIZE))
		return ROW_OPAQUE;
	if (reading->content.weights && !layout_hashes_angles(layout))
		return reading->has_negative_weight ? ROW_OPAQUE : ROW_SPARE;
	if (layout->form == READ_AS_SET && layout->scheme == SCHEME_AUTO && size <= SMALL_SET_FEATURES)
		return ROW_SMALL;
	if (!model->complete ||
		(is_asymmetric_for_vectors(layout) && size > model->largest_size * SIZE_HEADROOM))
		return ROW_SPARE;
	return layout_rounds(layout) ? ROW_ROUNDED : ROW_MAIN;
}

void
hasher_sketch(Hasher *hasher, const Reading *reading, RowKind kind, Row *row)
{
	int blocks = hasher->meta.layout.blocks;
	Family *family;

	row->kind = kind;
	row->size = row->radius = 0;
	row->first_fit = 0;
	row->fit = (Fit){0};
	row->blocks[0] = (SketchChunk){{0}};
	if (!row_is_hashed(kind))
		return;

	row->size = (float) reading->content.size;
	if (kind == ROW_SMALL)
	{
		small_sketch(&hasher->meta.layout, &reading->content, row);
		return;
	}
	family = hasher_family(hasher, kind);
	if (kind != ROW_SPARE && hasher->centre)
		row->radius = (float) centre_radius(hasher->centre, &reading->content);
	if (kind == ROW_ROUNDED)
	{
		quantiser_encode(hasher_quantiser(hasher), &reading->content, row->blocks, &row->first_fit,
						 &row->fit);
		return;
	}
	for (int first = 0; first < blocks; first += FAMILY_MAX_UNITS)
		family_sketch(family, &reading->content,
					  (UnitRun){PURPOSE_VERIFY, first, Min(FAMILY_MAX_UNITS, blocks - first)},
					  row->blocks + first);
}

/* The keys of the first bands.  They use neither a centre nor padding, so no scale affects them. */
static Keys
band_keys(Hasher *hasher, const Reading *reading, RowKind kind, int bands)
{
	const Layout *layout = &hasher->meta.layout;
	Family *family = hasher_family(hasher, layout->form == READ_AS_VECTOR ? ROW_SPARE : kind);
	int units = family_chunks_for(family, bands * layout->band_hashes);
	int bits = layout->band_hashes * family->hash_bits;
	uint8 *bytes = palloc0(units * family_unit_bytes(family) + sizeof(uint64));
	Keys keys = {palloc(bands * sizeof(uint32)), bands};
	Content content = reading->content;

	content.is_second = false;
	for (int first = 0; first < units; first += FAMILY_MAX_UNITS)
		family->hash(family, &content,
					 (UnitRun){PURPOSE_BANDS, first, Min(FAMILY_MAX_UNITS, units - first)},
					 bytes + first * family_unit_bytes(family));
	for (int band = 0; band < bands; band++)
		keys.keys[band] = band_key(bytes, band * bits, bits, random_at(0, band)) >> (32 - KEY_BITS);
	return keys;
}

Keys
hasher_keys(Hasher *hasher, const Reading *reading, RowKind kind, int bands)
{
	const Layout *layout = &hasher->meta.layout;
	Keys keys = {NULL, 0};

	if (kind == ROW_EMPTY || layout->directory == DIRECTORY_NONE)
		return keys;
	if (layout->directory == DIRECTORY_OF_BANDS && row_is_hashed(kind))
		return band_keys(hasher, reading, kind, bands);

	keys.count = layout->directory == DIRECTORY_OF_BANDS ? 1 : reading->content.count;
	keys.keys = palloc(keys.count * sizeof(uint32));
	keys.keys[0] = OPAQUE_KEY;
	for (size_t i = 0; layout->directory == DIRECTORY_OF_FEATURES && i < keys.count; i++)
		keys.keys[i] =
			random_at(reading->content.features[i], (uint32) layout->seed) >> (64 - KEY_BITS);
	return keys;
}

Keys
hasher_new_row(Hasher *hasher, Datum value, bool is_null, ItemPointer tid, Row *row)
{
	Reading reading;

	row->tid = *tid;
	if (is_null)
	{
		hasher_sketch(hasher, NULL, ROW_NULL, row);
		return (Keys){NULL, 0};
	}
	reading = reading_of(&hasher->meta.layout, hasher->kind, value);
	reading.content.is_second = true;
	model_learn(hasher->index, &hasher->meta, &reading);
	model_check(hasher->index, &hasher->meta, &reading);
	hasher_sketch(hasher, &reading, hasher_row_kind(hasher, &reading), row);
	return hasher_keys(hasher, &reading, row->kind, hasher->meta.layout.band_count);
}
