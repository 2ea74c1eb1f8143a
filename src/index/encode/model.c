/*
 * model.c
 *		Reading the values of an index, and learning from the first of them.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/rls.h"

#include "index/encode/model.h"
#include "sketch/projector.h"
#include "types/featureset.h"
#include "types/minhash.h"
#include "types/simhash.h"
#include "types/vector.h"

/* The mean of this many vectors is off by a sixteenth of their radius. */
#define CENTRE_VECTORS 256

#define FLOATS_PER_PAGE (PAGE_BYTES / sizeof(float))

StaticAssertDecl(sizeof(Minhash) <= sizeof(((Model *) 0)->sketch) &&
					 sizeof(Simhash) <= sizeof(((Model *) 0)->sketch),
				 "the header of a sketch does not fit the model");

/* A set.  Its size is as the index's hashes need it, whatever measure a query may use. */
static Reading
read_set(const Layout *layout, ValueKind kind, Datum value)
{
	Reading reading = {0};
	Content *content = &reading.content;

	if (kind == VALUE_FEATURESET)
	{
		const FeatureSet *set = DatumGetFeatureSet(value);

		*content = (Content){.count = featureset_count(set),
							 .features = set->features,
							 .weights = featureset_weights(set)};
	}
	else
		*content = value_set(kind, value, &jaccard_measure);

	content->size = content->weights ? 0 : (double) content->count;
	for (size_t i = 0; content->weights && i < content->count; i++)
	{
		double weight = content->weights[i];

		content->size += layout_hashes_angles(layout) ? weight * weight : fabs(weight);
		reading.has_negative_weight |= weight < 0;
	}

	/* Tiny weights must not make it look empty. */
	if (content->count > 0)
		content->size = Max(content->size, DBL_MIN);
	return reading;
}

Reading
reading_of(const Layout *layout, ValueKind kind, Datum value)
{
	if (layout->form == READ_AS_VECTOR)
		return (Reading){.content = vector_content(value)};
	if (layout->form == READ_AS_MINHASH)
	{
		const Minhash *sketch = DatumGetMinhash(value);
		uint32 *hashes = palloc(sketch->hashes * sizeof(uint32));

		for (int i = 0; i < sketch->hashes; i++)
			hashes[i] = minhash_hash_at(sketch, i);
		return (Reading){.content = {sketch->hashes, sketch->size, .hashes = (uint8 *) hashes},
						 .sketch = sketch};
	}
	if (layout->form == READ_AS_SIMHASH)
	{
		const Simhash *sketch = DatumGetSimhash(value);

		return (Reading){.content = {sketch->bits, sketch->size, .hashes = sketch->data},
						 .sketch = sketch};
	}
	return read_set(layout, kind, value);
}

/* May the user read the indexed value of every row? */
static bool
may_read_all_rows(Relation index)
{
	Oid table = index->rd_index->indrelid;
	AttrNumber column = index->rd_index->indkey.values[0];

	if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		return false;
	return pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
		   (column != InvalidAttrNumber &&
			pg_attribute_aclcheck(table, column, GetUserId(), ACL_SELECT) == ACLCHECK_OK);
}

/* The model comes from rows, so an error tells of it only where that of a unique index would. */
static void
withhold_model(void *index)
{
	if (geterrcode() != ERRCODE_DATA_EXCEPTION || may_read_all_rows(index))
		return;
	errdetail("The value does not fit the rows of index \"%s\", not all of which you may read.",
			  RelationGetRelationName((Relation) index));
	errhint("Ask the table's owner which values it takes.");
}

bool
model_takes_dimensions(const Meta *meta, const Reading *reading)
{
	return meta->layout.form != READ_AS_VECTOR || meta->model.dimensions == 0 ||
		   reading->content.count == 0 || reading->content.count == meta->model.dimensions;
}

