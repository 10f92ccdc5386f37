"""The array-only core: a `Problem` goes in, a `Method` is chosen, and it tests or searches."""
