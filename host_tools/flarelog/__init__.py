"""Host tools for the flarelog gateway."""
