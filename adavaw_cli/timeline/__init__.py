"""Values on a time line: stamps, their order and their step. It may import `tables`."""
