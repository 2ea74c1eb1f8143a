# shellcheck shell=bash
# Installing what is missing. Each need is a Debian package and a test for what it provides, so
# that other systems, and software built from source, are judged by what they have.
# shellcheck disable=SC2154  # common.sh sets the shared variables

OLDEST_POSTGRES=15

missing=()
apt_updated=false

# require PACKAGE TEST...: note the package as missing unless the test succeeds.
require() {
	"${@:2}" >/dev/null 2>&1 || missing+=("$1")
}

has_header() {
	cc -E -x c - <<<"#include <$1>"
}

has_library() {
	cc -x c - -o /dev/null "-l$1" <<<'int main(void) { return 0; }'
}

has_libfuzzer() {
	clang -fsanitize=fuzzer,address -x c - -o /dev/null <<<'int LLVMFuzzerTestOneInput() { return 0; }'
}

can_install() {
	command -v apt-get >/dev/null && { ((EUID == 0)) || command -v sudo >/dev/null; }
}

apt_get() {
	local command=(env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=120 "$@")

	((EUID == 0)) || command=(sudo "${command[@]}")
	"${command[@]}" </dev/null
}

update_apt_once() {
	if ! $apt_updated; then
		# One unreachable source fails the update, yet the others may have all that we need.
		apt_get -qq update >&2 || say "Some package lists could not be updated"
		apt_updated=true
	fi
}

# Install what require() found missing, or name it and stop.
install_missing() {
	((${#missing[@]})) || return 0
	can_install || die "missing, by their Debian names: ${missing[*]}
Install them and try again. (With apt-get, and as root or with sudo, this is automatic.)"
	say "Installing ${missing[*]}"
	update_apt_once
	quietly apt_get install --yes --no-install-recommends --no-upgrade --no-remove "${missing[@]}"
	missing=()
}

# Set pg_config to the installation to use, which may be one that apt has yet to install.
choose_postgres() {
	local bindir version

	if bindir=$("${PG_CONFIG:-pg_config}" --bindir 2>/dev/null); then
		pg_config=$bindir/pg_config
	elif [[ ${PG_CONFIG:-} == /usr/lib/postgresql/*/bin/pg_config ]]; then
		pg_config=$PG_CONFIG
	elif [[ -n ${PG_CONFIG:-} ]]; then
		die "PG_CONFIG is $PG_CONFIG, which does not run"
	elif can_install; then
		update_apt_once
		version=$(LC_ALL=C apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-//p')
		[[ -n $version ]] || die "apt does not offer PostgreSQL; install it and set PG_CONFIG"
		pg_config=/usr/lib/postgresql/$version/bin/pg_config
	else
		pg_config=
	fi
}

# Require PostgreSQL's server and headers, and set pg_config.
require_postgres() {
	local version

	choose_postgres
	if [[ -z $pg_config ]]; then
		missing+=(postgresql postgresql-server-dev-all)
		return
	elif [[ $pg_config =~ ^/usr/lib/postgresql/([0-9]+) ]]; then
		version=${BASH_REMATCH[1]}
		require "postgresql-$version" test -x "/usr/lib/postgresql/$version/bin/postgres"
		require "postgresql-server-dev-$version" \
			test -f "/usr/include/postgresql/$version/server/postgres.h"
	else
		version=$("$pg_config" --version | sed 's/[^0-9]*\([0-9]*\).*/\1/')
		[[ -x ${pg_config%/*}/postgres ]] || die "the server is missing from ${pg_config%/*}"
		[[ -f $("$pg_config" --includedir-server)/postgres.h ]] ||
			die "the server's headers are missing from $("$pg_config" --includedir-server)"
	fi
	((version >= OLDEST_POSTGRES)) || die "bayeslsh needs PostgreSQL $OLDEST_POSTGRES or later, not $version.
Install one (https://www.postgresql.org/download/) and set PG_CONFIG to its pg_config."
}

# Require all that it takes to build and run the extension.
require_build() {
	require gcc command -v cc
	require make command -v make
	require libc6-dev has_header stdio.h
	require libutf8proc-dev has_header utf8proc.h
	require libxxhash-dev has_header xxhash.h
	require liblapack-dev has_library lapack
	require_postgres
}

# Require what the tests need besides.
require_tests() {
	require perl command -v prove
	require libipc-run-perl perl -MIPC::Run -e 1
	require procps command -v ps
	require libsimde-dev has_header simde/simde-common.h
	require liblinear-tools command -v liblinear-train
}

require_fuzzer() {
	require clang command -v clang
	require lld command -v ld.lld
	require libclang-rt-dev has_libfuzzer
}

require_python() {
	require python3-venv python3 -c 'import ensurepip, venv'
}

# use_venv DIRECTORY FILE...: put first in PATH a virtual environment that meets these requirements.
use_venv() {
	local venv=$1 file

	if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
		say "Making a Python environment in $venv"
		quietly python3 -m venv --clear "$venv"
	fi
	for file in "${@:2}"; do
		quietly "$venv/bin/python" -m pip install --disable-pip-version-check --requirement "$file"
	done
	export PATH=$venv/bin:$PATH PYTHONDONTWRITEBYTECODE=1
}
