"""The alternatives to bayeslsh, a module each.

A peer imports its library only when it runs, since --no-peers installs none of them.
"""
