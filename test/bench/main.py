"""Run bayeslsh beside its peers on real data, and print the results as Markdown."""

import argparse
import shutil
import sys
from pathlib import Path

import psycopg

import machine
import report
import suites
from bench import Bench, BenchError
from corpora import Corpus
from database import Database

Plan = list[tuple[suites.Suite, list[Corpus]]]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def setting(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def listing(package: str) -> str:
    return f"{package} and their corpora:\n" + "\n".join(
        f"  {name}: {', '.join(corpus.name for corpus in suite.CORPORA) or 'none'}"
        for name, suite in suites.discover(package).items()
    )


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="test/bench/run",
        description=__doc__,
        epilog=f"{listing('suites')}\n\n{listing('claims')}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "names",
        nargs="*",
        metavar="NAME",
        help="run only these suites, or only on these corpora; "
        "or `papers [CLAIM ...]`, to rerun the experiments behind the papers' claims",
    )
    server = parser.add_mutually_exclusive_group()
    server.add_argument(
        "--commit",
        help="measure the extension as it was at this commit, which is built once; "
        "the benchmark itself, with its C programs, is still the checkout's",
    )
    server.add_argument(
        "--dsn",
        default="",
        help="use this server, which must have bayeslsh installed, in place of a throwaway one; "
        "the corpora stay in its schema bayeslsh_bench for the next run",
    )
    add(
        "--cache",
        type=Path,
        metavar="DIR",
        help="keep corpora, exact results and peers here (default: ~/.cache/bayeslsh)",
    )
    add(
        "--records",
        type=Path,
        metavar="DIR",
        help="the labelled sets abt-buy/ and dblp-acm/, without which the records suite is skipped",
    )
    add("--chart", type=Path, metavar="FILE", help="draw the text joins beside pg_trgm, as SVG")
    add("--plots", type=Path, metavar="DIR", help="draw the curves of the papers' claims, as SVG")
    add("--no-peers", action="store_true", help="measure only bayeslsh")
    add(
        "--probes",
        type=positive,
        default=300,
        metavar="N",
        help="rows to probe with, where pg_trgm's join is scaled up from a sample (default: 300)",
    )
    add(
        "--probe-seconds",
        type=positive,
        default=10,
        metavar="N",
        help="stop sampling or searching after this long in one case (default: 10)",
    )
    add(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="SETTING=VALUE",
        help="change a setting in the timed sessions, such as bayeslsh.simd=avx2",
    )
    # Instead of running, tell test/bench/run what to install, through files in this directory.
    add("--write-needs", type=Path, help=argparse.SUPPRESS)
    return parser


def choose(available: dict[str, suites.Suite], names: set[str]) -> Plan:
    """The suites that the names ask for, each with the corpora to run it on."""
    corpus_names = {corpus.name for suite in available.values() for corpus in suite.CORPORA}
    if unknown := names - corpus_names - available.keys():
        raise BenchError(f"no suite or corpus is named {', '.join(sorted(unknown))}; see --help")
    wanted_suites = names & available.keys() or available.keys()
    wanted_corpora = names & corpus_names or corpus_names
    plan = []
    for name, suite in available.items():
        corpora = [corpus for corpus in suite.CORPORA if corpus.name in wanted_corpora]
        # A suite that needs no corpus runs unless only corpora were named.
        by_itself = not suite.CORPORA and (name in names or not names)
        if by_itself or (name in wanted_suites and corpora):
            plan.append((suite, corpora))
    if not plan:
        raise BenchError("those suites use none of those corpora; see --help")
    return plan


def choose_claims(available: dict[str, suites.Suite], names: set[str]) -> Plan:
    """The claims that are named, or all of them. A claim always runs on all of its corpora."""
    if unknown := names - available.keys():
        raise BenchError(f"no claim is named {', '.join(sorted(unknown))}; see --help")
    return [(available[name], list(available[name].CORPORA)) for name in sorted(names or available)]


def write_needs(plan: Plan, options: argparse.Namespace) -> None:
    """List the Debian packages that the plan lacks, and say if pgvector is needed."""
    needed = {corpus for _, corpora in plan for corpus in corpora}
    packages = {corpus.package for corpus in needed if not corpus.is_available(options.cache)}
    for suite, _ in plan:
        programs = getattr(suite, "PROGRAMS", {})
        packages |= {programs[name] for name in programs if not shutil.which(name)}
    (options.write_needs / "packages").write_text("".join(f"{name}\n" for name in sorted(packages)))
    for suite, corpora in plan:
        if not options.no_peers and set(corpora) & set(getattr(suite, "PGVECTOR_CORPORA", ())):
            (options.write_needs / "needs-pgvector").touch()


def main() -> None:
    options = make_parser().parse_intermixed_args()
    names = set(options.names)
    if "papers" in names:
        plan = choose_claims(suites.discover("claims"), names - {"papers"})
    else:
        plan = choose(suites.discover("suites"), names)

    if options.write_needs:
        write_needs(plan, options)
        return

    bench = Bench(
        database=Database(options.dsn, dict(options.set)),
        cache=options.cache,
        peers=not options.no_peers,
        records=options.records,
        chart=options.chart,
        plots=options.plots,
        probes=options.probes,
        probe_seconds=options.probe_seconds,
    )
    machine.describe(bench.database)
    if options.commit:
        report.paragraph(f"The extension is that of commit `{options.commit}`.")
    for suite, corpora in plan:
        for corpus in corpora:
            bench.database.load(corpus, bench.cache)
        suite.run(bench, corpora)


if __name__ == "__main__":
    try:
        main()
    except (BenchError, psycopg.Error) as error:
        sys.exit(f"test/bench/run: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
