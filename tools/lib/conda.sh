# shellcheck shell=bash
# PostgreSQL and pgvector from conda-forge, for the versions whose source Debian does not offer.
# shellcheck disable=SC2154  # common.sh sets the shared variables

# The file, in an installation's prefix, that lists its exact packages.
CONDA_PACKAGES=conda-packages.txt

# Where PGXS keeps the Perl modules of the TAP tests.
TAP_MODULES=pgxs/src/test/perl

run_micromamba() {
	MAMBA_ROOT_PREFIX=$cache/mamba MAMBA_REGISTER_ENVS=false micromamba "$@"
}

# enable_conda_tests PREFIX MODULES: conda-forge's PGXS names a compiler of its own, and lacks the
# TAP tests' modules. Those of another version serve; version 15's find their directory in TESTDIR.
enable_conda_tests() {
	cp -R "$2" "$1/lib/$TAP_MODULES"
	# shellcheck disable=SC2016  # make expands this variable
	sed -i -e 's/^CC = .*/CC = cc/' -e 's/^\(enable_tap_tests\s*=\).*/\1 yes/' \
		-e 's/^PROVE =.*/PROVE = TESTDIR="$(CURDIR)" prove/' "$1/lib/pgxs/src/Makefile.global"
}

# install_conda_postgres VERSION PREFIX
install_conda_postgres() {
	local staged=$scratch/conda-$1 pg_config modules

	command -v micromamba >/dev/null || die "PostgreSQL $1 cannot be had from Debian's sources.
Install micromamba, which fetches it from conda-forge, or set PG_CONFIG to an installation of it."
	require_build
	install_missing
	modules=$("$pg_config" --pkglibdir)/$TAP_MODULES
	[[ -d $modules ]] || die "the TAP tests' modules are missing from $modules"

	say "Installing PostgreSQL $1 from conda-forge, without assertions"
	quietly run_micromamba create --yes --prefix "$staged" --relocate-prefix "$2" \
		--override-channels --channel conda-forge "postgresql=$1" pgvector
	run_micromamba env export --explicit --prefix "$staged" >"$staged/$CONDA_PACKAGES"
	enable_conda_tests "$staged" "$modules"
	keep_in_cache "$staged" "$2"
}

is_conda_postgres() {
	[[ -f $1/$CONDA_PACKAGES ]]
}

# copy_conda_postgres PREFIX NEW_PREFIX: these programs have their prefix written into them, so a
# copy is a new installation of the same packages, which micromamba has kept.
copy_conda_postgres() {
	quietly run_micromamba create --yes --prefix "$2" --file "$1/$CONDA_PACKAGES"
	enable_conda_tests "$2" "$1/lib/$TAP_MODULES"
}
