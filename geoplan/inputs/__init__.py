"""From users' files to a Study. Bad input raises InputError; nothing ambiguous is guessed.

Start at `load`. Each package imports only from those after it: `sections`, `sites`, `places`, `formats`,
`schema`, `values`, `tables`, `files`.
"""
