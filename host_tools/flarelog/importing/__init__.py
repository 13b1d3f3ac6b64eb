"""Another logger's exports as log files. docs/import.md gives the rules."""
