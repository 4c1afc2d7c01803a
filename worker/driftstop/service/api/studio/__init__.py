"""The routes behind the Studio's pages."""
