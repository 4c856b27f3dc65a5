"""The steps from a file's bytes to a DataFrame, which `gsadata.files.reader` puts together."""
