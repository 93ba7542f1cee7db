"""The searches, as jobs for any back end, and the solving of one wave."""
