"""One typed value: a number, a clock, a name, a unit."""
