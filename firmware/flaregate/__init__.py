"""The gateway. docs/design.md shows how the parts fit."""
