"""Every sentence, chart and page."""
