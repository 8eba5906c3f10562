"""From a study file to its result: the schema, one runner a kind of analysis, result files."""
