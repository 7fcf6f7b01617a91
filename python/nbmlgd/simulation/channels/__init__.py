"""The channel models. Each is a `Channel`, and `table` makes one from its name and options.

`gaussian`, `interference` and `discrete` act on `Symbols`, and `air` on `Baseband`. Through
`own`, a user's function can take the place of either kind.
"""
