"""One series, row by row: the loop that joins the time line, seasons, trend and changes."""
