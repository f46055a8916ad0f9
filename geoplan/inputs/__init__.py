"""From users' files to a Study. Bad input raises InputError; nothing ambiguous is guessed."""
