"""The subcommands of `rugosity design`. The methods themselves are in rugosity.design."""
