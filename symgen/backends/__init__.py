"""From programs to source text. It knows no mechanics."""
