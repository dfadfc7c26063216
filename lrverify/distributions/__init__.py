"""The families of noise laws, one a file."""
