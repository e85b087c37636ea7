"""Pictures and a report from the files that wilw writes."""
