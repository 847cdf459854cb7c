"""Single anomalies: find the one that a pick means, separate it, and model its source."""
