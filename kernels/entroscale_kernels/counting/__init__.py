"""The estimators' compiled loops: matching pairs, distances, patterns and phrases."""
