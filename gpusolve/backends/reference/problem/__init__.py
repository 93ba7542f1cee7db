"""From the user's arrays to integer costs, and from a tour back again."""
