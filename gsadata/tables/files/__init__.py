"""The steps from a file's bytes to a DataFrame, which `gsadata.tables.reader` puts together."""