void
model_check(Relation index, const Meta *meta, const Reading *reading)
{
	ErrorContextCallback discretion = {error_context_stack, withhold_model, index};
	const Model *model = &meta->model;

	error_context_stack = &discretion;
	if (!model_takes_dimensions(meta, reading))
		ereport(
			ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("the vector's dimensions differ from those of the index"),
			errdetail("It has %zu dimensions, and the index has %u.", reading->content.count,
					  model->dimensions),
			errhint(
				"Use vectors of %u dimensions.  The first vector fixed them, even if it was deleted or rolled back since.  To change them, remove such rows and run REINDEX INDEX %s.",
				model->dimensions, quote_identifier(RelationGetRelationName(index))));
	if (meta->layout.form == READ_AS_MINHASH && model->complete)
		minhash_check_comparable((const Minhash *) model->sketch, reading->sketch);
	if (meta->layout.form == READ_AS_SIMHASH && model->complete)
		simhash_check_comparable((const Simhash *) model->sketch, reading->sketch);
	error_context_stack = discretion.previous;
}

/* Copy the centre's coordinates. */
static float *
read_centre(Relation index, const Model *model)
{
	float *coordinates = palloc(model->centre.pages * PAGE_BYTES);

	for (uint32 page = 0; page < model->centre.pages; page++)
	{
		Buffer buffer = page_read(index, model->centre.first + page,
								  (PageRole){PAGE_CENTRE, model->centre.first}, BUFFER_LOCK_SHARE);

		memcpy(coordinates + page * FLOATS_PER_PAGE, page_contents(buffer), PAGE_BYTES);
		UnlockReleaseBuffer(buffer);
	}
	return coordinates;
}

/*
 * Move the centre towards a vector.  A crash may leave that half done, which is harmless: no row is
 * hashed from the centre until the model is complete, and any centre gives right answers.
 */
static void
learn_vector(Relation index, Meta *meta, const Content *vector)
{
	Model *model = &meta->model;
	float *direction = palloc(vector->count * sizeof(float));
	float *centre;

	if (model->vectors++ == 0)
	{
		model->centre =
			meta_allocate(index, meta, (vector->count + FLOATS_PER_PAGE - 1) / FLOATS_PER_PAGE);
		centre = palloc0(model->centre.pages * PAGE_BYTES);
	}
	else
		centre = read_centre(index, model);

	point_of(vector, 1 / sqrt(vector->size), direction);
	for (size_t i = 0; i < vector->count; i++)
		centre[i] += (direction[i] - centre[i]) / (float) model->vectors;
	for (uint32 page = 0; page < model->centre.pages; page++)
		page_write(index, model->centre.first + page, (PageRole){PAGE_CENTRE, model->centre.first},
				   centre + page * FLOATS_PER_PAGE,
				   Min(FLOATS_PER_PAGE, vector->count - page * FLOATS_PER_PAGE) * sizeof(float),
				   NULL);
	model->largest_size = Max(model->largest_size, vector->size);
	model->complete = model->vectors == CENTRE_VECTORS;
}

void
model_learn(Relation index, Meta *meta, const Reading *reading)
{
	Model *model = &meta->model;
	Buffer buffer;

	if (model->complete || reading->content.count == 0 ||
		(reading->sketch && reading->content.size == 0))
		return;
	buffer = meta_lock(index, meta);
	if (!model->complete && (model->dimensions == 0 || model->dimensions == reading->content.count))
	{
		if (reading->sketch)
		{
			memcpy(model->sketch, reading->sketch,
				   meta->layout.form == READ_AS_MINHASH ? sizeof(Minhash) : sizeof(Simhash));
			model->complete = true;
		}
		else
			model->dimensions = reading->content.count;
		if (!reading->sketch && reading->content.size > 0)
			learn_vector(index, meta, &reading->content);
		meta_write(index, buffer, meta);
	}
	UnlockReleaseBuffer(buffer);
}

Centre *
model_centre(Relation index, const Model *model)
{
	float *coordinates = read_centre(index, model);
	Centre *centre = centre_at(coordinates, model->dimensions);

	if (!(centre->size < 2))
		index_corrupted(index, "The centre at block %u is no mean of directions.",
						model->centre.first);
	pfree(coordinates);
	return centre;
}
