"""What the runs show: their table, statistics and the paper's claims."""
