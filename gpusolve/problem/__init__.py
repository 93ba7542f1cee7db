"""Instances, their costs, and their solutions, in the user's own terms."""
