# Build the fuzzer from the top of the tree: make -f test/fuzz/Makefile [OUT=directory]

PG_CONFIG ?= pg_config
OUT ?= build/fuzz
OPTIMIZE ?= -O1

SOURCES = $(wildcard test/fuzz/*.c) \
	$(patsubst %,src/types/%.c,compare featureset io kernelmodel kernelmodel_io minhash minhash_io \
		simhash simhash_io size) \
	src/measures/posterior.c src/measures/thresholds.c \
	$(patsubst %,src/features/%.c,fold hash list literal measure packed shingle trigram weights) \
	$(patsubst %,src/sketch/%.c,one_permutation simhash vector_kernel) \
	src/simd/scalar.c src/verify/beta.c
OBJECTS = $(SOURCES:%.c=$(OUT)/%.o)
SERVER_HEADERS := $(shell $(PG_CONFIG) --includedir-server)

# The linker drops what no target reaches, so the stand-in need not supply what that calls.
FLAGS = $(OPTIMIZE) -gline-tables-only -fsanitize=fuzzer,address,undefined,float-cast-overflow \
	-fno-sanitize-recover=all -fno-strict-aliasing -ffp-contract=off -ffunction-sections

$(OUT)/fuzzer: $(OBJECTS)
	clang $(FLAGS) -fuse-ld=lld -Wl,--gc-sections $^ -L$(shell $(PG_CONFIG) --pkglibdir) \
		-L$(shell $(PG_CONFIG) --libdir) -lpgcommon -lpgport -lutf8proc -lm -o $@

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	clang $(FLAGS) -MMD -MP -D_GNU_SOURCE -DBAYESLSH_ASSERTIONS -Isrc -isystem $(SERVER_HEADERS) \
		-c $< -o $@

-include $(OBJECTS:.o=.d)
