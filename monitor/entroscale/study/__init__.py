"""From many recordings to statistics and a report; also the figure of a single recording."""
