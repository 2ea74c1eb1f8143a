/*
 * test_literal.c
 *		The parser of featureset literals, against a regular expression and libc.
 */
#include <errno.h>
#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "features/literal.h"
#include "harness.h"

#define NUMBER "[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)?"
#define FEATURE "[-+]?[0-9]+ *(: *" NUMBER " *)?"
#define GRAMMAR "^ *[{] *(" FEATURE "(, *" FEATURE ")*)?[}] *$"

static const char *const tokens[] = {"{",
									 "}",
									 ",",
									 ",",
									 ",",
									 " ",
									 "-",
									 "+",
									 ":",
									 "7:",
									 "7:-.5",
									 ".5",
									 "e",
									 "inf",
									 "0x1",
									 "0",
									 "17",
									 "-3",
									 "9223372036854775807",
									 "9223372036854775808",
									 "-9223372036854775808",
									 "-9223372036854775809"};

/* Read a text that fits the grammar.  Return false if a number is out of range. */
static bool
read_with_libc(const char *text, WeightedList *list)
{
	char *end;

	for (const char *next = text; (next = strpbrk(next, "+-0123456789")); next = end)
	{
		int64_t feature;
		double weight = 1;

		errno = 0;
		feature = strtoll(next, &end, 10);
		if (end[strspn(end, " ")] == ':')
			weight = strtod(strchr(end, ':') + 1, &end);
		if (errno == ERANGE && fpclassify(weight) != FP_SUBNORMAL)
			return false;
		weighted_list_append(list, feature, weight);
	}
	return true;
}

int
main(void)
{
	int weighted = 0;
	int accepted = 0;
	int wrong = 0;
	regex_t grammar;

	if (regcomp(&grammar, GRAMMAR, REG_EXTENDED | REG_NOSUB) != 0)
		return EXIT_FAILURE;

	for (int trial = 0; trial < 200000; trial++)
	{
		char text[256];
		char *end = stpcpy(text, test_random() % 8 ? "{" : "");
		WeightedList expected = {0};
		WeightedList found = {0};
		Literal literal;
		bool valid;

		for (int count = test_random() % 7; count > 0; count--)
			end = stpcpy(end, tokens[test_random() % (sizeof(tokens) / sizeof(tokens[0]))]);
		stpcpy(end, test_random() % 8 ? "}" : "");

		valid = regexec(&grammar, text, 0, NULL, 0) == 0 && read_with_libc(text, &expected);
		literal = literal_start(text);
		literal_features(&literal, &found);
		literal_end(&literal);

		accepted += valid;
		weighted += valid && found.weights;
		wrong += valid != (literal.problem == LITERAL_OK);
		wrong += valid &&
				 (found.list.count != expected.list.count || !found.weights != !strchr(text, ':'));
		for (size_t i = 0; valid && !wrong && i < found.list.count; i++)
			wrong += found.list.features[i] != expected.list.features[i] ||
					 (found.weights && found.weights[i] != expected.weights[i]);
		weighted_list_free(&expected);
		weighted_list_free(&found);
	}
	check(accepted > 10000 && accepted < 90000 && weighted > 1000,
		  "the trials hold plain, weighted and invalid literals");
	check(wrong == 0, "exactly the valid literals are read, and as the right numbers");

	regfree(&grammar);
	return finish();
}
