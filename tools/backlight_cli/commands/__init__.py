"""One module per command. Heavy imports wait until `run`, so that every command starts quickly."""
