"""What the rows are like between changes: their memory and their noise level. Ours."""
