"""A ledger, written out: for a terminal, as JSON, as a web page, as Markdown and as SMT-LIB."""
