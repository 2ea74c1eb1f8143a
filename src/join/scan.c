/*
 * scan.c
 *		The generator that considers every pair, and takes the verifier's first look in bulk.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "exec/costs.h"
#include "join/path.h"
#include "join/scan.h"

/* A stretch of probes stays in the second-level cache while tiles are built and pass by. */
#define STRETCH_BYTES (256 * 1024)
#define STRETCH_MIN_PROBES 1024

/* The most probes in one call of tile_scan(). */
#define RUN_PROBES 256

/* Without a verifier, a stretch of probes meets targets of about this many bytes at a time. */
#define UNSKETCHED_BYTES (256 * 1024)

/* In place of a cut: it is not known yet, or no target of the tile can pair with the probe. */
#define CUT_UNKNOWN (-1)
#define CUT_NO_PAIR (-2)

/* A list this short is searched from its start. */
#define SHORT_LIST 16

struct Scanner
{
	Pipeline *pipeline;
	ChunkRun run;
	int hashes; /* in the first look, padding included */
	int padding;
	uint32 stretch; /* probes at a time */
	uint8 *probe_bytes;
	Progress *progress;		 /* NULL if its runs are a part of some other task */
	double pairs_per_target; /* in this stretch, for the progress */

	Scratch lists[3];

	Tile tile;
	ItemList targets; /* in the tile */
	int target_classes[MAX_CLASSES];
	int target_class_count;
	int cuts[MAX_CLASSES]; /* for this tile, by the probe's class */

	/* One spare, which tile_scan() may write to. */
	TileHit hits[RUN_PROBES * TILE_HITS_PER_PROBE + 1];
};

Scanner *
scanner_create(Pipeline *pipeline)
{
	Scanner *scanner = palloc0(sizeof(Scanner));
	int chunks = pipeline->plan->first_chunks;

	scanner->pipeline = pipeline;
	scanner->stretch = STRETCH_MIN_PROBES;
	for (size_t i = 0; i < lengthof(scanner->lists); i++)
		scanner->lists[i] = scratch_create();
	if (!pipeline->sketches)
		return scanner;
	sketches_make(pipeline->sketches, pipeline->items->all, chunks);
	scanner->run = sketches_run(pipeline->sketches, 0, chunks);
	scanner->hashes = chunks * family_unit_hashes(pipeline->plan->family);
	scanner->padding = family_padding_in(pipeline->plan->family, chunks);
	scanner->stretch = Max(STRETCH_MIN_PROBES, STRETCH_BYTES / scanner->hashes);
	scanner->probe_bytes = palloc((size_t) scanner->stretch * scanner->hashes);
	scanner->tile.bitmaps =
		(void *) TYPEALIGN(TILE_ALIGNMENT, palloc(chunks * TILE_BYTES_PER_CHUNK + TILE_ALIGNMENT));
	return scanner;
}

void
scanner_show_progress(Scanner *scanner, const char *task, double pairs)
{
	scanner->progress = scanner->pipeline->progress;
	progress_begin(scanner->progress, task, pairs);
}

/* The stretch has met some more of its targets. */
static void
note_progress(Scanner *scanner, uint32 targets)
{
	if (scanner->progress)
		progress_advance(scanner->progress, scanner->pairs_per_target * targets);
}

double
count_pairs(const Items *items, ItemList probes, ItemList targets)
{
	double pairs = 0;

	for (uint32 i = 0; i < probes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pairs += item_list_within(targets, items->windows[probes.numbers[i]]).count;
	}
	return pairs;
}

void
propose_all(const Items *items, ItemList probes, ItemList targets, Candidates *out)
{
	for (uint32 i = 0; i < probes.count; i++)
	{
		uint32 probe = probes.numbers[i];
		Window window = items->windows[probe];
		uint32 j = targets.count > SHORT_LIST ? item_list_find(targets, window.first) : 0;

		CHECK_FOR_INTERRUPTS();
		for (; j < targets.count && targets.numbers[j] < window.end; j++)
			if (targets.numbers[j] >= window.first)
				candidates_add(out, probe, targets.numbers[j]);
	}
}

