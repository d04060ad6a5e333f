"""Terminal output and the HTML review page."""
