"""Files → Dataset: tables, columns, times, geometry, adjacency, matching, aggregation."""
