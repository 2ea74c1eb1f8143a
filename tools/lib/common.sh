# shellcheck shell=bash
# What every tool starts with: strict mode, messages, and a scratch directory that goes on exit.

set -euo pipefail
shopt -s nullglob

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck disable=SC2034  # for the tools
cache=${XDG_CACHE_HOME:-$HOME/.cache}/bayeslsh
# shellcheck disable=SC2034
cores=$(getconf _NPROCESSORS_ONLN)

say() {
	printf '== %s\n' "$*" >&2
}

die() {
	printf '%s: %s\n' "$0" "$*" >&2
	exit 1
}

# Print the comment at the top of the running tool.
usage() {
	sed -n '2,/^$/s/^# \{0,1\}//p' "$0"
}

# Run a command, and show its output only if it fails.
quietly() {
	if ! "$@" >"$scratch/output" 2>&1; then
		cat "$scratch/output" >&2
		die "failed: $*"
	fi
}

# keep_in_cache DIRECTORY DESTINATION: move a finished build there, whole or not at all. If another
# run was quicker, its build stays.
keep_in_cache() {
	local partial=$2.partial.$$

	mkdir -p "${2%/*}"
	mv "$1" "$partial"
	[[ -d $2 ]] || mv "$partial" "$2"
	rm -rf "$partial"
}

# Add a function to those that run on exit, before the scratch directory is removed.
at_exit() {
	exit_hooks+=("$1")
}

clean_up() {
	local hook

	# A second Ctrl-C must not leave a server behind.
	trap '' HUP INT PIPE TERM
	for hook in "${exit_hooks[@]}"; do
		"$hook" || true
	done
	rm -rf "$scratch"
}

exit_hooks=()
scratch=$(mktemp -d "${TMPDIR:-/tmp}/bayeslsh.XXXXXX")
trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 141' PIPE
trap 'exit 143' TERM

# shellcheck source=tools/lib/packages.sh
. "$checkout/tools/lib/packages.sh"
# shellcheck source=tools/lib/sources.sh
. "$checkout/tools/lib/sources.sh"
# shellcheck source=tools/lib/conda.sh
. "$checkout/tools/lib/conda.sh"
# shellcheck source=tools/lib/postgres.sh
. "$checkout/tools/lib/postgres.sh"
# shellcheck source=tools/lib/server.sh
. "$checkout/tools/lib/server.sh"
# shellcheck source=tools/lib/earlier.sh
. "$checkout/tools/lib/earlier.sh"
# shellcheck source=tools/lib/pgvector.sh
. "$checkout/tools/lib/pgvector.sh"
