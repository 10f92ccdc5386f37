"""What files and objects share: names of columns, dates, the clock, long tables and codes."""
