"""The searches of instances with rules."""
