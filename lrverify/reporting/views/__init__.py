"""What is said about each result, as blocks of a document that know no format."""