/* Lay targets into the tile, and note their classes. */
static void
load_tile(Scanner *scanner, ItemList targets)
{
	const Verifiers *verifiers = scanner->pipeline->verifiers;
	bool present[MAX_CLASSES] = {false};

	simd->tile_build(&scanner->run, targets.numbers, (int) targets.count, &scanner->tile);
	scanner->targets = targets;
	scanner->target_class_count = 0;
	for (uint32 i = 0; i < (verifiers->classes ? targets.count : 1); i++)
	{
		int class = verifier_class(verifiers, targets.numbers[i]);

		if (!present[class])
			scanner->target_classes[scanner->target_class_count++] = class;
		present[class] = true;
	}
	memset(scanner->cuts, CUT_UNKNOWN, verifiers->class_count * sizeof(int));
}

/* The fewest matches with which a probe and a target of the tile can pass the first look. */
static inline int
cut_for(Scanner *scanner, uint32 probe)
{
	Verifiers *verifiers = scanner->pipeline->verifiers;
	int class = verifier_class(verifiers, probe);

	if (unlikely(scanner->cuts[class] == CUT_UNKNOWN))
	{
		int cut = CUT_NO_PAIR;

		for (int i = 0; i < scanner->target_class_count; i++)
		{
			int target_class = scanner->target_classes[i];

			if (!classes_can_pair(scanner->pipeline->goal, class, target_class))
				continue;
			if (cut == CUT_NO_PAIR)
				cut = scanner->hashes - scanner->padding;
			cut = Min(cut, verifier_for_classes(verifiers, class, target_class)->first_cut);
		}
		scanner->cuts[class] = cut;
	}
	return scanner->cuts[class];
}

/* Scan the tile with consecutive probes that have the same cut. */
static void
scan_run(Scanner *scanner, ItemList probes, const uint8 *bytes, int cut)
{
	Pipeline *pipeline = scanner->pipeline;
	const Items *items = pipeline->items;
	size_t hit_count;

	if (cut == 0)
	{
		propose_all(items, probes, scanner->targets, &pipeline->candidates);
		return;
	}
	hit_count =
		simd->tile_scan(&scanner->tile, bytes, probes.count, cut + scanner->padding, scanner->hits);
	for (size_t i = 0; i < hit_count; i++)
	{
		const TileHit *hit = &scanner->hits[i];
		const uint32 *targets = scanner->targets.numbers + hit->first_target;
		uint32 probe = probes.numbers[hit->probe];
		Window window = items->windows[probe];

		for (uint64 mask = hit->mask; mask != 0; mask &= mask - 1)
		{
			uint32 target = targets[pg_rightmost_one_pos64(mask)];

			if (window_holds(window, target))
				candidates_add(&pipeline->candidates, probe, target);
		}
	}
}

/* Scan the tile with those probes of the stretch whose windows reach into it. */
static void
scan_tile(Scanner *scanner, ItemList probes)
{
	const Window *windows = scanner->pipeline->items->windows;
	uint32 lowest = scanner->targets.numbers[0];
	uint32 highest = scanner->targets.numbers[scanner->targets.count - 1];
	uint32 start = 0;
	int run_cut = CUT_NO_PAIR;

	for (uint32 i = 0; i <= probes.count; i++)
	{
		Window window = i < probes.count ? windows[probes.numbers[i]] : (Window){0, 0};
		bool reaches = window.first <= highest && window.end > Max(lowest, window.first);
		int cut = reaches ? cut_for(scanner, probes.numbers[i]) : CUT_NO_PAIR;

		if (cut == run_cut && i - start < RUN_PROBES)
			continue;
		if (run_cut != CUT_NO_PAIR)
			scan_run(scanner, (ItemList){probes.numbers + start, i - start},
					 scanner->probe_bytes + (size_t) start * scanner->hashes, run_cut);
		start = i;
		run_cut = cut;
	}
}

/* Propose all pairs, a few targets at a time, so that the exact check finds those in the cache. */
static void
propose_unsketched(Scanner *scanner, ItemList probes, ItemList targets)
{
	Pipeline *pipeline = scanner->pipeline;
	const Items *items = pipeline->items;

	while (targets.count > 0)
	{
		ItemList some = {targets.numbers, 0};

		for (size_t bytes = 0; some.count < targets.count && bytes < UNSKETCHED_BYTES; some.count++)
			bytes += items->values[some.numbers[some.count]].bytes;
		propose_all(items, probes, some, &pipeline->candidates);
		note_progress(scanner, some.count);
		targets = (ItemList){targets.numbers + some.count, targets.count - some.count};
	}
}

