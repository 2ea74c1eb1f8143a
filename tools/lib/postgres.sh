# shellcheck shell=bash
# Other versions of PostgreSQL, kept in the cache. Each is built with assertions from Debian's
# source package or, where that cannot be had, is conda-forge's build, which has no assertions.
# shellcheck disable=SC2154  # common.sh sets the shared variables

# The release of Debian that has each. None has 16.
declare -A POSTGRES_RELEASES=([15]=bookworm [17]=trixie [18]=forky)

# The parts of contrib that the tests use.
POSTGRES_CONTRIB=(auto_explain citext pageinspect pg_prewarm pg_trgm postgres_fdw)

# fetch_postgres_source VERSION DIRECTORY: fail, without ending the tool, if it cannot be had.
fetch_postgres_source() {
	[[ -v POSTGRES_RELEASES[$1] ]] && command -v apt-get >/dev/null || return 1
	require_sources "PostgreSQL $1"
	install_missing
	(fetch_source "${POSTGRES_RELEASES[$1]}" "postgresql-$1" "$2")
}

# build_postgres SOURCE PREFIX
build_postgres() {
	local source=$1 prefix=$2 part

	require gcc command -v cc
	require make command -v make
	require bison command -v bison
	require flex command -v flex
	require zlib1g-dev has_header zlib.h
	require libipc-run-perl perl -MIPC::Run -e 1
	install_missing

	say "Building PostgreSQL ${prefix##*/} with assertions, which takes some minutes"
	# Debian's patches fix its own paths into the programs, which then cannot be moved.
	quietly dpkg-source --after-build --unapply-patches "$source"
	# The programs find libpq beside them, wherever they are copied.
	# shellcheck disable=SC2016  # the loader expands this variable
	quietly env -C "$source" ./configure --prefix="$prefix" --enable-cassert --enable-tap-tests \
		--without-icu --without-readline --disable-rpath CFLAGS='-O1 -g1' \
		LDFLAGS='-Wl,-rpath,\$$ORIGIN/../lib'
	for part in . "${POSTGRES_CONTRIB[@]/#/contrib/}"; do
		quietly env -u COPT make -C "$source/$part" -j "$cores" install DESTDIR="$scratch/staged"
	done
	keep_in_cache "$scratch/staged$prefix" "$prefix"
}

# get_postgres VERSION: set cached_pg_config to that version's, after getting it if need be.
get_postgres() {
	local prefix=$cache/postgresql/$1 source=$scratch/postgresql-$1

	(($1 >= OLDEST_POSTGRES)) || die "bayeslsh needs PostgreSQL $OLDEST_POSTGRES or later, not $1"
	# shellcheck disable=SC2034  # for the caller
	cached_pg_config=$prefix/bin/pg_config
	if [[ -d $prefix ]]; then
		return
	elif fetch_postgres_source "$1" "$source"; then
		build_postgres "$source" "$prefix"
	else
		install_conda_postgres "$1" "$prefix"
	fi
}
