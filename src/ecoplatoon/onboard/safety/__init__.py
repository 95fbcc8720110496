"""All that may overrule a controller. docs/safety.md gives the argument."""
