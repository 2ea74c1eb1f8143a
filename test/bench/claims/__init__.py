"""The papers' claims, which `test/bench/run papers` runs in place of the suites.

To add one, put a module here that has what suites.Suite describes. It prints its tables as
doc/papers.md has them, and hands any curves to plots.draw().
"""
