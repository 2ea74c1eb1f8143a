/*
 * test_literal.c
 *		The parser of featureset literals, against a regular expression and strtoll.
 */
#include <errno.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "features/literal.h"
#include "harness.h"

#define GRAMMAR "^ *[{] *([-+]?[0-9]+ *(, *[-+]?[0-9]+ *)*)?[}] *$"

static const char *const tokens[] = {"{",
									 "}",
									 ",",
									 ",",
									 ",",
									 " ",
									 "-",
									 "+",
									 ":",
									 "0",
									 "17",
									 "-3",
									 "9223372036854775807",
									 "9223372036854775808",
									 "-9223372036854775808",
									 "-9223372036854775809"};

/* Read a text that fits the grammar.  Return false if an integer is out of range. */
static bool
plain_features(const char *text, FeatureList *list)
{
	char *end;

	errno = 0;
	for (const char *next = text; (next = strpbrk(next, "+-0123456789")); next = end)
		feature_list_append(list, strtoll(next, &end, 10));
	return errno != ERANGE;
}

int
main(void)
{
	FeatureList expected = {0};
	FeatureList found = {0};
	int accepted = 0;
	int wrong = 0;
	regex_t grammar;

	if (regcomp(&grammar, GRAMMAR, REG_EXTENDED | REG_NOSUB) != 0)
		return EXIT_FAILURE;

	for (int trial = 0; trial < 100000; trial++)
	{
		char text[256];
		char *end = stpcpy(text, test_random() % 8 ? "{" : "");
		Literal literal;
		bool valid;

		for (int count = test_random() % 7; count > 0; count--)
			end = stpcpy(end, tokens[test_random() % (sizeof(tokens) / sizeof(tokens[0]))]);
		stpcpy(end, test_random() % 8 ? "}" : "");

		expected.count = found.count = 0;
		valid = regexec(&grammar, text, 0, NULL, 0) == 0 && plain_features(text, &expected);
		literal = literal_start(text);
		literal_features(&literal, &found);
		literal_end(&literal);

		accepted += valid;
		wrong +=
			valid != (literal.problem == LITERAL_OK) || (valid && found.count != expected.count);
		for (size_t i = 0; valid && !wrong && i < found.count; i++)
			wrong += found.features[i] != expected.features[i];
	}
	check(accepted > 10000 && accepted < 90000, "the trials hold both valid and invalid literals");
	check(wrong == 0, "exactly the valid literals are read, and as the right integers");

	regfree(&grammar);
	host_free(expected.features);
	host_free(found.features);
	return finish();
}
