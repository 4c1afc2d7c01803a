"""Each function is one piece of work, of one request or a few, by one way into Directus."""
