/*
 * vector.h
 *		Reading an array of numbers as a dense vector.
 */
#ifndef BAYESLSH_TYPES_VECTOR_H
#define BAYESLSH_TYPES_VECTOR_H

#include "utils/array.h"

#include "features/content.h"

/* Can arrays with these elements be read as vectors?  This looks through domains. */
extern bool vector_element_is_numeric(Oid element_type);

/*
 * Read an array that is not NULL, and raise an error unless it is a vector.  A real[] gives reals,
 * and any other gives doubles.  They lie in the array itself, or in the current context.  The size
 * is 0 for a zero vector, and for an empty array.
 */
extern Content vector_content(Datum datum);

/* Raise an error unless these are equal.  An empty array goes with a vector of any length. */
extern void vector_check_dimensions(size_t a, size_t b);

/*
 * Would the shape of a detoasted array raise an error, in vector_content() or when it is compared
 * with the vector "other"?  This raises none, and does not look at the elements' values.
 */
extern bool vector_shape_is_refused(ArrayType *array, const ArrayType *other);

#endif
