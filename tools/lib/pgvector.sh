# shellcheck shell=bash
# pgvector for the throwaway server, built from Debian's source package.
# shellcheck disable=SC2154  # common.sh and server.sh set the shared variables

postgres_has_pgvector() {
	[[ -f $("$pg_config" --sharedir)/extension/vector.control ]]
}

# Require what it takes to fetch pgvector, unless the installation has it. Follows require_build.
require_pgvector() {
	postgres_has_pgvector 2>/dev/null || require_sources pgvector
}

# Print the first release of Debian whose pgvector builds for this PostgreSQL.
release_with_pgvector() {
	case $("$pg_config" --version) in
		'PostgreSQL 1'[5-7]*) echo trixie ;;
		*) echo forky ;;
	esac
}

# Add pgvector to the throwaway server, if it lacks it. Follows start_server.
install_pgvector() {
	local fingerprint build

	! postgres_has_pgvector || return 0
	# Its authors build for the processor at hand, which Debian undoes. A peer should be at its best.
	fingerprint=$({ "$pg_config" && cc -march=native -dM -E -x c /dev/null | sort; } | cksum)
	build=$cache/pgvector/${fingerprint%% *}
	if [[ ! -d $build ]]; then
		say "Building pgvector"
		fetch_source "$(release_with_pgvector)" pgvector "$scratch/pgvector"
		# COPT may ask for sanitizers, which must not reach the cache.
		quietly env -u COPT make -C "$scratch/pgvector" -j "$cores" with_llvm=no OPTFLAGS=-march=native
		keep_in_cache "$scratch/pgvector" "$build"
	fi
	install -m 755 "$build/vector.so" "$("$PG_CONFIG" --pkglibdir)"
	install -m 644 "$build"/{vector.control,sql/vector--*.sql} "$("$PG_CONFIG" --sharedir)/extension"
}
