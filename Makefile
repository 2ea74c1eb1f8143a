EXTENSION = bayeslsh
EXTVERSION = 0.2.0
MODULE_big = bayeslsh

# These folders include no server header, so the unit tests link them without a server.
CORE_DIRS = base simd features sketch verify search
CORE_SOURCES = $(sort $(wildcard $(CORE_DIRS:%=src/%/*.c)))
SOURCES = $(sort $(wildcard src/*.c src/*/*.c src/functions/*/*.c src/index/*/*.c))
OBJS = $(SOURCES:.c=.o)

# The install script is these files, joined in the order of their numbers.
INSTALL_PARTS = $(sort $(wildcard sql/install/*.sql))
DATA_built = $(EXTENSION)--$(EXTVERSION).sql

# The scripts that take one release to the next.
DATA = $(wildcard sql/update/*.sql)

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=$(EXTENSION) --encoding=UTF8 --no-locale
ISOLATION = $(sort $(basename $(notdir $(wildcard test/specs/*.spec))))
ISOLATION_OPTS = --load-extension=$(EXTENSION) --inputdir=test
TAP_TESTS = 1
PROVE_TESTS = test/t/*.pl

# Stored bytes must not depend on the processor, so no multiply and add may be fused.
# Nothing reads the errno or the flags that arithmetic sets, and they would keep loops scalar.
# Hidden symbols cannot collide with another extension's; version 15 needs telling what to export.
# A macro that some version keeps in another header must fail the build, not the library's loading.
PG_CPPFLAGS = -Isrc -D'PGDLLEXPORT=__attribute__((visibility("default")))'
PG_CFLAGS = -ffp-contract=off -fno-math-errno -fno-trapping-math -fvisibility=hidden \
	-Werror=implicit-function-declaration -MMD -MP $(CFLAGS_VECTORIZE)
SHLIB_LINK = -lutf8proc -lm

# LAPACK is linked to a library of its own, which only train_kernel() loads.
LAPACK_LIBS ?= -llapack
LAPACK_OBJ = src/kernel/lapack/module.o
LAPACK_MODULE = bayeslsh_lapack$(DLSUFFIX)

EXTRA_CLEAN = $(OBJS:.o=.d) $(LAPACK_OBJ) $(LAPACK_OBJ:.o=.d) $(LAPACK_MODULE) build

# Nothing here gains from being inlined by the JIT, and bitcode would need clang to build.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

-include $(OBJS:.o=.d) $(LAPACK_OBJ:.o=.d)

# The folders without server headers cannot see whether the server has assertions: see base/host.h.
ifneq ($(shell grep 'define USE_ASSERT_CHECKING' '$(includedir_server)/pg_config.h'),)
override CPPFLAGS += -DBAYESLSH_ASSERTIONS
endif

all: $(LAPACK_MODULE)
install: install-lapack
uninstall: uninstall-lapack

$(LAPACK_MODULE): $(LAPACK_OBJ)
	$(CC) $(CFLAGS) -shared $< $(LDFLAGS) $(LDFLAGS_SL) $(LAPACK_LIBS) -o $@

install-lapack: $(LAPACK_MODULE) installdirs
	$(INSTALL_SHLIB) $< '$(DESTDIR)$(pkglibdir)/'

uninstall-lapack:
	rm -f '$(DESTDIR)$(pkglibdir)/$(LAPACK_MODULE)'

# Progress notices would make the tests' output depend on the speed of the machine.
installcheck: export PGOPTIONS += -c bayeslsh.progress_interval=0

$(DATA_built): $(INSTALL_PARTS)
	cat $^ > $@

UNIT_TESTS = $(patsubst test/unit/%.c,build/unit/%,$(wildcard test/unit/test_*.c))

# The unit tests have objects of their own, in which assertions are always on.
UNIT_OBJS = $(CORE_SOURCES:%.c=build/%.o)
UNIT_CFLAGS = $(filter-out -MMD -MP,$(CFLAGS)) -DBAYESLSH_ASSERTIONS -Isrc
UNIT_HEADERS = $(wildcard $(CORE_DIRS:%=src/%/*.h) test/unit/*.h)

$(UNIT_OBJS): build/%.o: %.c $(UNIT_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(UNIT_CFLAGS) -c $< -o $@

build/unit/%: test/unit/%.c test/unit/harness.c $(UNIT_OBJS)
	@mkdir -p $(@D)
	$(CC) $(UNIT_CFLAGS) $^ $(SHLIB_LINK) -o $@

# The SIMD test again, on SIMDe's intrinsics, to reach the sets that this processor cannot run.
build/unit/test_simd_emulated: test/unit/test_simd.c test/unit/harness.c \
		$(wildcard src/simd/*.c) $(UNIT_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(UNIT_CFLAGS) -Wno-psabi -DBAYESLSH_EMULATE_SIMD $(filter %.c,$^) -lm -o $@

unitcheck: $(UNIT_TESTS) $(addsuffix _emulated,$(filter %/test_simd,$(UNIT_TESTS)))
	prove --exec '' $^

.PHONY: install-lapack uninstall-lapack unitcheck
