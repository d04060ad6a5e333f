"""The one description of the present, from which the pages, `status` and the metrics are made."""
