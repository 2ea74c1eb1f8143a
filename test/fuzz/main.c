/*
 * main.c
 *		libFuzzer's entry points.  One program holds every target, since linking takes a while.
 *
 * FUZZ_TARGET names the target, whose seeds are written into the directory FUZZ_CORPUS.  Without
 * them, the program lists its targets.
 */
#include "postgres.h"

#include "compat.h"
#include "fuzz.h"

static const struct
{
	const char *name;
	void (*run)(const char *bytes, size_t size);
} tokenisers[] = {{"trigrams", fuzz_trigrams},
				  {"word_shingles", fuzz_word_shingles},
				  {"char_shingles", fuzz_char_shingles},
				  {"fold", fuzz_fold}};

/* Characters that expand, vanish, change places and combine.  Each is also a seed when repeated. */
static const char *const texts[] = {
	"To be, or not 2 be", "Stra\u00dfe \ufb03\u00ad\ufdfa \u0130\u212b",
	"e\u0301\u0323\u0345\u0f73", "\u1100\u1161\u11a8\uac00\u304b\u3099\u09c7\u09be\U0001d400",
	"\u0301\u11a7"};

/* A target is a tokeniser, or else a type and one of its forms. */
static void (*tokeniser)(const char *bytes, size_t size);
static const FuzzedType *type;
static bool binary;

/* Write a file of the corpus, with some bytes repeated. */
static void
write_seed(const char *bytes, size_t size, int copies)
{
	static int count;
	FILE *file = fopen(psprintf("%s/seed%d", getenv("FUZZ_CORPUS"), ++count), "wb");

	REQUIRE(file);
	for (int i = 0; i < copies; i++)
		REQUIRE(fwrite(bytes, 1, size, file) == size);
	REQUIRE(fclose(file) == 0);
}

/* Write the seeds of the chosen target. */
static void
write_seeds(void)
{
	for (size_t i = 0; tokeniser && i < lengthof(texts); i++)
	{
		write_seed(texts[i], strlen(texts[i]), 1);
		write_seed(texts[i], strlen(texts[i]), 40);
	}
	for (int i = 0; !tokeniser && type->examples[i]; i++)
	{
		const char *text = type->examples[i];
		const char *sent = DatumGetPointer(
			DirectFunctionCall1(type->send, DirectFunctionCall1(type->in, CStringGetDatum(text))));

		if (binary)
			write_seed(VARDATA(sent), VARSIZE(sent) - VARHDRSZ, 1);
		else
			write_seed(text, strlen(text), 1);
	}
}

/* Is this the target that was asked for?  If none was, list it. */
static bool
is_wanted(const char *name)
{
	const char *wanted = getenv("FUZZ_TARGET");

	if (!wanted)
		puts(name);
	return wanted && strcmp(name, wanted) == 0;
}

/* Choose the target, and return whether there is one. */
static bool
choose_target(void)
{
	for (type = fuzzed_types; type->name; type++)
	{
		binary = is_wanted(psprintf("%s_recv", type->name));
		if (binary || is_wanted(psprintf("%s_in", type->name)))
			return true;
	}
	for (size_t i = 0; i < lengthof(tokenisers); i++)
		if (is_wanted(tokenisers[i].name))
			tokeniser = tokenisers[i].run;
	return tokeniser != NULL;
}

int
LLVMFuzzerInitialize(int *argc, char ***argv)
{
	if (!choose_target())
		exit(getenv("FUZZ_TARGET") ? EXIT_FAILURE : EXIT_SUCCESS);
	if (getenv("FUZZ_CORPUS"))
		write_seeds();
	return 0;
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	if (tokeniser)
		tokeniser((const char *) bytes, size);
	else
		fuzz_type(type, binary, (const char *) bytes, size);
	free_all();
	return 0;
}
