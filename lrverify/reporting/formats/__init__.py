"""Documents as LaTeX, PDF, HTML and Markdown."""
