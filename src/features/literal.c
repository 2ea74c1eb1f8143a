/*
 * literal.c
 *		Reading the text forms of values.  The server keeps LC_NUMERIC at "C", which strtod relies
 *		on.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "features/literal.h"

/* A model can have hundreds of millions, so reading them checks for interrupts this often. */
#define HEX_DIGITS_PER_CHECK 65536

/* Record that something else should have come next, unless there is a problem already. */
static void
unexpected(Literal *literal, const char *expected)
{
	if (literal->problem)
		return;
	literal->problem = LITERAL_UNEXPECTED;
	literal->expected = expected;
}

/* Pass over white space. */
static void
skip_space(Literal *literal)
{
	if (!literal->problem)
		literal->next += strspn(literal->next, " \t\n\r\f\v");
}

/* Read this text if it comes next. */
static bool
accept(Literal *literal, const char *text)
{
	size_t length = strlen(text);

	if (literal->problem || strncmp(literal->next, text, length) != 0)
		return false;
	literal->next += length;
	return true;
}

/* The value of a hexadecimal digit, or -1. */
static int
hex_value(char digit)
{
	if (digit >= '0' && digit <= '9')
		return digit - '0';
	if (digit >= 'a' && digit <= 'f')
		return digit - 'a' + 10;
	if (digit >= 'A' && digit <= 'F')
		return digit - 'A' + 10;
	return -1;
}

Literal
literal_start(const char *text)
{
	Literal literal = {.start = text, .next = text};

	skip_space(&literal);
	return literal;
}

void
literal_expect(Literal *literal, const char *text, const char *description)
{
	if (!accept(literal, text))
		unexpected(literal, description);
}

int64_t
literal_integer(Literal *literal)
{
	bool negative = *literal->next == '-';
	const char *digit = literal->next + (negative || *literal->next == '+');
	int64_t value = 0;

	if (*digit < '0' || *digit > '9')
		unexpected(literal, "an integer");
	if (literal->problem)
		return 0;

	for (; *digit >= '0' && *digit <= '9'; digit++)
		if (__builtin_mul_overflow(value, 10, &value) ||
			__builtin_add_overflow(value, negative ? '0' - *digit : *digit - '0', &value))
		{
			literal->problem = LITERAL_OUT_OF_RANGE;
			return 0;
		}
	literal->next = digit;
	return value;
}

double
literal_number(Literal *literal)
{
	const char *start = literal->next;
	char *end;
	double value;

	errno = 0;
	value = strtod(start, &end);

	/* strtod also reads white space, hexadecimal, infinity and NaN. */
	if (end == start || strspn(start, "+-.0123456789eE") < (size_t) (end - start))
		unexpected(literal, "a finite number");
	if (literal->problem)
		return 0;

	/* Numbers so small that they lose precision are in range, though strtod says otherwise. */
	if (errno == ERANGE && (value == 0 || isinf(value)))
	{
		literal->problem = LITERAL_NUMBER_OUT_OF_RANGE;
		return 0;
	}
	literal->next = end;
	return value;
}

void
literal_name(Literal *literal, char *name, size_t size)
{
	size_t length = strspn(literal->next, "abcdefghijklmnopqrstuvwxyz_");

	if (length == 0 || length >= size)
		unexpected(literal, "a name");
	if (literal->problem)
		length = 0;
	memcpy(name, literal->next, length);
	name[length] = '\0';
	literal->next += length;
}

void
literal_hex(Literal *literal, uint8_t *bytes, size_t count)
{
	for (size_t i = 0; i < 2 * count && !literal->problem; i++)
	{
		int value = hex_value(*literal->next);

		if (i % HEX_DIGITS_PER_CHECK == 0)
			host_check_interrupts();
		if (value < 0)
			unexpected(literal, "a hexadecimal digit");
		else
		{
			if (bytes)
				bytes[i / 2] = i % 2 ? bytes[i / 2] | value : value << 4;
			literal->next++;
		}
	}
}

/* Read a feature and any weight, and append them. */
static void
read_feature(Literal *literal, WeightedList *found)
{
	int64_t feature = literal_integer(literal);
	double weight = 1;

	skip_space(literal);
	if (accept(literal, ":"))
	{
		skip_space(literal);
		weight = literal_number(literal);
		if (!found->weights)
		{
			weighted_list_reserve(found, 1);
			for (size_t i = 0; i < found->list.count; i++)
				found->weights[i] = 1;
		}
	}

	if (!literal->problem && found->list.count >= MAX_FEATURES)
		literal->problem = LITERAL_TOO_MANY_FEATURES;
	if (literal->problem)
		return;
	if (found->weights)
		weighted_list_append(found, feature, weight);
	else
		feature_list_append(&found->list, feature);
}

void
literal_features(Literal *literal, WeightedList *found)
{
	literal_expect(literal, "{", "\"{\"");
	skip_space(literal);
	if (accept(literal, "}"))
		return;

	do
	{
		host_check_interrupts();
		skip_space(literal);
		read_feature(literal, found);
		skip_space(literal);
	} while (accept(literal, ","));
	literal_expect(literal, "}", "\",\" or \"}\"");
}

void
literal_end(Literal *literal)
{
	skip_space(literal);
	if (*literal->next != '\0')
		unexpected(literal, "the end of the input");
}