/* Scan with as many probes as fit the cache. */
static void
scan_stretch(Scanner *scanner, ItemList probes, ItemList targets)
{
	const Window *windows = scanner->pipeline->items->windows;
	Window reach = {PG_UINT32_MAX, 0};

	for (uint32 i = 0; i < probes.count; i++)
	{
		Window window = windows[probes.numbers[i]];

		if (window.first < window.end)
			reach = (Window){Min(reach.first, window.first), Max(reach.end, window.end)};
	}
	targets = item_list_within(targets, reach);
	if (scanner->progress && targets.count > 0)
		scanner->pairs_per_target =
			count_pairs(scanner->pipeline->items, probes, targets) / targets.count;
	if (!scanner->pipeline->sketches)
	{
		propose_unsketched(scanner, probes, targets);
		return;
	}
	simd->tile_probes(&scanner->run, probes.numbers, probes.count, scanner->probe_bytes);
	for (uint32 first = 0; first < targets.count; first += TILE_TARGETS)
	{
		CHECK_FOR_INTERRUPTS();
		load_tile(scanner,
				  (ItemList){targets.numbers + first, Min(TILE_TARGETS, targets.count - first)});
		scan_tile(scanner, probes);
		note_progress(scanner, scanner->targets.count);
	}
}

/* The probes whose windows are not empty. */
static ItemList
with_windows(Scanner *scanner, ItemList probes)
{
	const Window *windows = scanner->pipeline->items->windows;
	uint32 *numbers = scratch_of(&scanner->lists[2], probes.count * sizeof(uint32));
	uint32 count = 0;

	for (uint32 i = 0; i < probes.count; i++)
		if (windows[probes.numbers[i]].first < windows[probes.numbers[i]].end)
			numbers[count++] = probes.numbers[i];
	return (ItemList){numbers, count};
}

/* Scan two lists, whatever their items' parts. */
static void
scan_lists(Scanner *scanner, ItemList probes, ItemList targets)
{
	Pipeline *pipeline = scanner->pipeline;
	uint64 pairs =
		(uint64) probes.count * targets.count / (probes.numbers == targets.numbers ? 2 : 1);

	if (pairs < (uint64) TILE_MIN_PAIRS_PER_ITEM * (probes.count + targets.count))
	{
		propose_all(pipeline->items, probes, targets, &pipeline->candidates);
		return;
	}
	probes = with_windows(scanner, probes);
	for (uint32 first = 0; first < probes.count; first += scanner->stretch)
		scan_stretch(
			scanner,
			(ItemList){probes.numbers + first, Min(scanner->stretch, probes.count - first)},
			targets);
}

void
scanner_run(Scanner *scanner, ItemList probes, ItemList targets)
{
	const Items *items = scanner->pipeline->items;

	if (!items->parts)
		scan_lists(scanner, probes, targets);
	for (int part = 0; items->parts && part < 2; part++)
		scan_lists(scanner, items_in_part(items, probes, part, &scanner->lists[0]),
				   items_in_part(items, targets, 1 - part, &scanner->lists[1]));
}

static void
scan_add_paths(Planner *planner)
{
	CandidatePath path = {
		.generator = &scan_generator,
		.profile = planner->all_pairs,
		.proposal_chance = 1,
	};

	planner_add_path(planner, &path);
}

static void
scan_generate(Pipeline *pipeline)
{
	const Items *items = pipeline->items;
	Scanner *scanner = scanner_create(pipeline);

	scanner_show_progress(scanner, "scanning pairs", items->pair_count);
	scanner_run(scanner, items->probes, items->targets);
}

const Generator scan_generator = {
	.name = "scan",
	.proposes = "every pair",
	.setting = CANDIDATES_SCAN,
	.needs = NEEDS_SKETCHES,
	.first_look = FIRST_LOOK_IN_TILES,
	.add_paths = scan_add_paths,
	.run = scan_generate,
};
