"""The result classes, which join data to an answer, a report and saved files."""
